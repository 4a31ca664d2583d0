/** The App's side and workers in one process, around a real Redis. A test plays the part of the builds. */
import { Redis } from 'ioredis';
import { onTestFinished, vi } from 'vitest';
import { Cache } from '../../src/engine/cache/cache.js';
import type { BuildOutcome, BuildTask, Executor, TaskHooks } from '../../src/engine/executor.js';
import type { Machine } from '../../src/engine/local/machine.js';
import { folderStore } from '../../src/storage/folder.js';
import { connectWorkers } from '../../src/workers/remote-executor.js';
import type { RemoteRun } from '../../src/workers/ticket.js';
import { startWorker } from '../../src/workers/worker.js';
import { startRedis } from '../support/redis.js';
import { scratch } from '../support/scratch.js';

export const until = <T>(condition: () => T) => vi.waitUntil(condition, { timeout: 120_000, interval: 10 });

export interface Call {
  name: string;
  run: RemoteRun;
  hooks: TaskHooks;
  finish(outcome?: object): void;
  fail(error: Error): void;
}

export async function scriptedCluster() {
  const server = await startRedis();
  const redis = new Redis(server.url, { maxRetriesPerRequest: null }).on('error', () => {});
  const shared = folderStore(scratch());
  const calls: Call[] = [];
  const closers: (() => Promise<unknown>)[] = [];
  onTestFinished(async () => {
    for (const call of calls) call.finish();
    await Promise.all(closers.map((close) => close()));
    redis.disconnect();
    await server.stop();
  });

  function openExecutor(run: RemoteRun) {
    const build = ({ project: { name } }: BuildTask, hooks: TaskHooks) =>
      new Promise<BuildOutcome>((resolve, fail) => {
        hooks.signal.addEventListener('abort', () => fail(hooks.signal.reason));
        calls.push({
          name,
          run,
          hooks,
          fail,
          finish: (outcome) => resolve({ kind: 'passed', ...outcome } as BuildOutcome),
        });
      });
    return { build, close: async () => {} } as Executor;
  }

  async function addWorker(name = 'w', leaseMs?: number) {
    const cache = new Cache(scratch(), shared);
    const worker = await startWorker({
      redisUrl: server.url,
      cache,
      name,
      leaseMs,
      jobs: 1,
      openExecutor,
      log: () => {},
    });
    closers.push(worker.drain);
    return worker;
  }

  const app = connectWorkers({ redisUrl: server.url, machine: { cache: new Cache(scratch(), shared) } as Machine });
  closers.push(app.close);

  function submit(name: string, options: Partial<RemoteRun & TaskHooks & { priority: number }> = {}) {
    const { repo = 'acme/big', priority = 0, credentials = async () => undefined, ...hooks } = options;
    const stop = new AbortController();
    const seen = { log: '', events: [] as unknown[] };
    const executor = app.executorFor({ runId: 'run', repo, credentials });
    const outcome = executor.build({ kind: 'build', project: { name }, priority } as BuildTask, {
      signal: stop.signal,
      onPhase: (phase) => seen.events.push(phase),
      onPublished: (artifacts) => seen.events.push(artifacts),
      onLog(chunk) {
        seen.log += Buffer.from(chunk).toString();
      },
      ...hooks,
    });
    outcome.catch(() => {});
    return { outcome, seen, stop, executor };
  }

  const waiting = () => redis.zcard('dbuild-validator:tasks:prioritized');
  return {
    server,
    redis,
    shared,
    app,
    calls,
    addWorker,
    submit,
    waiting,
    call: (index: number) => until(() => calls[index]),
  };
}
