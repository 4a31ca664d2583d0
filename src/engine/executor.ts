/** The work on one project, wherever it is done. Tasks and outcomes are plain JSON, so they can travel. */
import type { DbuildProject, Expiry } from '../dbuild/model.js';
import type { Source } from '../git/sources.js';
import type { Phase, TestCounts } from '../result/result.js';
import type { FailureDetails } from '../systems/failure.js';
import type { Extraction, Need, ResolvedModule } from '../systems/system.js';
import type { VersionRule } from '../systems/versions.js';
import type { Artifacts } from './artifacts.js';
import type { NetworkWish } from './network/gateway.js';

/** A project whose reference has become a commit. */
export interface PinnedBuild extends DbuildProject {
  readonly system: string;
  /** `null` for a system that does not use git. */
  readonly source: Source | null;
  readonly parts: readonly PinnedBuild[];
}

/** An upstream's artifacts, as one project gets them. */
export interface Supply {
  readonly artifacts: Artifacts;
  /** The ids of the modules that replace their releases, for each level. */
  readonly rewire: readonly (readonly string[])[];
}

export interface Task {
  readonly project: PinnedBuild;
  readonly upstream: readonly Supply[];
  /** Runs of one scope (a pull request) may reuse each other's working folders. */
  readonly scope: string;
  readonly resolvers: readonly string[];
  /** For a sandboxed build. The machine may allow less. */
  readonly network?: NetworkWish;
  readonly debug: boolean;
  readonly useCache: boolean;
  /** Counted from the start of the work, not from the time it was queued. */
  readonly timeoutMs: number;
  /** How long its working folder is kept. */
  readonly keepHours?: Expiry;
  /** The length of the longest chain that waits for this task. Higher goes first. */
  readonly priority: number;
}

export interface ExtractTask extends Task {
  readonly kind: 'extract';
}

/** The modules that other projects of the run build, and that this one must therefore not take from a release. */
export interface Claims {
  /** Module ids and families (see `familyOf`), for each level. */
  readonly levels: readonly (readonly string[])[];
  /** This project's own modules, and those that its `deps.ignore` names. */
  readonly exempt: readonly string[];
}

export interface BuildTask extends Task {
  readonly kind: 'build';
  readonly variant: string;
  /** Not the project's first variant: it is built beside that one, in a working folder of its own. */
  readonly secondary?: boolean;
  readonly version: VersionRule;
  readonly forDeploy: boolean;
  /** How far it goes. */
  readonly goal: 'resolve' | 'publish' | 'test';
  readonly deferred?: readonly string[];
  /** Set when the build is evidence: no stored pass stands in for it, and its tests have the machine to themselves. */
  readonly trial?: { readonly only?: readonly string[] };
  /** The tests that failed in an earlier attempt. A pass is then a flaky one. */
  readonly failedBefore?: readonly string[];
  /** Its tests are likely to fail, so they do not yield to other builds. */
  readonly testsFirst?: boolean;
  readonly claims: Claims;
  /** Upstream modules that the resolved tree must hold. */
  readonly expected: readonly Need[];
}

export type Failure = Omit<FailureDetails, 'resolved'>;

interface Outcome {
  readonly cached: boolean;
  /** Equal when sources, settings and upstream content are, so that a different outcome is chance. */
  readonly inputs: string;
  /** How long a trial waited to have the machine to itself. */
  readonly waitedMs?: number;
}

export type ExtractOutcome = Outcome &
  (
    | { readonly kind: 'extracted'; readonly extraction: Extraction }
    | { readonly kind: 'failed'; readonly failure: Failure }
  );

/** What a build got to, whether or not it passed. */
export interface Findings {
  /** Every external module that it resolved to. Those of the upstream are proven. */
  readonly resolved: readonly Omit<ResolvedModule, 'files'>[];
  /** Whether resolving came to its end, so that `resolved` is all that the project is built on. */
  readonly placed: boolean;
  readonly artifacts: Artifacts | null;
  readonly scalaVersions: readonly string[];
  readonly tests: TestCounts | null;
  /** Whether tests were run, with counts or without. `some`: only those that a trial asked for. */
  readonly ran: 'all' | 'some' | 'none';
  /** The tests passed only on a retry. */
  readonly flaky: boolean;
  readonly notes: readonly string[];
}

export const NOTHING_FOUND: Findings = {
  resolved: [],
  placed: false,
  artifacts: null,
  scalaVersions: [],
  tests: null,
  ran: 'none',
  flaky: false,
  notes: [],
};

export type BuildOutcome = Outcome &
  Findings &
  (
    | { readonly kind: 'passed' }
    | { readonly kind: 'failed'; readonly failure: Failure }
    /** It resolves to claimed modules that it was not given. `late`: only building showed it. */
    | { readonly kind: 'needs'; readonly needs: readonly Need[]; readonly late?: boolean }
  );

/** The outcome of a task that failed before it found anything out. */
export function failedOutright(failure: Failure): BuildOutcome & ExtractOutcome {
  return { ...NOTHING_FOUND, kind: 'failed', failure, cached: false, inputs: '' };
}

export interface TaskHooks {
  /** When it fires, the task's processes are stopped and the call rejects with its reason. */
  readonly signal: AbortSignal;
  onPhase(phase: Phase): void;
  /** The output waits for the returned promise, so a slow reader does not fill the memory. */
  onLog(chunk: Uint8Array): void | Promise<void>;
  /** Called before the tests, once the files are in the cache, so that dependents can start. */
  onPublished(artifacts: Artifacts): void;
}

/** A build that waits for its upstream. */
export interface Expectation {
  /** Without any upstream. */
  readonly task: Task;
  /** Empty for the project's first. */
  readonly variant: string;
  /** The names of the projects that it waits for. */
  readonly awaited: readonly string[];
  /** A cached result is unlikely to stand in for it, whatever its upstream publishes. */
  readonly certain: boolean;
}

/** Serves one run. A project's faults are outcomes; a call rejects only when it is stopped or cannot be served. */
export interface Executor {
  extract(task: ExtractTask, hooks: TaskHooks): Promise<ExtractOutcome>;
  build(task: BuildTask, hooks: TaskHooks): Promise<BuildOutcome>;
  /** A chance to start the build's tool early. The function that it gives ends the wait, and says if the task follows. */
  expect?(expectation: Expectation): (coming: boolean) => void;
  /** Stops what is left and removes temporary files. */
  close(): Promise<void>;
}
