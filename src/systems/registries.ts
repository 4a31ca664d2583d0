/** What the sandbox's gateway must know of a build tool's registries. */

export interface Checksum {
  readonly algorithm: 'sha1' | 'sha256' | 'sha512';
  readonly hex: string;
}

/** Reads another file of the registry, with its login. `undefined`: the registry does not have it. */
export type ReadFile = (url: URL, accept?: string) => Promise<string | undefined>;

export interface RegistryKind {
  /** Whether the file never changes once it is published. Any other is asked for again each time. */
  isRelease(url: URL): boolean;
  /** What the registry says that a release's bytes hash to, if it says so. */
  checksumOf(url: URL, read: ReadFile): Promise<Checksum | undefined>;
  /** Where a build tool that had downloaded the release would keep it, below `Host.downloadsDir`. */
  placeOf?(url: URL, checksum: Checksum | undefined): string | undefined;
}

export interface Registry {
  /** Everything below this address belongs to it, so it must cover the files as well as the index. */
  readonly url: string;
  readonly kind: RegistryKind;
  /** The operator has turned the check of its certificate off. */
  readonly insecure?: boolean;
}

/**
 * Where a tool downloads from on this machine: its public registries, and what the operator's own settings name. These
 * may be private addresses, so nothing here may come from a project or a community file.
 */
export interface Routes {
  readonly registries: readonly Registry[];
  /** The addresses of proxies, with their passwords, beyond `https_proxy` and `http_proxy`. */
  readonly proxies?: readonly string[];
  /** Files of certificates that the operator has the tool trust, as PEM or as a Java trust store. */
  readonly certificates?: readonly string[];
}
