/** What the scheduler knows of each project while a run goes. */
import type { DbuildOptions } from '../../dbuild/model.js';
import type { Phase, Rewired } from '../../result/result.js';
import type { BuildOutcome, BuildTask, Executor, ExtractOutcome, Failure, PinnedBuild } from '../executor.js';
import type { Node } from '../graph/graph.js';

export interface RunSettings {
  readonly projects: readonly PinnedBuild[];
  readonly options: DbuildOptions;
  readonly retries: number;
  /** The names to build and test; empty for all. What they need is built too. */
  readonly only: readonly string[];
  /** `only`: test what is named. `needed`: also what it needs. `none`: just publish. */
  readonly tests: 'only' | 'needed' | 'none';
  /** Further variants to publish although no selected project needs them, by project. */
  readonly variants?: ReadonlyMap<string, string>;
  readonly scope: string;
  readonly network?: BuildTask['network'];
  /** When the run's time limit began, which for the baseline is long ago. */
  readonly startedAt?: number;
  /** The names of the projects under test. Without any, all are. */
  readonly changed?: readonly string[];
  /** What the change cannot affect is built only as far as an affected project needs it. */
  readonly spare?: boolean;
  /** With `spare`: projects that are known to be affected, although resolving does not show it. */
  readonly alsoAffected?: readonly string[];
  /** The tests that are run are evidence: see `BuildTask.trial`. They are not retried. */
  readonly trial?: boolean;
  readonly useCache: boolean;
  readonly debug: boolean;
  /** With a deploy, versions get a tag that is unique to the run, and these projects add sources and documentation. */
  readonly deploy?: { readonly tag: string; readonly projects: ReadonlySet<string> };
  /** The changed projects as the baseline has them, to learn which modules a change withdraws. */
  readonly formerly: readonly PinnedBuild[];
  /** All the projects without the change, whose tools may start as soon as a failure calls for them. */
  readonly baseline?: readonly PinnedBuild[];
  /** The projects that failed on the last push. They and their upstream go first. */
  readonly failedLately?: readonly string[];
  readonly executor: Executor;
  readonly signal: AbortSignal;
  log(project: string, chunk: Uint8Array | string): void;
  onChange(): void;
}

export type BuildDetails = Pick<
  BuildTask,
  'upstream' | 'variant' | 'secondary' | 'goal' | 'deferred' | 'trial' | 'claims' | 'expected' | 'priority'
> & { readonly floors?: Readonly<Record<string, string>> };

/** One build of a node, wanted by the run. */
export interface Attempt {
  readonly node: Node;
  goal: BuildTask['goal'];
  /** What it was last built with. */
  details?: BuildDetails;
  outcome?: BuildOutcome;
  /** `from` is a name in the dbuild file, as everywhere in the engine. */
  rewired: readonly Rewired[];
  /** The root causes. */
  blockedBy: readonly string[];
}

export interface ProjectState {
  readonly project: PinnedBuild;
  extraction?: ExtractOutcome;
  /** Projects that its build definition needs, and that failed. */
  blockedBy: readonly string[];
  readonly attempts: Attempt[];
  /** Set once it is known that the change cannot affect it: the resolution that showed so. */
  spared?: Attempt;
  readonly dependsOn: Set<string>;
  /** What the scheduler itself holds against it. */
  fault?: Failure;
  readonly notes: string[];
  /** The phase of each task that is at work. */
  readonly phases: Map<object, Phase>;
  lastPhase?: Phase;
  startedAt?: number;
  finishedAt?: number;
  /** The time during which any of its tasks was at work, up to `busySince`. */
  workedMs: number;
  busySince?: number;
}

/** The baseline has working folders of its own, which the change's code has never touched. */
export function baselineScope(scope: string): string {
  return `${scope} baseline`;
}

export function initialState(project: PinnedBuild): ProjectState {
  return { project, blockedBy: [], attempts: [], dependsOn: new Set(), notes: [], phases: new Map(), workedMs: 0 };
}
