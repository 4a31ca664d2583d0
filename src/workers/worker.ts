import { once } from 'node:events';
import { type Job, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { codeOf, MachineError, messageOf } from '../support/errors.js';
import { packageVersion } from '../support/package.js';
import { perform, type Workbench } from './perform.js';
import { answerKey, DEFAULT_LEASE_MS, type JobData, PREFIX, QUEUE } from './protocol.js';
import { briefly, openRedis } from './redis.js';

/** A task that kills three workers would kill the fourth. */
const MOST_STALLS = 2;
const RETRY_PAUSE_MS = 1000;

export interface WorkerOptions extends Pick<Workbench, 'name' | 'cache' | 'openExecutor' | 'log'> {
  readonly redisUrl: string;
  readonly jobs: number;
  /** When the worker is silent for this long, its tasks go to another. */
  readonly leaseMs?: number;
}

export interface RunningWorker {
  /** Takes no more tasks, and resolves when those under way are done. */
  drain(): Promise<void>;
}

/** BullMQ takes Redis 5 and a replica at first, and the first task would then fail. */
async function checkServer(redis: Redis): Promise<void> {
  try {
    await redis.getdel(answerKey('probe'));
  } catch (cause) {
    redis.disconnect();
    const remedy = 'Use the primary of Redis 6.2 or later, as a user who may write.';
    throw new MachineError(`Redis cannot be used: ${messageOf(cause)}`, { remedy, cause });
  }
}

/** Redis must answer at the start, which shows a wrong address or password at once. Later outages are waited out. */
export async function startWorker(options: WorkerOptions): Promise<RunningWorker> {
  const { redisUrl, jobs, leaseMs = DEFAULT_LEASE_MS, log } = options;
  let started = false;
  const redis = openRedis(redisUrl, (message) => started && log(message));
  await once(redis, 'ready').catch((cause) => {
    redis.disconnect();
    const problem = `Redis at ${new URL(redisUrl).host} cannot be used: ${messageOf(cause) || codeOf(cause)}`;
    throw new MachineError(problem, { remedy: 'Check REDIS_URL.' });
  });
  await checkServer(redis);
  started = true;

  const bench: Workbench = { ...options, redis, version: packageVersion() };
  const underWay = new Set<Promise<void>>();
  // BullMQ passes the signal only to a function that declares three parameters.
  function processor(job: Job<JobData>, _token?: string, signal?: AbortSignal): Promise<void> {
    const work: Promise<void> = perform(bench, job, signal).finally(() => underWay.delete(work));
    underWay.add(work);
    return work;
  }
  const worker = new Worker(QUEUE, processor, {
    connection: redis,
    prefix: PREFIX,
    concurrency: jobs,
    lockDuration: leaseMs,
    stalledInterval: Math.ceil(leaseMs / 6),
    maxStalledCount: MOST_STALLS,
    runRetryDelay: RETRY_PAUSE_MS,
  });
  worker.on('lockRenewalFailed', (ids) => {
    for (const id of ids) worker.cancelJob(id);
  });
  worker.on('error', (error) => redis.status === 'ready' && !codeOf(error) && log(`Queue: ${error.message}`));

  return {
    async drain() {
      const closed = worker.close();
      // A job that was being fetched may still arrive.
      do {
        await Promise.allSettled(underWay);
        await briefly(closed);
      } while (underWay.size > 0);
      redis.disconnect();
    },
  };
}
