import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import type { RunResult } from '../../src/result/result.js';
import { startGate } from '../app/gate.js';
import { startWorld } from '../app/world.js';
import { FAIL, npmApp, npmLib } from '../support/npm-family.js';
import { REDIS_PASSWORD } from '../support/redis.js';
import { S3, startS3 } from '../support/s3.js';
import { lacks } from '../support/tools.js';
import { type Cluster, startCluster } from './cluster.js';
import { until } from './scripted.js';

/** What must not depend on where a run was built. */
const findings = ({ uuid, result, projects }: RunResult) => ({
  ...{ uuid, result },
  rows: projects.map(({ name, status, phase, dependsOn, blockedBy, rewired, modules, tests, failedTests }) => ({
    ...{ name, status, phase, dependsOn, blockedBy, rewired, modules, tests, failedTests },
  })),
});

// The tests share the workers and run in order; the last ones use them up.
describe.skipIf(lacks('redis-server', 'bwrap'))('three workers with a cache on S3', () => {
  let cluster: Cluster;
  const addWorker = () => cluster.addWorker('--lease', '8');

  beforeAll(async () => {
    const s3 = await startS3();
    cluster = await startCluster({ ...s3.env, DBUILD_VALIDATOR_CACHE: `s3://${S3.bucket}/cache` });
    await Promise.all([addWorker(), addWorker(), addWorker()]);
    return () => cluster.close().finally(s3.close);
  });

  /** Starts a run whose `app` waits in its tests. */
  async function heldRun() {
    const gate = await startGate();
    const plan = await cluster.plan({ lib: npmLib('lib'), app: npmApp('app', { needs: ['lib'], test: gate.code }) });
    const run = cluster.start(plan);
    await gate.reached();
    const log = () => readFileSync(run.row('app')?.log as string, 'utf8');
    await until(() => run.row('app')?.phase === 'test');
    const name = [...log().matchAll(/^Worker: (\w+)/gm)].at(-1)?.[1];
    async function endsAsLocally() {
      gate.open();
      const result = await run.result;
      expect(result.result, JSON.stringify(result.projects)).toBe('success');
      expect(findings(result)).toEqual(findings(await cluster.start(plan, 'local').result));
    }
    return { ...run, gate, log, endsAsLocally, worker: cluster.workers.find((worker) => worker.name === name)! };
  }

  test('spread a run, and find what a local run finds', async () => {
    const plan = await cluster.plan({
      io: npmLib('io'),
      core: npmLib('core', { needs: ['io'] }),
      app: npmApp('app', { needs: ['core'], test: FAIL }),
      broken: npmLib('broken', { build: FAIL }),
      blocked: npmApp('blocked', { needs: ['broken'] }),
    });
    const result = await cluster.start(plan).result;
    expect(result.projects.map(({ status }) => status)).toEqual(['passed', 'passed', 'failed', 'failed', 'blocked']);
    expect(findings(result)).toEqual(findings(await cluster.start(plan, 'local').result));
    expect(cluster.workers.filter((worker) => worker.output().includes(': started')).length).toBeGreaterThan(1);
    const again = await cluster.start(plan).result;
    expect(again.projects.map(({ cached }) => cached).slice(0, 3)).toEqual([true, true, false]);
  });

  test('show a build no secret, and run it in the sandbox', async () => {
    const look = `console.log(JSON.stringify(process.env), require('fs').readFileSync('.git/config', 'utf8'),
      'sees a worker:', ${JSON.stringify(cluster.workers.map(({ home }) => `${home}/worker-probe`))}.some(require('fs').existsSync));`;
    const { projects } = await cluster.start(await cluster.plan({ app: npmApp('app', { test: look }) })).result;
    const log = readFileSync(projects[0].log as string, 'utf8');
    expect(log).toContain('sees a worker: false');
    const shown = [log, ...cluster.workers.map((worker) => worker.output())].join();
    for (const secret of [REDIS_PASSWORD, S3.secret, cluster.token]) expect(shown).not.toContain(secret);
  });

  test('keep the log live, and stop a cancelled build', async () => {
    const { stop, result, gate, log } = await heldRun();
    await until(() => log().includes('node test.js'));
    stop.abort(new Error('Superseded.'));
    expect((await result).result).toBe('cancelled');
    await gate.abandoned();
  });

  test('carry on when Redis restarts empty', async () => {
    const run = await heldRun();
    await cluster.redis.stop();
    await cluster.redis.start();
    await until(() => run.log().includes('starts again'));
    await run.endsAsLocally();
  });

  test('finish a run of the real App that is killed and started again', async () => {
    const [gate, world] = [await startGate(), await startWorld({ env: cluster.env })];
    onTestFinished(world.close);
    const app = npmApp('app', { needs: ['lib'], test: gate.code });
    const pull = await world.open(world.family({ app, private: true }).lib);
    await gate.reached();
    await world.server().stop('SIGKILL');
    await gate.abandoned();
    gate.open();
    await world.start();
    const { run, rows } = await world.outcome(pull);
    expect([run.result, rows.lib.cached, rows.app.rewired[0].from]).toEqual(['success', true, 'lib']);
  });

  test('hand on the task of one that is killed', async () => {
    const run = await heldRun();
    await run.worker.stop('SIGKILL');
    await run.endsAsLocally();
    expect(run.log()).toContain(`The work on ${run.worker.name} was interrupted`);
  });

  test('finish their task on SIGTERM', async () => {
    const run = await heldRun();
    const exited = run.worker.stop('SIGTERM');
    await run.worker.printed('Finishing');
    run.gate.open();
    expect([await exited, (await run.result).result]).toEqual([0, 'success']);
    expect(run.log()).not.toContain('starts again');
  });

  test('can be stopped while Redis is away', async () => {
    await addWorker();
    const last = cluster.workers.at(-1)!;
    await cluster.redis.stop();
    await last.printed('cannot be used');
    expect(await last.stop('SIGTERM')).toBe(0);
  });
});
