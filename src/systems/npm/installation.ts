import type { Edits } from '../edits.js';
import type { SessionContext } from '../system.js';
import type { Replacements } from './replacements.js';
import type { Workspace } from './workspace.js';

/** A rule for what one package gets, which goes before the rule for all. */
export interface Exception {
  readonly by: string;
  /** Unset: every version of it. */
  readonly byVersion?: string;
  /** Yarn 1 knows no versions here, only a glob of the names that lead to the package. */
  readonly path: string;
  readonly key: string;
  /** Unset: whatever it asks for. */
  readonly asked?: string;
  readonly spec: string;
}

/** What the rewiring does beyond replacing each release. Only an install shows most of it. */
export interface Adjustments {
  /** By the package that asks, its version and the name that it asks for. */
  readonly exceptions: Map<string, Exception>;
  /** Replaced packages that npm leaves out below a workspace unless the root asks for them. */
  readonly hoisted: Set<string>;
  /** Releases for tools, by the alias under which Yarn 1 fetches them. It gives one range one answer, whoever asks. */
  readonly fetchedAside: Map<string, { readonly spec: string; readonly destination: string }>;
  /** Replaced packages that get no override, since that alone had them installed. */
  readonly unasked: Set<string>;
  /** The ids by which pnpm knows our tarballs, with their packages' names. */
  readonly buildIds: Map<string, string>;
  /** Deferred packages that have no release. */
  readonly dropped: Set<string>;
}

export interface Installation {
  readonly context: SessionContext;
  readonly workspace: Workspace;
  readonly edits: Edits;
  readonly replacements: Replacements;
  readonly adjustments: Adjustments;
  /** The project's patch files for replaced packages, which its package manager must not apply again. */
  readonly spentPatches: readonly string[];
  readonly deferred: readonly string[];
  /** `extra.options`. */
  readonly options: readonly string[];
}

export function noAdjustments(): Adjustments {
  return {
    exceptions: new Map(),
    hoisted: new Set(),
    unasked: new Set(),
    fetchedAside: new Map(),
    buildIds: new Map(),
    dropped: new Set(),
  };
}
