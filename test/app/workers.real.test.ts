import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { npmLib } from '../support/npm-family.js';
import { startRedis } from '../support/redis.js';
import { scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { startGate } from './gate.js';
import { spawnCommand } from './server.js';
import { startWorld } from './world.js';

describe.skipIf(lacks('bwrap', 'redis-server'))('the App with workers', () => {
  test('a private run finishes although the App is killed in the middle of it', async () => {
    const [redis, gate] = [await startRedis(), await startGate()];
    onTestFinished(async () => void (await redis.stop()));
    const env = {
      DBUILD_VALIDATOR_NETWORK: 'open',
      REDIS_URL: redis.url,
      DBUILD_VALIDATOR_CACHE: pathToFileURL(scratch()).href,
    };
    const workers = ['one', 'two', 'three'].map((name) =>
      spawnCommand(['worker', '--name', name, '--jobs', '1'], { ...env, DBUILD_VALIDATOR_HOME: scratch() }),
    );
    onTestFinished(async () => void (await Promise.all(workers.map((worker) => worker.stop('SIGKILL')))));
    const w = await startWorld({ env: { ...env, DBUILD_VALIDATOR_THROTTLE: 'true' } });
    onTestFinished(w.close);
    await Promise.all(workers.map((worker) => worker.printed('is ready')));

    const fetchesWith: boolean[] = [];
    w.github.onFetch = (token) => token && fetchesWith.push(token.readOnly === true && token.repos?.length === 1);
    const changes = npmLib('lib', {
      exports: 'hello',
      build: `(async () => { console.log('at the gate'); ${gate.code} })()`,
    });
    const pull = await w.open(w.family({ private: true }).lib, { changes });
    await gate.reached();
    const log = `${w.checksOn(pull.head)[0]!.details_url}/raw/lib`;
    await w.wait(async () => /Worker: (one|two|three).*at the gate/s.test(await (await fetch(log)).text()));

    await w.server().stop('SIGKILL');
    await w.start();
    gate.open();
    const { rows } = await w.outcome(pull);
    expect(rows).toMatchObject({ lib: { status: 'passed' }, app: { status: 'failed', blame: 'regression' } });
    expect(w.checksOn(pull.head).map((check) => check.conclusion)).toEqual(['failure']);
    expect(new Set(fetchesWith), 'each token is read-only, for one repository').toEqual(new Set([true]));
  });
});
