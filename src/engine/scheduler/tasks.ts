/** Makes the executor's tasks, hands them over, and repeats those that failed by bad luck. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Cause, Phase } from '../../result/result.js';
import type { Need } from '../../systems/system.js';
import { versionRuleOf } from '../../systems/versions.js';
import type { Artifacts } from '../artifacts.js';
import type { BuildOutcome, BuildTask, ExtractOutcome, PinnedBuild, Supply, Task, TaskHooks } from '../executor.js';
import { failedOutright } from '../executor.js';
import { failureOf } from '../failures.js';
import type { ProjectState, RunSettings } from './state.js';

/** How often each cause is worth another try. */
const TRANSIENT: Partial<Record<Cause, number>> = { download: 2, 'out-of-memory': 1 };
const PAUSE_MS = 1000;
/** Nothing can be built before every project is extracted. */
const EXTRACTION_PRIORITY = 10_000;

export type BuildDetails = Pick<
  BuildTask,
  'upstream' | 'variant' | 'secondary' | 'runTests' | 'claims' | 'expected' | 'priority'
>;

export class Tasks {
  constructor(
    private readonly settings: RunSettings,
    private readonly signal: AbortSignal,
  ) {}

  /** `settled` says that the caller has a better answer to a failure's needs than trying again. */
  extract(
    state: ProjectState,
    upstream: readonly Supply[],
    settled: (needs: readonly Need[]) => boolean,
    overrides: Partial<Task> = {},
  ): Promise<ExtractOutcome> {
    const { executor, options } = this.settings;
    const task = {
      ...this.common(state.project, upstream),
      ...{
        timeoutMs: options.timeouts.extraction,
        keepHours: options.cleanup.extraction,
        priority: EXTRACTION_PRIORITY,
      },
      ...overrides,
    };
    // A failure that came from the cache is looked at afresh.
    let useCache = task.useCache;
    const attempt = async (hooks: TaskHooks): Promise<ExtractOutcome> => {
      const outcome = await executor.extract({ ...task, kind: 'extract', useCache }, hooks);
      if (outcome.kind !== 'failed' || !outcome.failure.needs?.length || settled(outcome.failure.needs)) return outcome;
      const again = outcome.cached && useCache;
      useCache = false;
      return again ? attempt(hooks) : outcome;
    };
    const isFinal = (outcome: ExtractOutcome): boolean =>
      outcome.kind === 'failed' && settled(outcome.failure.needs ?? []);
    return this.persist(state, attempt, { isFinal });
  }

  build(
    state: ProjectState,
    details: BuildDetails,
    onPublished: (artifacts: Artifacts) => void,
  ): Promise<BuildOutcome> {
    const { executor, options, retries, deploy } = this.settings;
    const { project } = state;
    const task: BuildTask = {
      ...this.common(project, details.upstream),
      ...{ kind: 'build', timeoutMs: options.timeouts.build, keepHours: options.cleanup.build, retries, ...details },
      version: versionRuleOf(project, deploy?.tag),
      forDeploy: deploy?.projects.has(project.name) ?? false,
    };
    return this.persist(state, (hooks) => executor.build(task, hooks), { onPublished });
  }

  private common(project: PinnedBuild, upstream: readonly Supply[]): Omit<Task, 'timeoutMs' | 'priority'> {
    const { scope, options, debug, useCache } = this.settings;
    return { project, upstream, scope, resolvers: options.resolvers, debug, useCache };
  }

  private async persist<T extends ExtractOutcome | BuildOutcome>(
    state: ProjectState,
    attempt: (hooks: TaskHooks) => Promise<T>,
    { isFinal, onPublished }: { isFinal?(outcome: T): boolean; onPublished?(artifacts: Artifacts): void },
  ): Promise<T> {
    for (let tries = 1; ; tries++) {
      const outcome = await this.watch(state, attempt, onPublished);
      const failure = outcome.kind === 'failed' && !isFinal?.(outcome) ? outcome.failure : undefined;
      if (!failure?.cause || tries > (TRANSIENT[failure.cause] ?? 0)) return outcome;
      this.settings.log(state.project.name, `${failure.summary}\nThis may pass: trying again.\n`);
      await sleep(PAUSE_MS * tries, undefined, { signal: this.signal });
    }
  }

  private async watch<T extends ExtractOutcome | BuildOutcome>(
    state: ProjectState,
    attempt: (hooks: TaskHooks) => Promise<T>,
    onPublished: ((artifacts: Artifacts) => void) | undefined,
  ): Promise<T> {
    const { log, onChange } = this.settings;

    const hooks: TaskHooks = {
      signal: this.signal,
      onPhase(phase: Phase): void {
        state.busySince ??= Date.now();
        if (onPublished) state.startedAt ??= Date.now();
        state.phases.set(hooks, phase);
        state.lastPhase = phase;
        onChange();
      },
      onLog: (chunk) => log(state.project.name, chunk),
      onPublished: (artifacts) => onPublished?.(artifacts),
    };
    try {
      return await attempt(hooks);
    } catch (error) {
      this.signal.throwIfAborted();
      const failure = failureOf(error, state.phases.get(hooks) ?? 'extract');
      return failedOutright({ cause: 'tool', ...failure }) as T;
    } finally {
      if (!this.signal.aborted) state.lastPhase = undefined;
      state.phases.delete(hooks);
      if (state.phases.size === 0 && state.busySince !== undefined) {
        state.workedMs += Date.now() - state.busySince;
        state.busySince = undefined;
      }
      onChange();
    }
  }
}
