/** One job on a worker. */
import { setMaxListeners } from 'node:events';
import { type Job, UnrecoverableError } from 'bullmq';
import type { Redis } from 'ioredis';
import type { Cache } from '../engine/cache/cache.js';
import type { Executor, TaskHooks } from '../engine/executor.js';
import { InputError, MachineError, messageOf } from '../support/errors.js';
import { type JobData, type Report, wantedKey } from './protocol.js';
import { Reporter } from './reporter.js';
import { TaskLog } from './task-log.js';
import type { RemoteRun } from './ticket.js';

const CHECK_WANTED_MS = 500;

export interface Workbench {
  readonly name: string;
  readonly version: string;
  readonly redis: Redis;
  readonly cache: Cache;
  /** Each job gets its own, with the tokens of its run. */
  openExecutor(run: RemoteRun): Executor;
  log(line: string): void;
}

async function execute(bench: Workbench, job: Job<JobData>, stop: AbortController): Promise<string> {
  const { task, version, runId, repo } = job.data;
  if (version !== bench.version) {
    throw new MachineError(`${bench.name} has version ${bench.version} and the App ${version}. They must be equal.`);
  }
  const reporter = new Reporter(bench.redis, job, stop.signal);
  // A report that Redis refuses would leave a hole, so the attempt ends there.
  const fail = (error: unknown): void => stop.abort(error);
  const tell = (report: Report): void => void reporter.send(report).catch(fail);
  await reporter.send({ kind: 'started', worker: bench.name });
  const executor = bench.openExecutor({ runId, repo, credentials: (uri) => reporter.token(uri) });
  const log = new TaskLog(reporter, fail);
  const hooks: TaskHooks = {
    signal: stop.signal,
    onPhase: (phase) => tell({ kind: 'phase', phase }),
    onLog: (chunk) => log.write(chunk),
    onPublished: (artifacts) => tell({ kind: 'published', artifacts }),
  };
  try {
    const outcome = await (task.kind === 'build' ? executor.build(task, hooks) : executor.extract(task, hooks));
    await reporter.send({ kind: 'outcome', outcome, log: await log.store(bench.cache, stop.signal) });
    return outcome.kind;
  } finally {
    log.close();
    await executor.close();
  }
}

/** A rejection makes BullMQ try again. A project's own failure is an outcome, and is not repeated here. */
export async function perform(bench: Workbench, job: Job<JobData>, leaseLost: AbortSignal | undefined): Promise<void> {
  const key = wantedKey(job.id as string);
  if (!(await bench.redis.exists(key))) return;
  const title = `${job.data.repo}: ${job.name} ${job.data.task.project.name}`;
  const unwanted = new Error('The task is no longer wanted.');
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const giveUp = (): void => stop.abort(new Error('Another worker has taken the task.'));
  if (leaseLost?.aborted) giveUp();
  leaseLost?.addEventListener('abort', giveUp);
  const watch = setInterval(async () => {
    if (bench.redis.status === 'ready' && !(await bench.redis.exists(key).catch(() => 1))) stop.abort(unwanted);
  }, CHECK_WANTED_MS);
  bench.log(`${title}: started`);
  try {
    bench.log(`${title}: ${await execute(bench, job, stop)}`);
  } catch (error) {
    const reason = messageOf(stop.signal.reason ?? error);
    bench.log(`${title}: stopped. ${reason}`);
    if (stop.signal.reason === unwanted) return;
    throw error instanceof InputError ? new UnrecoverableError(reason) : new Error(reason);
  } finally {
    clearInterval(watch);
  }
}
