/** What goes into a judgement, and what comes out. */
import type { Blame, ProjectView, TestCounts, Verdict } from '../result/result.js';

/** One build of one project. */
export interface Evidence
  extends Partial<
    Pick<ProjectView, 'phase' | 'blame' | 'tests' | 'failedTests' | 'diagnostics' | 'blockedBy' | 'dependsOn'>
  > {
  readonly status: ProjectView['status'];
  /** Equal when sources, settings and upstream content are. Empty if unknown. */
  readonly inputs: string;
  /** Whether it got as far as publishing. */
  readonly published: boolean;
  /** Which tests were run, where the engine tells. `some`: only those that a repeat asked for. */
  readonly ran?: 'all' | 'some' | 'none';
  /** The variant that failed, if it is not the first. */
  readonly failedVariant?: string;
  /** With `failedVariant`, how the first variant failed too. */
  readonly firstFailure?: Evidence;
}

export type Side = 'with' | 'without';

/** A clean build whose tests had the machine to themselves. */
export interface Trial {
  readonly side: Side;
  readonly evidence: Evidence;
}

/** Why a project is already broken. `upstream`: it passes on the releases. */
export type Origin = 'itself' | 'upstream' | 'unknown';

/** What earlier runs saw of this commit of the project. It saves work, and settles nothing alone. */
export interface Known {
  readonly tests: TestCounts | null;
  /** The tests that failed, with the number of runs in a row. A failure without names stands under the empty name. */
  readonly failing: readonly (readonly [string, number])[];
  readonly origin?: Origin;
}

export interface Case {
  /** The run's own build. */
  readonly now: Evidence;
  /**
   * `none`: there is no baseline. `same`: the change is not upstream, so the baseline is this very build.
   * `unknown`: a changed project does not load, so there is no telling. `differs`: it is worth building.
   */
  readonly baseline: 'none' | 'same' | 'unknown' | 'differs';
  /** The change is to this project, which may then drop tests of its own. */
  readonly changed?: boolean;
  /** It is built on a changed project. */
  readonly dependent?: boolean;
  /** Other builds ran beside all of its attempts, and may have disturbed them. */
  readonly crowded?: boolean;
  readonly known?: Known;
  /** An earlier run of this very baseline saw it fail. */
  readonly failedBefore?: boolean;
  /** In order. The first is the baseline. */
  readonly trials: readonly Trial[];
  /** `false` once `confirm` is used up. */
  readonly mayRepeat: boolean;
  /** The project without the change, on the releases of its upstream. */
  readonly onReleases?: Evidence;
}

export interface Judgement {
  readonly blame: Blame | null;
  /** What the project alone makes of a run in which all must pass. */
  readonly verdict: Extract<Verdict, 'success' | 'failed' | 'inconclusive'>;
  /** It is shown not to be the change's fault, so it does not stop `require: no-regressions`. */
  readonly excused?: boolean;
  readonly notes?: readonly string[];
  readonly origin?: Origin;
  /** The row failed, and this trial passed. */
  readonly passedIn?: Evidence;
  /** The row passed, and fails for the reason that this gives. */
  readonly summary?: string;
}

export interface Repeat {
  readonly build: 'repeat';
  readonly side: Side;
  readonly only?: readonly string[];
  /** All that is known so far points at the change. */
  readonly likely: boolean;
  /** It has the time of any build, and takes none of `confirm`'s. */
  readonly unhurried?: boolean;
}

export type NextBuild = { readonly build: 'baseline' | 'releases' } | Repeat;

export type Step = NextBuild | Judgement;
