import { once } from 'node:events';
import { hostname } from 'node:os';
import { findSandbox } from '../engine/sandbox/bubblewrap.js';
import { InputError, MachineError, messageOf } from '../support/errors.js';
import { cleanUp } from '../validate/cleanup.js';
import { createMachine } from '../validate/machine.js';
import { checkSharedCache, executorOn } from '../workers/local.js';
import { startWorker } from '../workers/worker.js';
import type { Io } from './io.js';

export interface WorkerCommandOptions {
  readonly sandbox: boolean;
  readonly jobs?: number;
  readonly name?: string;
  /** Seconds. */
  readonly lease?: number;
  readonly diskGb?: number;
}

const CLEAN_UP_EVERY_MS = 15 * 60_000;
const LINGER_MS = 1000;
const UNCONFINED = 'every build can read the credentials for Redis and the cache';

function withoutSandbox(cause: unknown): never {
  if (!(cause instanceof MachineError)) throw cause;
  throw new MachineError(cause.problem, { remedy: `${cause.remedy} With --no-sandbox, ${UNCONFINED}.`, cause });
}

export async function workerCommand(_args: readonly string[], options: WorkerCommandOptions, io: Io): Promise<number> {
  const { env, signal } = io;
  const { name = `${hostname()}-${process.pid}`, lease, diskGb } = options;
  const log = (line: string): void => void io.stderr.write(`${line}\n`);
  const redisUrl = env.REDIS_URL;
  if (!redisUrl) throw new InputError('REDIS_URL is not set.', { remedy: 'Set it to the Redis that the App uses.' });
  const sandbox = options.sandbox ? await findSandbox(env).catch(withoutSandbox) : undefined;
  const machine = createMachine(env, {
    sandbox,
    jobs: options.jobs,
    widestNetwork: 'public',
    budgetBytes: diskGb && diskGb * 1e9,
  });
  const { store } = machine.gateway;
  await checkSharedCache(machine);

  const { jobs } = machine.capacity;
  const worker = await startWorker({
    ...{ redisUrl, name, jobs, log, leaseMs: lease && lease * 1000 },
    cache: machine.cache,
    openExecutor: (run) => executorOn(machine, run),
  });
  if (!sandbox) log(`Warning: without a sandbox, ${UNCONFINED}.`);
  const isReached = !sandbox || machine.gateway.reachFor({ reach: 'open' }) === 'open';
  if (isReached && !new URL(redisUrl).password)
    log('Warning: Redis has no password, and builds can reach the network.');
  log(`${name} is ready, and takes ${jobs} at a time.`);
  const tidy = (): unknown =>
    cleanUp(machine.home, { budgetBytes: store.budgetBytes, store }).catch((error) =>
      log(`Clean-up: ${messageOf(error)}`),
    );
  const tidying = setInterval(tidy, CLEAN_UP_EVERY_MS);

  if (!signal.aborted) await once(signal, 'abort');
  log('Finishing the tasks under way, and taking no more.');
  clearInterval(tidying);
  await worker.drain();
  // While Redis is away BullMQ never finishes closing, and its timers would keep the process alive.
  setTimeout(() => process.exit(), LINGER_MS).unref();
  return 0;
}
