/** One build from rewiring to tests, and what the cache keeps of it. */
import type { Phase } from '../../result/result.js';
import { emptyFolder } from '../../support/files.js';
import { BuildFailure } from '../../systems/failure.js';
import type { Need, Publication, ResolvedModule, TestRun } from '../../systems/system.js';
import { areIntact, storeArtifacts } from '../cache/artifact-files.js';
import type { Cache, CacheAccess } from '../cache/cache.js';
import { type BuildOutcome, type BuildTask, type Findings, NOTHING_FOUND, type TaskHooks } from '../executor.js';
import { failureOf } from '../failures.js';
import { givenModules, unsupplied } from '../supplies.js';
import type { Entries } from './entries.js';
import { proveByExperiments } from './experiments.js';
import { absentModules, prove } from './proof.js';
import type { Assignment, Turn } from './workbench.js';

/** Failures are never kept, only how far a build got. */
export interface BuildEntry extends Findings {
  readonly reached: BuildTask['goal'] | null;
  /** What a failed resolution asked for. */
  readonly wanted: readonly Need[];
}

const GOALS: readonly BuildEntry['reached'][] = [null, 'resolve', 'publish', 'test'];

/** Tests wait while any other project still has to publish. */
const TEST_PRIORITY = 0;
/** On a busy machine, a trial would otherwise never be alone. */
const TRIAL_PRIORITY = 20_000;

function summarised(resolved: Findings['resolved']): Findings['resolved'] {
  const unique = new Map<string, Findings['resolved'][number]>();
  for (const { id, level, version, declared, origins, onlyFor, dev } of resolved) {
    const key = `${level} ${id} ${version}`;
    const known = unique.get(key);
    unique.set(key, {
      ...{ id, level, version, declared: known?.declared ?? declared, origins: known?.origins ?? origins },
      onlyFor: known ? onlyFor && known.onlyFor : onlyFor,
      dev: known ? dev && known.dev : dev,
    });
  }
  return [...unique.values()];
}

export class Build implements Assignment {
  phase: Phase = 'rewire';
  private found: BuildEntry = { ...NOTHING_FOUND, reached: null, wanted: [] };
  /** From an earlier build of the same inputs, whose dependents stay cached if it is handed on again. */
  private earlierArtifacts: Findings['artifacts'] = null;
  private waitedMs?: number;
  private experiment: Publication['experiment'];

  constructor(
    readonly task: BuildTask,
    readonly hooks: TaskHooks,
    private readonly inputs: string,
    private readonly store: { cache: Cache; entries: Entries<BuildEntry>; access: CacheAccess },
  ) {}

  async fromCache(): Promise<BuildOutcome | undefined> {
    const { task, store } = this;
    const entry = await store.entries.read();
    if (!entry) return undefined;
    const needs = this.lacking([...entry.resolved, ...entry.wanted]);
    if (needs.length > 0) return { ...this.outcome(true), kind: 'needs', needs };
    if (absentModules(task.expected, entry.resolved).length > 0) return undefined;
    const artifacts = task.goal === 'resolve' ? null : entry.artifacts;
    if (artifacts && !(await areIntact(store.cache, artifacts, store.access))) return undefined;
    this.earlierArtifacts ??= artifacts;
    if (GOALS.indexOf(entry.reached) < GOALS.indexOf(task.goal) || task.trial) return undefined;
    this.found = task.goal === 'test' ? entry : { ...entry, artifacts, tests: null, ran: 'none', flaky: false };
    if (artifacts) this.hooks.onPublished(artifacts);
    return { ...this.outcome(true), kind: 'passed' };
  }

  async run(turn: Turn): Promise<BuildOutcome> {
    const steps = [this.rewire, this.publish, this.test].slice(0, GOALS.indexOf(this.task.goal));
    try {
      for (const [at, step] of steps.entries()) {
        const needs = await step.call(this, turn).catch(async (error) => {
          if (error instanceof BuildFailure && !error.details.cause) await this.proveByExperiment(turn, true);
          throw error;
        });
        if (needs.length > 0) return { ...this.outcome(), kind: 'needs', needs, late: at > 0 };
      }
      if (this.task.goal !== 'resolve') await this.proveByExperiment(turn, false);
      return { ...this.outcome(), kind: 'passed' };
    } finally {
      if (!turn.site.context.signal.aborted) await this.remember(turn);
    }
  }

  failed(error: unknown): BuildOutcome {
    const failure = failureOf(error, this.phase);
    const ran = failure.phase !== 'test' && !failure.counts ? 'none' : failure.partial ? 'some' : 'all';
    const notes = [...this.found.notes, ...(failure.notes ?? [])];
    return { ...this.outcome(), tests: failure.counts ?? null, ran, notes, kind: 'failed', failure };
  }

  /** Takes in a resolved tree. It gives the siblings' modules there that were not supplied, or else proves it. */
  private async examine(resolved: readonly ResolvedModule[], whole = true): Promise<Need[]> {
    this.note({ resolved: summarised([...this.found.resolved, ...resolved]) });
    const needs = this.lacking(this.found.resolved);
    if (needs.length === 0) await prove(resolved, whole ? this.task : { ...this.task, expected: [] });
    return needs;
  }

  /** A step that failed for want of a sibling's module, or on its release, is made again with that module. */
  private async excuse(error: unknown): Promise<Need[]> {
    if (!(error instanceof BuildFailure)) throw error;
    const { needs = [], resolved, cause } = error.details;
    const wanted = this.lacking(needs);
    this.note({ wanted });
    const lacking = wanted.length === 0 && resolved && !cause ? await this.examine(resolved) : wanted;
    if (lacking.length === 0) throw error;
    return lacking;
  }

  private async rewire({ site }: Turn): Promise<Need[]> {
    const { variant, version, forDeploy, deferred } = this.task;
    this.enter('rewire');
    const upstream = await site.supply(this.task.upstream, this.store.access);
    return site.session.resolve({ variant, upstream, version, forDeploy, deferred }).then(
      async (resolved) => {
        const needs = await this.examine(resolved);
        if (needs.length === 0) this.note({ reached: 'resolve', placed: true });
        return needs;
      },
      (error) => this.excuse(error),
    );
  }

  private async publish({ site: { session, context } }: Turn): Promise<Need[]> {
    const { cache, access } = this.store;
    this.enter('compile');
    await emptyFolder(context.outputDir);
    return session.publish().then(
      async ({ modules, resolved = [], scalaVersions = [], notes = [], experiment }) => {
        const needs = await this.examine(resolved, false);
        if (needs.length > 0) return needs;
        const artifacts = this.earlierArtifacts ?? (await storeArtifacts(cache, context.outputDir, modules, access));
        this.note({ reached: 'publish', artifacts, scalaVersions, notes });
        this.experiment = experiment;
        this.hooks.onPublished(artifacts);
        return [];
      },
      (error) => this.excuse(error),
    );
  }

  private async test(turn: Turn): Promise<Need[]> {
    const { trial, priority, testsFirst } = this.task;
    if (trial) {
      const since = Date.now();
      await turn.stepBack(TRIAL_PRIORITY, true);
      this.waitedMs = Date.now() - since;
    } else if (priority > 1 && !testsFirst) await turn.stepBack(TEST_PRIORITY);
    this.enter('test');
    return turn.site.session.test({ only: trial?.only }).then(
      async (run) => {
        const needs = run ? await this.examine(run.resolved) : [];
        if (needs.length === 0) this.notePass(run);
        return needs;
      },
      (error) => this.excuse(error),
    );
  }

  private async proveByExperiment({ clean }: Turn, failed: boolean): Promise<void> {
    const { experiment, found, store } = this;
    const trying = { experiment, failed, entries: store.entries, clean, onStart: () => this.enter('rewire') };
    const { resolved, notes } = await proveByExperiments(this.task, trying);
    this.note({ resolved: [...found.resolved, ...resolved], notes: [...found.notes, ...notes] });
  }

  private notePass(run: TestRun | undefined): void {
    const { failedBefore } = this.task;
    const flakyTests = failedBefore?.slice(0, 10).join(', ');
    const notes = [
      ...this.found.notes,
      ...(run ? (run.notes ?? []) : ['Tests are turned off.']),
      ...(flakyTests ? [`Passed only on a retry: ${flakyTests}.`] : []),
    ];
    const ran = !run || run.absent ? 'none' : run.partial ? 'some' : 'all';
    const reached = ran === 'some' ? 'publish' : 'test';
    this.note({ reached, ran, tests: run?.counts ?? null, flaky: failedBefore !== undefined, notes });
  }

  private async remember({ clean }: Turn): Promise<void> {
    const { found, task, store } = this;
    // A few tests that pass say nothing against what is stored of all.
    if (found.ran === 'some') return;
    const given = givenModules(task.upstream);
    // A snapshot from outside the run can change under the same name.
    const unrepeatable = found.resolved.some(({ id, version }) => version.endsWith('-SNAPSHOT') && !given.has(id));
    const entry = unrepeatable ? { ...found, artifacts: null, reached: null } : found;
    await store.entries.write(entry, clean).catch(() => store.access.warn?.('The cache could not be written.'));
  }

  private lacking<T extends Need>(wanted: readonly T[]): T[] {
    return unsupplied(wanted, this.task.upstream, this.task.claims);
  }

  private enter(phase: Phase): void {
    this.phase = phase;
    this.hooks.onPhase(phase);
  }

  private note(findings: Partial<BuildEntry>): void {
    this.found = { ...this.found, ...findings };
  }

  private outcome(cached = false): Findings & { cached: boolean; inputs: string; waitedMs?: number } {
    const { reached: _reached, wanted: _wanted, ...findings } = this.found;
    return { ...findings, cached, inputs: this.inputs, waitedMs: this.waitedMs };
  }
}
