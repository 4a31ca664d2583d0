/** Makes the executor's tasks, hands them over, and repeats those that failed by bad luck. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { DbuildProject } from '../../dbuild/model.js';
import type { Cause, Phase } from '../../result/result.js';
import type { Need } from '../../systems/system.js';
import { versionRuleOf } from '../../systems/versions.js';
import type { Artifacts } from '../artifacts.js';
import type {
  BuildOutcome,
  BuildTask,
  ExtractOutcome,
  Failure,
  PinnedBuild,
  Supply,
  Task,
  TaskHooks,
} from '../executor.js';
import { failedOutright } from '../executor.js';
import { failureOf } from '../failures.js';
import type { Edge, Node } from '../graph/graph.js';
import { type BuildDetails, baselineScope, type ProjectState, type RunSettings } from './state.js';

/** How often each cause is worth another try. */
const TRANSIENT: Partial<Record<Cause, number>> = { download: 2, 'out-of-memory': 1 };
const PAUSE_MS = 1000;
/** Nothing can be built before every project is extracted. */
const EXTRACTION_PRIORITY = 10_000;

/** What the operating system says to steps of a build that race each other. */
const RACE = /\bE(?:NOENT|EXIST|NOTEMPTY|BUSY|TXTBSY|ADDRINUSE)\b|NoSuchFileException|FileAlreadyExistsException/;

/** A compiler's error is certain, and tests have retries of their own. */
function retriesFor({ cause, phase, diagnostics, excerpt = '' }: Failure): number {
  if (cause) return TRANSIENT[cause] ?? 0;
  return phase === 'compile' && !diagnostics?.length && RACE.test(excerpt) ? 2 : 0;
}

/** Only tests that fail every time are held against a pull request. */
function persistent(now: Failure, before: readonly string[] | undefined): Failure {
  const earlier = new Set(before);
  const again = now.failedTests?.filter((name) => earlier.has(name));
  return again?.length ? { ...now, failedTests: again } : now;
}

/** Such a build would have to load again once the sibling's plugin is there. */
function loadsPlugin(edges: readonly Edge[]): boolean {
  return edges.some(({ need }) => need.level > 0);
}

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

  /** Each retry of failing tests is a build of its own, so that it finds nothing of the attempt before. */
  async build(
    state: ProjectState,
    details: BuildDetails,
    onPublished: (artifacts: Artifacts) => void,
    overrides: Partial<BuildTask> = {},
  ): Promise<BuildOutcome> {
    const retries = details.trial ? 0 : this.settings.retries;
    let task: BuildTask = { ...this.buildTask(state.project, details), ...overrides };
    for (let retry = 1; ; retry++) {
      const outcome = await this.persist(state, (hooks) => this.settings.executor.build(task, hooks), { onPublished });
      if (outcome.kind !== 'failed' || outcome.failure.phase !== 'test' || outcome.failure.cause) return outcome;
      const failure = details.trial ? outcome.failure : persistent(outcome.failure, task.failedBefore);
      if (retry > retries) return { ...outcome, failure };
      this.settings.log(state.project.name, `The tests failed. Running them again (retry ${retry} of ${retries}).\n`);
      task = { ...task, failedBefore: failure.failedTests ?? [] };
    }
  }

  /** Tells the executor of a build that waits along `edges`. Gives the way to say whether it follows. */
  expect(node: Node, edges: readonly Edge[], { project }: ProjectState, trial: boolean): (coming: boolean) => void {
    const awaited = edges.flatMap(({ to }) => (to.artifacts ? [] : [to.project.name]));
    const variant = node.primary ? '' : node.variant.name;
    const task = this.bare(project, node.priority);
    const certain = trial || this.failedLately(project);
    const worthIt = awaited.length > 0 && !loadsPlugin(edges);
    return (worthIt && this.settings.executor.expect?.({ task, variant, awaited, certain })) || (() => undefined);
  }

  /** Tells the executor that the project will be built without the change, once this run has ended. */
  expectBaseline(name: string, edges: readonly Edge[]): void {
    const { executor, baseline, scope } = this.settings;
    const project = baseline?.find((other) => other.name === name);
    if (!project || loadsPlugin(edges)) return;
    const task = { ...this.bare(project, 1), scope: baselineScope(scope) };
    executor.expect?.({ task, variant: '', awaited: [], certain: true });
  }

  failedLately({ name }: DbuildProject): boolean {
    return this.settings.failedLately?.includes(name) ?? false;
  }

  private bare(project: PinnedBuild, priority: number): Task {
    const { timeouts, cleanup } = this.settings.options;
    return { ...this.common(project, []), timeoutMs: timeouts.build, keepHours: cleanup.build, priority };
  }

  private buildTask(project: PinnedBuild, { floors, ...details }: BuildDetails): BuildTask {
    const { deploy } = this.settings;
    const rule = versionRuleOf(project, deploy?.tag);
    return {
      ...this.bare(project, details.priority),
      ...{ kind: 'build', testsFirst: this.failedLately(project), ...details },
      version: rule.kind === 'tagged' && !deploy ? { ...rule, floors } : rule,
      forDeploy: deploy?.projects.has(project.name) ?? false,
    };
  }

  private common(project: PinnedBuild, upstream: readonly Supply[]): Omit<Task, 'timeoutMs' | 'priority'> {
    const { scope, network, options, debug, useCache } = this.settings;
    return { project, upstream, scope, network, resolvers: options.resolvers, debug, useCache };
  }

  private async persist<T extends ExtractOutcome | BuildOutcome>(
    state: ProjectState,
    attempt: (hooks: TaskHooks) => Promise<T>,
    { isFinal, onPublished }: { isFinal?(outcome: T): boolean; onPublished?(artifacts: Artifacts): void },
  ): Promise<T> {
    for (let tries = 1; ; tries++) {
      const outcome = await this.watch(state, attempt, onPublished);
      const failure = outcome.kind === 'failed' && !isFinal?.(outcome) ? outcome.failure : undefined;
      if (!failure || tries > retriesFor(failure)) return outcome;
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
