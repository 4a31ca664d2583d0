import type { MergeParents } from '../dbuild/model.js';

/** One commit of one repository. */
export interface Source {
  /** Without fragment. */
  readonly uri: string;
  readonly commit: string;
  /** Set when `commit` is a local merge, which no remote has: it is made again from these. */
  readonly merge?: MergeParents;
}

export interface SourceFile {
  readonly path: string;
  /** The id of the blob, or the commit of a submodule. */
  readonly id: string;
  readonly kind: 'file' | 'link' | 'submodule';
}

export interface SourceTree {
  /** Equal ids mean equal content. */
  readonly id: string;
  readonly files: readonly SourceFile[];
}

export interface Release {
  readonly tag: string;
  readonly commit: string;
}

/** What the engine needs from git. Each method fetches the commit if the mirror lacks it. */
export interface Sources {
  /** The full commit that `ref` names now; without `ref`, the default branch's. An unknown one is an `InputError`. */
  resolve(uri: string, ref: string | undefined, signal: AbortSignal): Promise<string>;
  tree(source: Source, signal: AbortSignal): Promise<SourceTree>;
  /** The release tags that lead up to the commit, newest first. */
  releases(source: Source, signal: AbortSignal): Promise<Release[]>;
  /**
   * Makes a real clone in `dir` (absent or empty) with history, tags and submodules. It shares no file with the
   * mirror and holds no credentials, since untrusted code will own it.
   */
  checkout(source: Source, dir: string, signal: AbortSignal): Promise<void>;
}

/** The token that may read `uri`, if there is one. */
export type GitCredentials = (uri: string) => Promise<string | undefined>;
