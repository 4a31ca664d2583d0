/** The result of a run. `--json`, the Action's report and the App's records all hold this shape. */

export const RESULT_FORMAT = 1;

export type Verdict = 'success' | 'failed' | 'inconclusive' | 'error' | 'cancelled';
export type Status = 'passed' | 'failed' | 'blocked' | 'timed-out' | 'error' | 'cancelled' | 'listed';
export type Pending = 'queued' | 'running';
export type Phase = 'checkout' | 'extract' | 'compile' | 'rewire' | 'test';
export type Blame = 'regression' | 'already-broken' | 'flaky' | 'fixed';

/** Why a build stopped through no fault of the code. */
export type Cause = 'out-of-memory' | 'disk-full' | 'download' | 'time-out' | 'tool' | 'merge-conflict';

/** Which rule chose a project's reference. */
export type Why =
  | 'pull-request'
  | 'trigger'
  | 'local'
  | 'pin'
  | 'depends-on'
  | 'branches'
  | 'ref'
  | 'base-branch'
  | 'default-branch'
  | 'last-good';

/** What a success takes. */
export type Requirement = 'all-pass' | 'no-regressions';

/** A project as it was pinned. `plan --json` prints these. */
export interface PinnedProject {
  /** Unique in a run: the name in the dbuild file. */
  readonly id: string;
  /** The name in the community file. With a `scala:` list, several rows share it. */
  readonly name: string;
  /** `owner/repo`, for a project on GitHub. */
  readonly repo: string | null;
  /** Without fragment and credentials. */
  readonly uri: string | null;
  readonly ref: string | null;
  readonly why: Why | null;
  readonly commit: string | null;
  /** This row's entry of the `scala:` list. */
  readonly scala: string | null;
}

/** A community module that was proven to be this run's. */
export interface Rewired {
  readonly module: string;
  /** The version that was asked for, where the build tool tells. */
  readonly declared: string | null;
  readonly used: string;
  /** The name of the project that built it. */
  readonly from: string;
  /** `experiment`: the project fails without it. Absent: its build tool resolves to this run's very files. */
  readonly proof?: 'experiment';
}

export interface TestCounts {
  readonly passed: number;
  readonly failed: number;
  readonly skipped: number;
}

/** A compiler's error. */
export interface Diagnostic {
  /** Relative to the root of the project's repository. */
  readonly path: string;
  readonly line: number;
  readonly column?: number;
  readonly message: string;
}

export interface BuiltModule {
  readonly module: string;
  readonly version: string;
  readonly subproject: string;
}

/** A row of the table, possibly still under way. */
export interface ProjectView extends PinnedProject {
  readonly status: Status | Pending;
  /** Where it failed, or where it is while it runs. */
  readonly phase: Phase | null;
  readonly blame: Blame | null;
  readonly cause: Cause | null;
  readonly cached: boolean;
  readonly system: string | null;
  /** Names, as in `name`. */
  readonly dependsOn: readonly string[];
  /** For a blocked project, the names of the root causes. */
  readonly blockedBy: readonly string[];
  readonly rewired: readonly Rewired[];
  readonly modules: readonly BuiltModule[];
  /** The Scala versions that it was built with. */
  readonly scalaVersions: readonly string[];
  /** `null` when no tests were run, or when the runner gives no counts. */
  readonly tests: TestCounts | null;
  /** Whether tests were run, with counts or without. */
  readonly tested?: boolean;
  /** While the run goes: the failure looks like a regression, which further builds are to confirm. */
  readonly confirming?: boolean;
  /** For a row at its last good commit: the uuid of the build that has that commit. */
  readonly uuid?: string;
  readonly failedTests: readonly string[];
  readonly diagnostics: readonly Diagnostic[];
  /** One sentence on why it did not pass. */
  readonly summary: string | null;
  readonly excerpt: string | null;
  readonly notes: readonly string[];
  /** A path or URL. */
  readonly log: string | null;
  /** ISO 8601. */
  readonly startedAt: string | null;
  readonly finishedAt: string | null;
  readonly seconds: number;
}

export interface ProjectResult extends ProjectView {
  readonly status: Status;
}

/** What stopped the run as a whole. */
export interface Problem {
  readonly kind: 'input' | 'machine';
  readonly message: string;
}

export interface Deployment {
  /** Without credentials. */
  readonly uri: string;
  readonly status: 'deployed' | 'failed';
  readonly modules: readonly (BuiltModule & { readonly project: string })[];
  /** Skipped projects and failures, in words. */
  readonly errors: readonly string[];
}

/** The change that a run is about. */
export interface Subject {
  readonly repo: string;
  /** The pull request, if it is one. */
  readonly number: number | null;
  readonly commit: string;
}

/** What a run has shown of a change. */
export interface Coverage {
  /** The dependents that were built on it, and could have shown a break. */
  readonly dependents: number;
  /** The tests that they ran. */
  readonly tests: number;
  /** Those among them whose tests ran without counts. */
  readonly uncounted: number;
  /** The dependents that showed nothing, and the projects of which it is not known whether they are dependents. */
  readonly unchecked: number;
}

/** What a search for the commit that broke a project has found. */
export interface Culprit {
  /** The project whose commits were tried. */
  readonly name: string;
  /** The commit that first breaks a project, if that was found and confirmed. */
  readonly commit: string | null;
  /** The commits that it may be, oldest first. With `commit`, only that. */
  readonly candidates: readonly string[];
  /** The first line of each candidate's message. */
  readonly subjects: Readonly<Record<string, string>>;
  /** The projects that `commit` breaks; without one, those that are broken at the bad end. */
  readonly broken: readonly string[];
  /** How they fail, or why there is no answer. */
  readonly notes: readonly string[];
}

/** A run, possibly still under way. */
export interface RunView {
  readonly format: typeof RESULT_FORMAT;
  /** 40 hex digits: same commits and settings, same uuid. */
  readonly uuid: string;
  readonly result: Verdict | Pending;
  readonly engine: 'built-in' | 'dbuild';
  /** `false` when the engine cannot show that the rewiring took effect. */
  readonly proof: boolean;
  readonly subject: Subject | null;
  /** The names that the run was limited to; empty for all. */
  readonly only: readonly string[];
  readonly projects: readonly ProjectView[];
  /** `null` for a run without a change, or one that did not come to its verdict. */
  readonly coverage?: Coverage | null;
  /** After `/bisect`, and in a run of the branches that finds a project broken. */
  readonly culprits?: readonly Culprit[];
  readonly notes: readonly string[];
  readonly problem: Problem | null;
  readonly deployments: readonly Deployment[];
  readonly startedAt: string;
  readonly seconds: number;
}

export interface RunResult extends RunView {
  readonly result: Verdict;
  readonly projects: readonly ProjectResult[];
}
