/** Real worker processes with separate homes, a real Redis, and `runPlan` as the App calls it. */
import { join } from 'node:path';
import { makePlan } from '../../src/community/make-plan.js';
import { loadCommunity } from '../../src/community/read.js';
import { localSource } from '../../src/community/source.js';
import { createMirrors } from '../../src/git/mirrors.js';
import type { RunView } from '../../src/result/result.js';
import { SYSTEM_KEYS } from '../../src/systems/index.js';
import { createMachine } from '../../src/validate/machine.js';
import { planServices } from '../../src/validate/plan-services.js';
import { runPlan } from '../../src/validate/run-plan.js';
import { connectWorkers } from '../../src/workers/remote-executor.js';
import { spawnCommand } from '../app/server.js';
import { cleanEnv } from '../support/cli.js';
import { startGitHub } from '../support/github/index.js';
import { startRedis } from '../support/redis.js';
import { type Files, scratch } from '../support/scratch.js';

type Worker = ReturnType<typeof spawnCommand> & { name: string; home: string };

/** `cache` holds the variables of the shared cache. */
export async function startCluster(cache: Record<string, string> = { DBUILD_VALIDATOR_CACHE: `file://${scratch()}` }) {
  const [redis, github] = await Promise.all([startRedis(), startGitHub()]);
  const env = { ...cache, REDIS_URL: redis.url, DBUILD_VALIDATOR_NETWORK: 'open' };
  const machine = createMachine(cleanEnv(cache), { home: scratch() });
  const remote = connectWorkers({ redisUrl: redis.url, machine });
  const token = github.addToken({ login: 'reader' });
  const credentials = async () => token;
  const sources = createMirrors({ root: scratch(), env: cleanEnv(), credentials, allowLocal: false });
  const workers: Worker[] = [];
  let owners = 0;

  async function addWorker(...args: string[]) {
    const [name, home] = [`worker${workers.length + 1}`, scratch()];
    const child = spawnCommand(['worker', '--jobs', '1', '--name', name, ...args], {
      ...env,
      DBUILD_VALIDATOR_HOME: home,
    });
    workers.push({ ...child, name, home });
    await child.printed('is ready');
  }

  /** Each project becomes a private repository. */
  async function plan(projects: Record<string, Files>) {
    const owner = `family${++owners}`;
    const repos = Object.entries(projects).map(
      ([name, files]) => github.addRepo(`${owner}/${name}`, files, { private: true }).fullName,
    );
    const file = join(
      scratch({ 'community.yml': JSON.stringify({ projects: repos, retries: 0, network: 'open' }) }),
      'community.yml',
    );
    const community = (await loadCommunity(localSource(file), { systems: SYSTEM_KEYS, confined: false }))!;
    const services = planServices(machine, sources, undefined, github.url);
    return makePlan({ community, signal: new AbortController().signal }, services);
  }

  function start(planned: Awaited<ReturnType<typeof plan>>, where: 'remote' | 'local' = 'remote') {
    const stop = new AbortController();
    const views: RunView[] = [];
    const executor = remote.executorFor({ runId: 'run', repo: 'acme/home', credentials });
    const place =
      where === 'remote' ? { machine, executor } : { machine: createMachine(cleanEnv(), { home: scratch() }) };
    const result = runPlan(planned, { ...place, sources, signal: stop.signal, onProgress: (view) => views.push(view) });
    return {
      stop,
      result: result.finally(executor.close),
      row: (name: string) => views.at(-1)?.projects.find((row) => row.name === name),
    };
  }

  async function close() {
    await Promise.all([remote.close(), ...workers.map((worker) => worker.stop('SIGKILL'))]);
    await Promise.all([redis.stop(), github.close()]);
  }

  return { redis, env, token, workers, addWorker, plan, start, close };
}

export type Cluster = Awaited<ReturnType<typeof startCluster>>;
