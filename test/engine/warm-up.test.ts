import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { Build } from '../../src/engine/local/build.js';
import { Capacity } from '../../src/engine/local/capacity.js';
import { cleanEnv } from '../support/cli.js';
import { gate, toyFamily, toyFile } from '../support/toy-family.js';
import { fail, type Hook } from '../support/toy-system.js';

const lib = { produces: ['lib'], defines: ['a'] };
const changed = toyFile({ ...lib, defines: ['a', 'b'] });
const stepsOf = ({ steps }, name: string) => steps.flatMap((step) => step.match(`(.*) ${name}$`)?.[1] ?? []);
const forever = () => new Promise(() => undefined);

async function afterPush(files: Record<string, string>, more = {}) {
  const family = toyFamily({ lib, app: { needs: ['lib'], slow: true }, ...more });
  await family.run();
  family.repos.lib.commit(files);
  return family;
}

/** Lets the library publish only once the dependent's tool has begun to start. */
function overlapping(warmUp: Hook = () => undefined, publish: Hook = () => undefined): Hook {
  const { open, opened } = gate();
  return async (step, context) => {
    if (step === 'warm-up') open();
    if (step === 'warm-up') await warmUp(step, context);
    if (step === 'publish' && context.project.name === 'lib') await opened.then(() => publish(step, context));
  };
}

const unhurried: Hook = (step) => step === 'publish' && sleep(200);

describe("a dependent's tool", () => {
  it('starts while the upstream builds, and then serves the build', async () => {
    const { run } = await afterPush(changed);
    const result = await run({ hook: overlapping((_, { log }) => log('Loading early.')) });
    expect(stepsOf(result, 'app')).toEqual(['warm-up', 'resolve', 'publish', 'test', 'close']);
    expect(result.table).toEqual({ lib: 'passed', app: 'passed' });
    expect(readFileSync(result.rows.app.log, 'utf8')).toContain('Loading early.');
  });

  it('is kept from its extraction', async () => {
    const result = await toyFamily({ lib, app: { needs: ['lib'], slow: true } }).run({ hook: unhurried });
    expect(stepsOf(result, 'app')).toEqual(['extract', 'resolve', 'publish', 'test', 'close']);
  });

  it.each([
    ['only tests changed', { 'src/test/Suite': 'More.' }, {}],
    ['no job is free', changed, { jobs: 1 }],
    ['no memory is free', changed, { env: cleanEnv({ DBUILD_VALIDATOR_MEMORY_MB: '150' }) }],
  ])('waits when %s', async (_, files, options) => {
    const { run } = await afterPush(files);
    const { result, steps } = await run({ hook: unhurried, ...options });
    expect([result, steps.includes('warm-up app')]).toEqual(['success', false]);
  });

  it('starts two levels ahead, and no further', async () => {
    const { run } = await afterPush(changed, {
      far: { needs: ['app'], slow: true },
      last: { needs: ['far'], slow: true },
    });
    const { open, opened } = gate();
    const hook: Hook = (step, { project: { name } }) => {
      if (step === 'warm-up' && name === 'far') open();
      return step === 'publish' && name === 'lib' && opened.then(() => sleep(200));
    };
    const { steps } = await run({ hook });
    expect(steps.indexOf('warm-up far')).toBeLessThan(steps.indexOf('resolve app'));
    expect(steps.slice(0, steps.indexOf('resolve app'))).not.toContain('warm-up last');
  });

  it('is stopped, and leaves no log, when the artifacts come out equal', async () => {
    const { run } = await afterPush({ 'src/main/Comment': 'Words.' });
    let signal: AbortSignal | undefined;
    const hang: Hook = (_, context) => {
      ({ signal } = context);
      context.log('Loading early.');
      return forever();
    };
    const { rows } = await run({ hook: overlapping(hang) });
    expect([rows.app.status, rows.app.cached, signal?.aborted]).toEqual(['passed', true, true]);
    expect(existsSync(rows.app.log ?? '')).toBe(false);
  });

  it('is stopped when the upstream fails', async () => {
    const { run } = await afterPush(changed);
    const { table } = await run({ hook: overlapping(forever, () => fail({ phase: 'compile', summary: 'No.' })) });
    expect(table).toEqual({ lib: 'failed compile', app: 'blocked' });
  });

  it('shows what it printed if it hangs until the time limit', async () => {
    const { run } = await afterPush(changed);
    const hang: Hook = (_, { log }) => {
      log('Fetching a plugin.');
      return forever();
    };
    const { rows } = await run({ hook: overlapping(hang), file: { options: { timeouts: { build: '6 seconds' } } } });
    expect(rows.app).toMatchObject({ status: 'timed-out', phase: 'rewire' });
    expect(readFileSync(rows.app.log, 'utf8')).toContain('Fetching a plugin.');
  });

  it('is started again on a clean checkout if it fails', async () => {
    const { run } = await afterPush(changed);
    const early = overlapping((_, { projectDir }) => {
      writeFileSync(join(projectDir, 'litter'), '');
      fail({ phase: 'extract', summary: 'No.' });
    });
    const hook: Hook = (step, context) => {
      if (step === 'resolve') expect(existsSync(join(context.projectDir, 'litter'))).toBe(false);
      return early(step, context);
    };
    const result = await run({ hook });
    expect(stepsOf(result, 'app')).toEqual(['warm-up', 'close', 'resolve', 'publish', 'test', 'close']);
    expect(result.result).toBe('success');
  });
});

describe('the time until a red result', () => {
  it("starts the baseline's tool while other projects still build", async () => {
    const { run, propose } = toyFamily({ lib, app: { needs: ['lib'], calls: ['a'], slow: true } });
    const { open, opened } = gate();
    const hook: Hook = (step) => (step === 'warm-up' ? open() : step === 'test' && opened);
    const result = await run({ pins: propose('lib', { defines: [] }), hook });
    expect(result.table.app).toBe('failed compile regression');
    expect(stepsOf(result, 'app').slice(4)).toEqual(['warm-up', 'resolve', 'publish', 'test', 'close']);
  });

  it('builds and tests first what failed on the last push', async () => {
    const { run, repos } = toyFamily({
      ...{ lib, long: { needs: ['lib'] }, longer: { needs: ['long'] } },
      app: { needs: ['lib'], tests: { uses: 'c' } },
    });
    const tasksOfRun = async () => {
      const builds = vi.spyOn(Build.prototype, 'run');
      await run();
      const tasks = builds.mock.contexts.map(({ task }) => task).sort((a, b) => b.priority - a.priority);
      builds.mockRestore();
      return tasks.map(({ project, testsFirst }) => project.name + (testsFirst ? ' and its tests' : ''));
    };
    expect((await tasksOfRun()).slice(0, 2)).toEqual(['lib', 'long']);
    repos.lib.commit(changed);
    expect(await tasksOfRun()).toEqual(['lib', 'app and its tests', 'long', 'longer']);
  });
});

describe('a seat that borrows an idle job', () => {
  it.each([
    ['stays beside ordinary work', 100, false, false],
    ['leaves when its memory is needed', 950, false, true],
    ['leaves for a trial', 100, true, true],
  ])('%s', async (_, memoryMb, alone, leaves) => {
    const capacity = new Capacity(1, 1000);
    const borrower = capacity.seat(100);
    let left = false;
    const evict = () =>
      queueMicrotask(() => {
        left = true;
        borrower.leave();
      });
    await new Promise<void>((resolve) => capacity.whenIdle(100, 1, () => resolve(borrower.borrow(evict))));
    await capacity.seat(memoryMb).work(1, new AbortController().signal, alone);
    expect(left).toBe(leaves);
  });

  it('goes before a trial once its task has come', async () => {
    const { signal } = new AbortController();
    const capacity = new Capacity(1, 1000);
    const [busy, borrower] = [capacity.seat(100), capacity.seat(100)];
    await busy.work(1, signal);
    borrower.borrow(() => undefined);
    const order: string[] = [];
    const build = borrower.work(1, signal).then(() => {
      order.push('build');
      borrower.leave();
    });
    const trial = capacity.seat(100).work(2, signal, true);
    busy.leave();
    await Promise.all([build, trial.then(() => order.push('trial'))]);
    expect(order).toEqual(['build', 'trial']);
  });
});
