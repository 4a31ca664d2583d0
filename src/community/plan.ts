import type { PinnedProject, Requirement, Subject } from '../result/result.js';
import type { Reach } from '../support/reach.js';
import type { PullRequest } from './pull-request.js';

/** What started a validation. */
export type Trigger =
  | { readonly kind: 'pull-request'; readonly pullRequest: PullRequest }
  /** A merge group, a push, a schedule. `baseCommit` is its baseline, if it has one. */
  | {
      readonly kind: 'commit';
      readonly repo: string;
      readonly commit: string;
      /** Shown as the reference. */
      readonly ref: string;
      /** Siblings follow this branch. */
      readonly baseBranch: string;
      readonly baseCommit?: string;
      /** Those that a merge group holds. Their `Depends-On:` lines count. */
      readonly pullRequests?: readonly PullRequest[];
    };

export interface PlannedProject extends PinnedProject {
  /** `false`: only listed in the table. */
  readonly build: boolean;
  /** Whether it is under test, so that the baseline has another commit for it. */
  readonly changed: boolean;
}

/** Every reference turned into a commit. Plain JSON, so it can be stored or handed to another job. */
export interface Plan {
  readonly engine: 'built-in' | 'dbuild';
  readonly subject: Subject | null;
  readonly projects: readonly PlannedProject[];
  /** The generated dbuild file: self-contained, and the only input of the build. */
  readonly file: string;
  /** The same with each change taken out; `null` without changes or with `baseline: false`. */
  readonly baselineFile: string | null;
  /** The same where it may not serve as a baseline. It only tells which modules the change withdraws. */
  readonly formerFile?: string | undefined;
  /** The community file's `require`, if it has the key, and its `confirm`. */
  readonly require?: Requirement | undefined;
  readonly confirmMs?: number | undefined;
  /** The community file's `network`, if it has the key. */
  readonly network?: Reach | undefined;
  /** The other pull requests that are built, whether by `Depends-On:` or by a pin. */
  readonly companions: readonly PullRequest[];
  /** With `test: merge`, the projects (by `id`) that do not merge. If there is one, nothing is built. */
  readonly conflicts: readonly { readonly id: string; readonly paths: readonly string[] }[];
  readonly notes: readonly string[];
}
