import type { Sources } from '../../git/sources.js';
import type { Phase } from '../../result/result.js';
import { limitText, untilAborted } from '../../support/time.js';
import { BuildFailure } from '../../systems/failure.js';
import type { Task, TaskHooks } from '../executor.js';
import type { Seat } from './capacity.js';
import { codeOf, type Identity } from './identity.js';
import { type Machine, systemOf } from './machine.js';
import { openSite, type Site } from './site.js';
import type { Spares } from './upstream-folder.js';
import { Workspace } from './workspace.js';

/** One task's use of a workbench. */
export interface Turn {
  readonly site: Site;
  /** `false`: files of other code were reused, so the result holds for this scope only. */
  readonly clean: boolean;
  /** Lets more urgent work go first. With `alone`, it goes on once nothing else works on this machine. */
  stepBack(priority: number, alone?: boolean): Promise<void>;
}

export interface Assignment {
  readonly task: Task;
  readonly hooks: TaskHooks;
  /** Where it is now, for a time-out's report. */
  phase: Phase;
}

/** Long enough for the dependents that a publication has freed to join the queue. */
const STEP_BACK_MS = 20;

/** Of what a tool prints before its task has come. */
const MOST_EARLY_BYTES = 2 ** 20;

/** A project's seat, working folder and build tool, kept from its extraction to its tests where memory allows. */
export class Workbench {
  private readonly stop = new AbortController();
  private readonly seat: Seat;
  private workspace?: Workspace;
  private site?: Site;
  private current?: Assignment;
  private opening?: Promise<unknown>;
  private warming?: Promise<void>;
  private readonly earlyOutput: Uint8Array[] = [];
  private earlyBytes = 0;
  private closing?: Promise<void>;

  constructor(
    private readonly machine: Machine,
    private readonly shared: { readonly sources: Sources; readonly spares: Spares },
    private readonly folderName: unknown,
    private readonly identity: Identity,
    private task: Task,
  ) {
    this.seat = machine.capacity.seat(systemOf(machine, task.project).memoryMb(task.project));
  }

  /** Waits for a job and runs `work`. Only the time with a job counts against the task's limit. */
  async use<T>(assignment: Assignment, work: (turn: Turn) => Promise<T>): Promise<T> {
    const { task, hooks } = assignment;
    const { signal } = this.stop;
    const abort = (): void => this.stop.abort(hooks.signal.reason);
    let timer: NodeJS.Timeout | undefined;
    let leftMs = task.timeoutMs;
    let since = 0;
    const takeJob = async (priority: number, alone?: boolean): Promise<void> => {
      await this.seat.work(priority, signal, alone);
      since = Date.now();
      const summary = `It was stopped after its limit of ${limitText(task.timeoutMs)}. Raise it in options.timeouts.`;
      const expire = (): void =>
        this.stop.abort(new BuildFailure({ phase: assignment.phase, cause: 'time-out', summary }));
      timer = setTimeout(expire, Math.max(leftMs, 0));
    };
    const stepBack = async (priority: number, alone?: boolean): Promise<void> => {
      clearTimeout(timer);
      leftMs -= Date.now() - since;
      await new Promise((resolve) => setTimeout(resolve, STEP_BACK_MS));
      this.seat.rest();
      await takeJob(priority, alone);
    };
    hooks.signal.throwIfAborted();
    hooks.signal.addEventListener('abort', abort);
    [this.current, this.task] = [assignment, task];
    try {
      await takeJob(task.priority);
      const opening = this.open(assignment);
      this.opening = opening.catch(() => undefined);
      const turn = { ...(await untilAborted(opening, signal)), stepBack };
      return await untilAborted(work(turn), signal);
    } finally {
      clearTimeout(timer);
      hooks.signal.removeEventListener('abort', abort);
      this.current = undefined;
    }
  }

  /** Checks out and starts the tool ahead of its task. If that fails, the task starts afresh and finds out why. */
  warmUp(evict: () => void): void {
    const { signal } = this.stop;
    const load = async (): Promise<void> => {
      const { site } = await this.prepare();
      signal.throwIfAborted();
      await untilAborted(site.session.warmUp?.() ?? Promise.resolve(), signal);
    };
    const startOver = async (): Promise<void> => {
      await this.vacate(true).catch(() => undefined);
      this.earlyOutput.length = 0;
    };
    this.seat.borrow(evict);
    this.warming = load()
      .catch(startOver)
      .then(() => {
        this.warming = undefined;
        if (!this.current && !this.closing) this.seat.rest(evict);
      });
  }

  get isIdle(): boolean {
    return this.site?.isIdle() ?? false;
  }

  get hasBuilt(): boolean {
    return this.site?.session.hasBuilt?.() ?? false;
  }

  /** Keeps the tool running for the next task. `evict` is called if its memory is needed first. */
  rest(evict: () => void): void {
    this.seat.rest(evict);
  }

  /** For one that `isIdle`: keeps the checkout for the next task, and gives the memory back. */
  park(): void {
    this.seat.leave();
  }

  close(passed: boolean): Promise<void> {
    this.closing ??= this.tearDown(passed);
    return this.closing;
  }

  private async open(assignment: Assignment): Promise<Pick<Turn, 'site' | 'clean'>> {
    const { hooks } = assignment;
    // From here on the log is the task's, so that a tool which hangs while loading shows why.
    await Promise.all(this.earlyOutput.splice(0).map((chunk) => hooks.onLog(chunk)));
    await this.warming;
    this.stop.signal.throwIfAborted();
    if (!this.site) {
      assignment.phase = 'checkout';
      hooks.onPhase('checkout');
    }
    return this.prepare();
  }

  private async prepare(): Promise<Pick<Turn, 'site' | 'clean'>> {
    const { machine, shared, identity, task } = this;
    const { sources, spares } = shared;
    const { resolvers, network, debug, scope } = task;
    const output = (chunk: Uint8Array): void | Promise<void> => this.print(chunk);
    const settings = { machine, sources, resolvers, network, debug, output, signal: this.stop.signal };
    this.workspace ??= await Workspace.open(machine.home, this.folderName);
    this.site ??= await openSite(task.project, this.workspace.dir, { ...settings, reuse: { spares, scope } });
    return { site: this.site, clean: this.workspace.admit(codeOf(identity, task)) };
  }

  /** The log of a project that turns out cached or blocked says nothing of its tool. */
  private print(chunk: Uint8Array): void | Promise<void> {
    if (!this.warming || (this.current && this.earlyOutput.length === 0)) return this.current?.hooks.onLog(chunk);
    this.earlyBytes += chunk.length;
    if (this.earlyBytes <= MOST_EARLY_BYTES) this.earlyOutput.push(chunk);
  }

  private async vacate(passed: boolean, afterSite?: () => void): Promise<void> {
    const { machine, task, site, workspace } = this;
    // A failure is worth a look, and a sandboxed build has downloads that the next push can use.
    const hours = machine.sandbox || !passed ? (task.keepHours?.[passed ? 'success' : 'failure'] ?? 24) : 0;
    [this.site, this.workspace] = [undefined, undefined];
    try {
      await site?.close(passed);
    } finally {
      afterSite?.();
      // A folder that cannot be tidied now is left to the clean-up.
      await workspace?.release(hours).catch(() => undefined);
    }
  }

  private async tearDown(passed: boolean): Promise<void> {
    const end = (): void => this.stop.abort(new Error('The build has ended.'));
    if (this.warming) end();
    await this.warming;
    await this.opening;
    await this.vacate(passed, end).finally(() => this.seat.leave());
  }
}
