/** What `cargo metadata` prints, as far as we read it. */

export interface Dependency {
  readonly name: string;
  readonly rename: string | null;
  readonly req: string;
  /** `null` for a path. */
  readonly source: string | null;
  readonly path?: string;
  readonly kind: 'dev' | 'build' | null;
  readonly optional: boolean;
  readonly target: string | null;
  readonly features: readonly string[];
}

export interface Package {
  readonly id: string;
  readonly name: string;
  readonly version: string;
  readonly source: string | null;
  readonly manifest_path: string;
  readonly repository: string | null;
  /** The registries that it may be published to. `null`: any. */
  readonly publish: readonly string[] | null;
  readonly dependencies: readonly Dependency[];
  readonly features: Readonly<Record<string, readonly string[]>>;
  readonly targets: readonly { readonly kind: readonly string[] }[];
}

export interface ResolvedNode {
  readonly id: string;
  readonly features: readonly string[];
  readonly deps: readonly { readonly pkg: string; readonly dep_kinds: readonly Pick<Dependency, 'kind'>[] }[];
}

export interface Metadata {
  readonly packages: readonly Package[];
  readonly workspace_root: string;
  readonly workspace_default_members?: readonly string[];
  readonly target_directory: string;
  readonly build_directory?: string;
  readonly resolve: { readonly nodes: readonly ResolvedNode[] } | null;
}
