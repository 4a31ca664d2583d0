/** One build from rewiring to tests, and what the cache keeps of it. */
import type { Phase } from '../../result/result.js';
import { emptyFolder } from '../../support/files.js';
import { BuildFailure } from '../../systems/failure.js';
import type { Need, ResolvedModule } from '../../systems/system.js';
import { areIntact, storeArtifacts } from '../cache/artifact-files.js';
import type { Cache, CacheAccess } from '../cache/cache.js';
import { type BuildOutcome, type BuildTask, type Findings, NOTHING_FOUND, type TaskHooks } from '../executor.js';
import { failureOf } from '../failures.js';
import { givenModules, unsupplied } from '../supplies.js';
import type { Entries } from './entries.js';
import { absentModules, prove } from './proof.js';
import { runTests } from './run-tests.js';
import type { Assignment, Turn } from './workbench.js';

/** Failures are never kept, only how far a build got. */
export interface BuildEntry extends Findings {
  readonly tested: boolean;
  /** What a failed resolution asked for. */
  readonly wanted: readonly Need[];
}

/** Tests wait while any other project still has to publish. */
const TEST_PRIORITY = 0;

function summarised(resolved: readonly Findings['resolved'][number][]): Findings['resolved'] {
  const unique = new Map<string, Findings['resolved'][number]>();
  for (const { id, level, version, declared } of resolved) {
    const key = `${level} ${id} ${version}`;
    unique.set(key, { id, level, version, declared: unique.get(key)?.declared ?? declared });
  }
  return [...unique.values()];
}

export class Build implements Assignment {
  phase: Phase = 'rewire';
  private found: BuildEntry = { ...NOTHING_FOUND, tested: false, wanted: [] };
  /** From an earlier build of the same inputs, whose dependents stay cached if it is handed on again. */
  private earlierArtifacts: Findings['artifacts'] = null;

  constructor(
    readonly task: BuildTask,
    readonly hooks: TaskHooks,
    private readonly inputs: string,
    private readonly store: { cache: Cache; entries: Entries<BuildEntry>; access: CacheAccess },
  ) {}

  async fromCache(): Promise<BuildOutcome | undefined> {
    const { task, store } = this;
    const complete = (entry: BuildEntry): boolean => entry.artifacts !== null && (entry.tested || !task.runTests);
    for (const entry of await store.entries.read(complete)) {
      const needs = this.lacking([...entry.resolved, ...entry.wanted]);
      if (needs.length > 0) return { ...this.outcome(true), kind: 'needs', needs };
      const { artifacts } = entry;
      if (!artifacts || absentModules(task.expected, entry.resolved).length > 0) continue;
      if (!(await areIntact(store.cache, artifacts, store.access))) continue;
      this.earlierArtifacts ??= artifacts;
      if (!complete(entry)) continue;
      this.found = task.runTests ? entry : { ...entry, tests: null, flaky: false };
      this.hooks.onPublished(artifacts);
      return { ...this.outcome(true), kind: 'passed' };
    }
    return undefined;
  }

  async run(turn: Turn): Promise<BuildOutcome> {
    try {
      const needs = await this.rewire(turn);
      if (needs.length > 0) return { ...this.outcome(), kind: 'needs', needs };
      await this.publish(turn);
      if (this.task.runTests) await this.test(turn);
      return { ...this.outcome(), kind: 'passed' };
    } finally {
      if (!turn.site.context.signal.aborted) await this.remember(turn);
    }
  }

  failed(error: unknown): BuildOutcome {
    const failure = failureOf(error, this.phase);
    return { ...this.outcome(), tests: failure.counts ?? null, kind: 'failed', failure };
  }

  private async rewire({ site }: Turn): Promise<Need[]> {
    const { variant, version, forDeploy } = this.task;
    this.enter('rewire');
    const upstream = await site.supply(this.task.upstream, this.store.access);
    let resolved: readonly ResolvedModule[];
    try {
      resolved = await site.session.resolve({ variant, upstream, version, forDeploy });
    } catch (error) {
      const wanted = this.lacking((error instanceof BuildFailure && error.details.needs) || []);
      if (wanted.length === 0) throw error;
      this.note({ wanted });
      return wanted;
    }
    this.note({ resolved: summarised(resolved) });
    const needs = this.lacking(this.found.resolved);
    if (needs.length === 0) await prove(resolved, this.task);
    return needs;
  }

  private async publish(turn: Turn): Promise<void> {
    const { session, context } = turn.site;
    const { cache, access } = this.store;
    this.enter('compile');
    await emptyFolder(context.outputDir);
    const { modules, scalaVersions = [], notes = [] } = await session.publish();
    const artifacts = this.earlierArtifacts ?? (await storeArtifacts(cache, context.outputDir, modules, access));
    this.note({ artifacts, scalaVersions, notes });
    this.hooks.onPublished(artifacts);
  }

  private async test(turn: Turn): Promise<void> {
    if (this.task.priority > 1) await turn.stepBack(TEST_PRIORITY);
    this.enter('test');
    const { run, overcame } = await runTests(turn.site, this.task.retries, async (resolved) => {
      const [release] = this.lacking(resolved);
      if (release) {
        throw new BuildFailure({
          phase: 'rewire',
          summary: `Its tests ran on the release ${release.id} ${release.version}.`,
        });
      }
      await prove(resolved, this.task);
    });
    const flakyTests = overcame?.failedTests?.slice(0, 10).join(', ');
    const notes = [
      ...this.found.notes,
      ...(run ? (run.notes ?? []) : ['Tests are turned off.']),
      ...(flakyTests ? [`Passed only on a retry: ${flakyTests}.`] : []),
    ];
    const resolved = summarised([...this.found.resolved, ...(run?.resolved ?? [])]);
    this.note({ tested: true, tests: run?.counts ?? null, flaky: overcame !== undefined, resolved, notes });
  }

  private async remember({ clean }: Turn): Promise<void> {
    const given = givenModules(this.task.upstream);
    // A snapshot from outside the run can change under the same name.
    const unrepeatable = this.found.resolved.some(({ id, version }) => version.endsWith('-SNAPSHOT') && !given.has(id));
    const entry = unrepeatable ? { ...this.found, artifacts: null, tested: false } : this.found;
    await this.store.entries
      .write(entry, clean)
      .catch(() => this.store.access.warn?.('The cache could not be written.'));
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

  private outcome(cached = false): Findings & { cached: boolean; inputs: string } {
    const { tested: _tested, wanted: _wanted, ...findings } = this.found;
    return { ...findings, cached, inputs: this.inputs };
  }
}
