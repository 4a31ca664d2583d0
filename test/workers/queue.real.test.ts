import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../src/support/errors.js';
import { lacks } from '../support/tools.js';
import { scriptedCluster, until } from './scripted.js';

const artifacts = (digest: string) => ({ digest, modules: [] });

describe.skipIf(lacks('redis-server'))('the queue', () => {
  test('carries logs, phases and artifacts while the task runs, and leaves nothing behind', async () => {
    const { addWorker, submit, call, redis, app } = await scriptedCluster();
    const { outcome, seen } = submit('a');
    await until(() => seen.log.includes('Waiting for a free worker'));
    const worker = await addWorker('first');
    const { hooks, finish } = await call(0);
    hooks.onPhase('compile');
    hooks.onPublished(artifacts('x'));
    await hooks.onLog(Buffer.from('héllo\n'));
    await until(() => seen.log.endsWith('Worker: first\nhéllo\n'));
    expect(seen.events).toEqual(['compile', artifacts('x')]);
    finish({ kind: 'needs' });
    expect(await outcome).toEqual({ kind: 'needs' });
    await Promise.all([worker.drain(), app.close()]);
    expect((await redis.keys('*')).filter((key) => /[0-9a-f]{8}-/.test(key))).toEqual([]);
  });

  test('a task that always fails gives its own reason, and holds no share while it waits', async () => {
    const { addWorker, submit, call, redis } = await scriptedCluster();
    await addWorker();
    const { outcome } = submit('a');
    const first = await call(0);
    submit('other', { repo: 'acme/small' });
    first.fail(new Error('Once.'));
    const other = await call(1);
    submit('b', { priority: 9 });
    const priorityOfB = async () => {
      for (const key of await redis.keys('dbuild-validator:tasks:*-*-*-*-????????????')) {
        const [data, priority] = await redis.hmget(key, 'data', 'priority');
        if (data!.includes('"name":"b"')) return priority;
      }
    };
    await until(async () => (await priorityOfB()) === '1');
    other.finish();
    for (let index = 2; index < 5; index++) {
      const next = await call(index);
      if (next.name === 'b') next.finish();
      else next.fail(new Error('sbt is not installed.'));
    }
    await expect(outcome).rejects.toThrow('sbt is not installed.');
  });

  test('a worker refuses a Redis that lacks what it needs', async () => {
    const { addWorker, redis } = await scriptedCluster();
    await redis.acl('SETUSER', 'default', '-getdel');
    await expect(addWorker()).rejects.toThrow('Redis 6.2 or later');
  });

  test.each(['works', 'fails'])(
    'a slow reader holds no build up, and loses no byte, when the cache %s',
    async (how) => {
      const { addWorker, submit, call, redis, shared } = await scriptedCluster();
      if (how === 'fails') shared.put = () => Promise.reject(new Error('Full.'));
      let release = () => {};
      const gate = new Promise<void>((resolve) => {
        release = resolve;
      });
      const received: Uint8Array[] = [];
      await addWorker();
      const { outcome } = submit('a', {
        async onLog(chunk) {
          if (
            Buffer.from(chunk)
              .toString('latin1', 0, 8)
              .match(/^(Worker|Waiting)/)
          )
            return;
          received.push(chunk);
          await gate;
        },
      });
      const { hooks, finish } = await call(0);
      const written = randomBytes(20_000_000);
      await hooks.onLog(written);
      const [reports] = await redis.keys('*:reports:*');
      await until(async () => (await redis.xlen(reports)) > 256);
      for (let trips = 0; trips < 200; trips++) await redis.ping();
      expect(await redis.xlen(reports)).toBeLessThan(260);
      finish();
      if (how === 'works') await until(async () => (await redis.llen('dbuild-validator:tasks:active')) === 0);
      release();
      await outcome;
      expect(Buffer.concat(received).equals(written)).toBe(true);
    },
  );

  test('what Redis loses of a log comes from the shared cache', async () => {
    const { addWorker, submit, call, redis } = await scriptedCluster();
    let release = () => {};
    let log = '';
    await addWorker();
    const { outcome } = submit('a', {
      async onLog(chunk) {
        log += Buffer.from(chunk);
        if (!log.endsWith('one\n')) return;
        await new Promise<void>((resolve) => {
          release = resolve;
        });
      },
    });
    const { hooks, finish } = await call(0);
    await hooks.onLog(Buffer.from('one\n'));
    await until(() => log.endsWith('one\n'));
    const [reports] = await redis.keys('*:reports:*');
    const before = await redis.xlen(reports);
    await hooks.onLog(Buffer.from('two\n'));
    await until(async () => (await redis.xlen(reports)) > before);
    await redis.xtrim(reports, 'MAXLEN', 0);
    release();
    await hooks.onLog(Buffer.from('three\n'));
    finish();
    await outcome;
    expect(log).toMatch(/Worker: w\none\ntwo\nthree\n$/);
  });

  test('serves a small repository before the rest of a large one, and the longest chain first', async () => {
    const { addWorker, submit, call, calls, waiting } = await scriptedCluster();
    for (const priority of [1, 4, 2, 3]) submit(`big${priority}`, { priority });
    await until(async () => (await waiting()) === 4);
    await addWorker();
    await call(0);
    submit('small', { repo: 'acme/small' });
    await until(async () => (await waiting()) === 4);
    for (let index = 0; index < 5; index++) (await call(index)).finish();
    expect(calls.map(({ name }) => name)).toEqual(['big4', 'small', 'big3', 'big2', 'big1']);
  });

  test('cancels a running task and a waiting one', async () => {
    const { addWorker, submit, call, waiting } = await scriptedCluster();
    await addWorker();
    const [running, queued] = [submit('a', { priority: 1 }), submit('b')];
    const { hooks } = await call(0);
    await queued.executor.close();
    expect(await waiting()).toBe(0);
    running.stop.abort(new Error('Superseded.'));
    await expect(running.outcome).rejects.toThrow('Superseded.');
    await until(() => hooks.signal.aborted);
    submit('c');
    expect((await call(1)).name).toBe('c');
  });

  test('asks the App for a token, which does not stay in Redis', async () => {
    const { addWorker, submit, call, redis } = await scriptedCluster();
    await addWorker();
    submit('a', {
      credentials: async (uri) => (uri === 'bad' ? Promise.reject(new Error('down')) : { private: 'tok' }[uri]),
    });
    const { credentials } = (await call(0)).run;
    expect([await credentials('private'), await credentials('public')]).toEqual(['tok', undefined]);
    await expect(credentials('bad')).rejects.toThrow('could not get a token: down');
    expect(await redis.keys('*answer*')).toEqual([]);
  });

  test('retries a machine’s trouble, and keeps to the artifacts that dependents got', async () => {
    const { addWorker, submit, call } = await scriptedCluster();
    await addWorker();
    const { outcome, seen } = submit('a');
    (await call(0)).hooks.onPublished(artifacts('first'));
    (await call(0)).fail(new Error('disk'));
    (await call(1)).hooks.onPublished(artifacts('second'));
    (await call(1)).finish({ artifacts: artifacts('second') });
    expect(await outcome).toEqual({ kind: 'passed', artifacts: artifacts('first') });
    expect([seen.events, seen.log]).toEqual([[artifacts('first')], expect.stringContaining('starts again')]);
  });

  test.each([
    [new Error('No disk.'), 3],
    [new InputError('No such commit.'), 1],
  ])('gives up on %s after %i', async (error, attempts) => {
    const { addWorker, submit, call, calls } = await scriptedCluster();
    await addWorker();
    const { outcome } = submit('a');
    for (let index = 0; index < attempts; index++) (await call(index)).fail(error);
    await expect(outcome).rejects.toThrow(`The workers gave up on a: ${error.message}`);
    expect(calls).toHaveLength(attempts);
  });

  test('a worker of another version does not build', async () => {
    const { addWorker, submit, calls, redis, waiting } = await scriptedCluster();
    const { outcome } = submit('a');
    await until(waiting);
    const job = `dbuild-validator:tasks:${await redis.zrange('dbuild-validator:tasks:prioritized', 0, 0)}`;
    await redis.hset(
      job,
      'data',
      JSON.stringify({ ...JSON.parse(String(await redis.hget(job, 'data'))), version: '0.1.0' }),
    );
    await addWorker();
    await expect(outcome).rejects.toThrow('and the App 0.1.0');
    expect(calls).toEqual([]);
  });

  test('a worker that has lost its lease stops', async () => {
    const { addWorker, submit, call, redis } = await scriptedCluster();
    await addWorker('w', 2000);
    const { outcome } = submit('a');
    const { hooks } = await call(0);
    await redis.del(await redis.keys('*:lock'));
    await until(() => hooks.signal.aborted);
    (await call(1)).finish();
    expect((await outcome).kind).toBe('passed');
  });

  test('tasks that are posted, or cancelled, while Redis is away', async () => {
    const { addWorker, submit, call, server } = await scriptedCluster();
    await addWorker();
    await server.stop();
    const [kept, dropped] = [submit('kept'), submit('dropped', { priority: 9 })];
    await new Promise(setImmediate);
    dropped.stop.abort(new Error('Superseded.'));
    await expect(dropped.outcome).rejects.toThrow('Superseded.');
    await dropped.executor.close();
    await server.start();
    expect((await call(0)).name).toBe('kept');
    (await call(0)).finish();
    expect((await kept.outcome).kind).toBe('passed');
  });
});
