import pLimit, { type LimitFunction } from 'p-limit';
import type { Sources } from '../../git/sources.js';
import { digestOf } from '../../support/hash.js';
import type { Extraction } from '../../systems/system.js';
import type {
  BuildOutcome,
  BuildTask,
  Executor,
  Expectation,
  ExtractOutcome,
  ExtractTask,
  Failure,
  Task,
  TaskHooks,
} from '../executor.js';
import { failedOutright } from '../executor.js';
import { failureOf } from '../failures.js';
import { type Afterwards, Benches } from './benches.js';
import { Build, type BuildEntry } from './build.js';
import { Entries } from './entries.js';
import { Forecast } from './forecast.js';
import { buildKey, extractionKey, type Identity, identify } from './identity.js';
import type { Machine } from './machine.js';
import type { Assignment, Turn } from './workbench.js';

/** A failure is kept only for its `needs`, which spare the next run an attempt that is bound to fail. */
type ExtractEntry = { readonly extraction: Extraction } | { readonly failure: Failure };

function identityName({ project, network }: Task): string {
  return digestOf([project, network]);
}

class LocalExecutor implements Executor {
  private readonly identities = new Map<string, Identity>();
  /** A large community asks for all its trees at once, and each is a git process. */
  private readonly few = pLimit(8);
  /** A lock is kept fresh while its task waits for a job, so tasks of equal urgency queue before they take theirs. */
  private readonly lobby: LimitFunction;
  private readonly benches: Benches;
  private readonly forecast: Forecast;

  constructor(
    private readonly machine: Machine,
    private readonly sources: Sources,
  ) {
    this.lobby = pLimit(4 * machine.capacity.jobs + 16);
    this.benches = new Benches(machine, sources);
    this.forecast = new Forecast(machine.cache);
  }

  async extract(task: ExtractTask, hooks: TaskHooks): Promise<ExtractOutcome> {
    const { cache } = this.machine;
    const { signal } = hooks;
    const assignment: Assignment = { task, hooks, phase: 'checkout' };
    const access = { signal, warn: (message: string): unknown => hooks.onLog(Buffer.from(`${message}\n`)) };
    let inputs = '';
    try {
      const identity = await this.identityOf(task, signal);
      const key = extractionKey(identity, task);
      inputs = digestOf([identity.sources, key]);
      const entries = new Entries<ExtractEntry>(cache, key, task, identity, access);
      const outcome = (entry: ExtractEntry, cached: boolean): ExtractOutcome =>
        'extraction' in entry
          ? { kind: 'extracted', ...entry, cached, inputs }
          : { kind: 'failed', ...entry, cached, inputs };
      const work = async ({ site, clean }: Turn): Promise<ExtractOutcome> => {
        assignment.phase = 'extract';
        hooks.onPhase('extract');
        const entry: ExtractEntry = await site.session.extract(await site.supply(task.upstream, access)).then(
          (extraction) => ({ extraction }),
          (error) => ({ failure: failureOf(error, 'extract') }),
        );
        if ('extraction' in entry || entry.failure.needs?.length) await entries.write(entry, clean);
        return outcome(entry, false);
      };
      const known = async (): Promise<ExtractOutcome | undefined> => {
        const entry = await entries.read();
        return entry && outcome(entry, true);
      };
      const extract = (): Promise<ExtractOutcome> =>
        this.benches.use(assignment, identity, '', work, ({ kind }) => (kind === 'extracted' ? 'rest' : 'failed'));
      return await this.once(key, signal, known, extract, false);
    } catch (error) {
      signal.throwIfAborted();
      return { kind: 'failed', failure: failureOf(error, assignment.phase), cached: false, inputs };
    }
  }

  async build(task: BuildTask, hooks: TaskHooks): Promise<BuildOutcome> {
    const { cache } = this.machine;
    const { signal } = hooks;
    const warnings = new Set<string>();
    const access = { signal, warn: (message: string): unknown => warnings.add(message) };
    const variant = task.secondary ? task.variant : '';
    let build: Build | undefined;
    let outcome: BuildOutcome;
    try {
      const identity = await this.identityOf(task, signal);
      const key = buildKey(identity, task);
      const entries = new Entries<BuildEntry>(cache, key, task, identity, access);
      const started = new Build(task, hooks, key, { cache, entries, access });
      build = started;
      // A checkout serves the next task only while nothing has been built in it.
      const after = (result: BuildOutcome): Afterwards => {
        if (result.kind === 'needs') return result.late ? 'passed' : 'rest';
        return result.kind === 'passed' && task.goal === 'resolve' ? 'rest' : result.kind;
      };
      const run = (): Promise<BuildOutcome> =>
        this.benches.use(
          started,
          identity,
          variant,
          (turn) => this.forecast.around(task, identity, signal, () => started.run(turn)),
          after,
        );
      outcome = await this.once(key, signal, () => started.fromCache(), run, task.priority > 1);
      if (outcome.cached && outcome.kind === 'passed') await this.benches.release(task, variant);
    } catch (error) {
      signal.throwIfAborted();
      outcome = build?.failed(error) ?? failedOutright(failureOf(error, 'checkout'));
    }
    return { ...outcome, notes: [...outcome.notes, ...warnings] };
  }

  expect(expectation: Expectation): (coming: boolean) => void {
    const { task, variant } = expectation;
    // Its extraction has worked this out.
    const identity = this.identities.get(identityName(task));
    const unwatch = this.forecast.watch(expectation, () => identity && this.benches.warmUp(task, identity, variant));
    return (coming) => {
      unwatch();
      if (coming) this.benches.stopPlanning(task, variant);
      else void this.benches.release(task, variant);
    };
  }

  close(): Promise<void> {
    return this.benches.close();
  }

  /** Concurrent runs that need the same work do it once: the second finds it in the cache. */
  private async once<T>(
    key: string,
    signal: AbortSignal,
    known: () => Promise<T | undefined>,
    work: () => Promise<T>,
    urgent: boolean,
  ): Promise<T> {
    const alone = (): Promise<T> => this.machine.cache.exclusively(key, signal, async () => (await known()) ?? work());
    return (await known()) ?? (urgent ? alone() : this.lobby(alone));
  }

  private async identityOf(task: Task, signal: AbortSignal): Promise<Identity> {
    const { project, network } = task;
    const name = identityName(task);
    const identity =
      this.identities.get(name) ??
      (await this.few(() => identify(project, { machine: this.machine, sources: this.sources, signal, network })));
    this.identities.set(name, identity);
    return identity;
  }
}

/** Builds on this machine. */
export function createLocalExecutor(machine: Machine, sources: Sources): Executor {
  return new LocalExecutor(machine, sources);
}
