/** The App's side: an `Executor` whose work is done by `dbuild-validator worker` processes. */
import type { Cache } from '../engine/cache/cache.js';
import type { BuildOutcome, Executor, ExtractOutcome, TaskHooks } from '../engine/executor.js';
import type { Machine } from '../engine/local/machine.js';
import { MachineError } from '../support/errors.js';
import { Board } from './board.js';
import { readReports } from './inbox.js';
import { DEFAULT_LEASE_MS, type Outcome, type Task } from './protocol.js';
import { briefly, openRedis, sharedCacheOf } from './redis.js';
import { type RemoteRun, Ticket } from './ticket.js';

export interface WorkersOptions {
  readonly redisUrl: string;
  readonly machine: Machine;
  /** How long the workers go on when this process has died. */
  readonly leaseMs?: number;
  warn?(message: string): void;
}

export interface Workers {
  executorFor(run: RemoteRun): Executor;
  close(): Promise<void>;
}

function remoteExecutor(board: Board, cache: Cache, run: RemoteRun, disconnected: AbortSignal): Executor {
  const open = new Set<Ticket>();
  const withdrawals = new Set<Promise<void>>();

  async function submit(task: Task, hooks: TaskHooks): Promise<Outcome> {
    for (const signal of [hooks.signal, disconnected]) signal.throwIfAborted();
    const ticket = new Ticket(run, task, hooks, cache);
    const stop = (): void => ticket.reject(hooks.signal.reason);
    hooks.signal.addEventListener('abort', stop);
    open.add(ticket);
    board.post(ticket);
    try {
      return await ticket.outcome;
    } finally {
      hooks.signal.removeEventListener('abort', stop);
      open.delete(ticket);
      const withdrawal: Promise<void> = board.withdraw(ticket).finally(() => withdrawals.delete(withdrawal));
      withdrawals.add(withdrawal);
    }
  }

  return {
    extract: (task, hooks) => submit(task, hooks) as Promise<ExtractOutcome>,
    build: (task, hooks) => submit(task, hooks) as Promise<BuildOutcome>,
    async close() {
      for (const ticket of open) ticket.reject(new MachineError('The run has ended.'));
      await briefly(Promise.all([...withdrawals, ...[...open].map((ticket) => board.withdraw(ticket))]));
    },
  };
}

/** It does not wait for Redis: while that is away, tasks wait. */
export function connectWorkers({
  redisUrl,
  machine,
  leaseMs = DEFAULT_LEASE_MS,
  warn = () => {},
}: WorkersOptions): Workers {
  sharedCacheOf(machine);
  const redis = openRedis(redisUrl, warn);
  const reader = openRedis(redisUrl, () => {});
  const board = new Board(redis, leaseMs);
  const closing = new AbortController();
  const renewal = setInterval(() => redis.status === 'ready' && board.renew().catch(() => {}), leaseMs / 6);
  void readReports({ board, redis, reader, warn, signal: closing.signal });
  return {
    executorFor: (run) => remoteExecutor(board, machine.cache, run, closing.signal),
    async close() {
      closing.abort(new MachineError('The connection to the workers was closed.'));
      clearInterval(renewal);
      await briefly(board.close(closing.signal.reason));
      reader.disconnect();
      redis.disconnect();
    },
  };
}
