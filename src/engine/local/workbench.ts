import type { Sources } from '../../git/sources.js';
import type { Phase } from '../../result/result.js';
import { limitText, untilAborted } from '../../support/time.js';
import { BuildFailure } from '../../systems/failure.js';
import type { Task, TaskHooks } from '../executor.js';
import type { Seat } from './capacity.js';
import { codeOf, type Identity } from './identity.js';
import { type Machine, systemOf } from './machine.js';
import { openSite, type Site } from './site.js';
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

/** A project's seat, working folder and build tool, kept from its extraction to its tests where memory allows. */
export class Workbench {
  private readonly stop = new AbortController();
  private readonly seat: Seat;
  private workspace?: Workspace;
  private site?: Site;
  private current?: Assignment;
  private opening?: Promise<unknown>;
  private closing?: Promise<void>;

  constructor(
    private readonly machine: Machine,
    private readonly sources: Sources,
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

  /** Keeps the tool running for the next task. `evict` is called if its memory is needed first. */
  rest(evict: () => void): void {
    this.seat.rest(evict);
  }

  close(passed: boolean): Promise<void> {
    this.closing ??= this.tearDown(passed);
    return this.closing;
  }

  private async open(assignment: Assignment): Promise<Pick<Turn, 'site' | 'clean'>> {
    const { machine, sources, identity } = this;
    const { task, hooks } = assignment;
    this.workspace ??= await Workspace.open(machine.home, this.folderName);
    if (!this.site) {
      assignment.phase = 'checkout';
      hooks.onPhase('checkout');
      const output = (chunk: Uint8Array): void | Promise<void> => this.current?.hooks.onLog(chunk);
      const { resolvers, network, debug } = task;
      const settings = { machine, sources, resolvers, network, debug, output, signal: this.stop.signal };
      this.site = await openSite(task.project, this.workspace.dir, settings);
    }
    return { site: this.site, clean: await this.workspace.admit(codeOf(identity, task)) };
  }

  private async tearDown(passed: boolean): Promise<void> {
    const { machine, task } = this;
    // A failure is worth a look, and a sandboxed build has downloads that the next push can use.
    const hours = machine.sandbox || !passed ? (task.keepHours?.[passed ? 'success' : 'failure'] ?? 24) : 0;
    try {
      await this.opening;
      await this.site?.close();
    } finally {
      this.stop.abort(new Error('The build has ended.'));
      // A folder that cannot be tidied now is left to the clean-up.
      await this.workspace?.release(hours).catch(() => undefined);
      this.seat.leave();
    }
  }
}
