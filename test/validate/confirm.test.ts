import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { markdownReport } from '../../src/report/markdown.js';
import { gate, toyFamily } from '../support/toy-family.js';
import { fail } from '../support/toy-system.js';

const lib = { defines: ['a'] };
const app = { needs: ['lib'], tests: { uses: 'a', other: true } };
const HARMLESS = { defines: ['a', 'b'] };
const testsOf =
  (name: string, action: () => unknown) =>
  (step, { project }) =>
    step === 'test' && project.name === name && action();
const failure = () => fail({ phase: 'test', summary: 'It fails.', failedTests: ['outside'] });

it('confirms a regression by fresh runs, and shows it as likely meanwhile', async () => {
  const { run, propose } = toyFamily({ lib, app });
  await run();
  const shown = gate();
  let runs = 0;
  const { table, steps, rows } = await run({
    pins: propose('lib', { defines: [] }),
    // The baseline waits, so only the stored pass can have shown it.
    hook: testsOf('app', () => runs++ === 1 && shown.opened),
    onProgress: (view) =>
      markdownReport(view).includes('likely regression, being confirmed: 1 test failed') && shown.open(),
  });
  expect([table.app, steps.filter((step) => step === 'test app').length]).toEqual(['failed test regression', 9]);
  expect(rows.app).toMatchObject({ notes: [], tests: { passed: 1, failed: 1 } });
  expect(rows.app.confirming).toBeUndefined();
});

it('does not convict by a stored pass, and repeats an old failure only once in later runs', async () => {
  const { run, propose } = toyFamily({ lib, app });
  await run();
  const hook = testsOf('app', failure);
  expect((await run({ pins: propose('lib', HARMLESS), hook })).table.app).toBe('failed test already-broken');
  const later = await run({ pins: propose('lib', { defines: ['a', 'c'] }), hook });
  expect([later.table.app, later.steps.filter((step) => step === 'test app').length]).toEqual([
    'failed test already-broken',
    2,
  ]);
});

it('passes a project after a short outage, and keeps that pass', async () => {
  const { run, propose } = toyFamily({ lib, app });
  const pins = propose('lib', HARMLESS);
  let runs = 0;
  const { result, table } = await run({ pins, hook: testsOf('app', () => runs++ < 3 && failure()) });
  expect([result, table.app]).toEqual(['success', 'passed flaky']);
  expect(await run({ pins })).toMatchObject({ steps: [], table: { app: 'passed flaky' } });
});

it.each([true, false])('lets no neighbour fail a project (with a change: %s)', async (changed) => {
  const { run, propose } = toyFamily({ lib, one: app, two: app });
  const bothFailed = gate();
  let [holder, refused] = ['', 0];
  const hook = async (step, { project }) => {
    if (step !== 'test' || project.name === 'lib') return;
    if (holder) {
      if (++refused === 2) bothFailed.open();
      failure();
    }
    holder = project.name;
    await bothFailed.opened;
    await sleep(50);
    holder = '';
  };
  const { result } = await run({ pins: changed ? propose('lib', HARMLESS) : {}, hook, file: { retries: 1 } });
  expect([result, refused]).toEqual(['success', 2]);
});

it('stops repeating when confirm runs out, and says on how many runs the blame rests', async () => {
  const { run, propose } = toyFamily({ lib, app });
  let runs = 0;
  const hook = testsOf('app', () => runs++ > 1 && new Promise(() => undefined));
  const { rows } = await run({ pins: propose('lib', { defines: [] }), hook, file: { confirm: '2 seconds' } });
  expect(rows.app).toMatchObject({
    blame: 'regression',
    notes: [expect.stringContaining('1 run with the change and 1 without')],
  });
});

it('blames a change that makes tests skip, also when the pass comes from the cache', async () => {
  const { run, propose } = toyFamily({
    lib,
    app: { ...app, optional: { one: 'a', two: 'a' }, tests: { other: true } },
  });
  const pins = propose('lib', { defines: [] });
  for (const _again of [false, true]) {
    const { result, rows } = await run({ pins, file: { confirm: 0 } });
    expect([result, rows.app.blame, rows.app.summary]).toEqual([
      'failed',
      'regression',
      expect.stringContaining('2 more tests'),
    ]);
  }
});

it('says that tests ran where they gave no counts, and asks the baseline only once', async () => {
  const { run, propose } = toyFamily({ lib, app: { ...app, mute: true } });
  const first = await run({ pins: propose('lib', HARMLESS) });
  expect(markdownReport(first)).toMatch(
    /✅ tests ran, .*\*\*SUCCESS\*\* · 1 dependent ran tests on the change, without counts/s,
  );
  const { steps } = await run({ pins: propose('lib', { defines: ['a', 'c'] }) });
  expect(steps.filter((step) => step === 'test app')).toHaveLength(1);
});

it('lets no baseline excuse a break that failed to build by chance', async () => {
  const { run, propose } = toyFamily({ lib, app });
  let builds = 0;
  const hook = (step, { project }) =>
    step === 'publish' &&
    project.name === 'app' &&
    ++builds === 2 &&
    fail({ phase: 'compile', summary: 'The generator crashed.' });
  const { result, table } = await run({
    file: { require: 'no-regressions' },
    pins: propose('lib', { defines: [] }),
    hook,
  });
  expect([result, table.app]).toEqual(['failed', 'failed test regression']);
});

it('gives that second baseline its time, although confirm has none', async () => {
  const { run, propose } = toyFamily({ lib, app: { ...app, calls: ['a'] } });
  let builds = 0;
  const hook = (step, { project }) => {
    if (step !== 'publish' || project.name !== 'app') return;
    if (++builds === 2) fail({ phase: 'compile', summary: 'The generator crashed.' });
    return builds === 3 && sleep(1200);
  };
  const file = { require: 'no-regressions', confirm: '1 second' };
  const { result, table } = await run({ file, pins: propose('lib', { defines: [] }), hook });
  expect([result, table.app]).toEqual(['inconclusive', 'failed compile flaky']);
});

it('takes a baseline that does not load for already broken, whatever phase its tool names', async () => {
  const { run, propose } = toyFamily({ lib, app });
  const hook = (step, { project }) =>
    step === 'extract' && project.name === 'app' && fail({ phase: 'compile', summary: 'Its plugin does not compile.' });
  const { result, rows } = await run({ pins: propose('lib', HARMLESS), hook });
  expect([result, rows.app.blame]).toEqual(['inconclusive', 'already-broken']);
});
