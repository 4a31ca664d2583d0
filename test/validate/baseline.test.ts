import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { gate, toyFamily, toyFile } from '../support/toy-family.js';
import { fail } from '../support/toy-system.js';

const count = (steps: string[], step: string) => steps.filter((other) => other === step).length;

describe('the baseline', () => {
  it('is built only for what fails', async () => {
    const { run, propose } = toyFamily({
      lib: { defines: ['a'] },
      app: { needs: ['lib'], calls: ['a'] },
      web: { needs: ['lib'] },
    });
    const { result, table, steps, rows } = await run({ pins: propose('lib', { defines: [] }) });
    expect([result, table]).toEqual(['failed', { lib: 'passed', app: 'failed compile regression', web: 'passed' }]);
    expect(['publish web', 'test lib', 'publish app'].map((step) => count(steps, step))).toEqual([1, 1, 2]);
    expect(readFileSync(rows.app.log, 'utf8')).toContain('The baseline');
  });

  it('excuses old failures, blames new ones, and sees a fix', async () => {
    const app = { needs: ['lib'], tests: { old: 'wanted', fine: 'a' } };
    const { run, propose } = toyFamily({ lib: { defines: ['a'] }, app });
    const harmless = await run({ pins: propose('lib', { defines: ['a', 'b'] }) });
    expect([harmless.result, harmless.table.app]).toEqual(['inconclusive', 'failed test already-broken']);
    const harmful = await run({ pins: propose('lib', { defines: [] }) });
    expect([harmful.result, harmful.rows.app.notes.at(-1)]).toEqual([
      'failed',
      expect.stringContaining('Newly failing: fine.'),
    ]);
    const fix = await run({ pins: propose('lib', { defines: ['a', 'wanted'] }) });
    expect([fix.result, fix.table.app]).toEqual(['success', 'passed fixed']);
  });

  it('is not built for a failure that the change cannot reach', async () => {
    const { run, propose } = toyFamily({ lib: {}, app: { needs: ['lib'] }, other: { broken: ['only'] } });
    const { table, steps } = await run({ pins: propose('lib', { defines: ['a'] }) });
    expect([table.other, count(steps, 'publish other')]).toEqual(['failed compile already-broken', 1]);
  });

  it('does not excuse what fails on the release of a changed project that does not load', async () => {
    const { run, propose } = toyFamily({ lib: { produces: ['odd'] }, app: { needs: ['odd'], broken: ['only'] } });
    const { table } = await run({ pins: propose('lib', { unloadable: true }) });
    expect(table).toEqual({ lib: 'failed extract regression', app: 'failed compile' });
  });

  it('does not let an old failure of another variant excuse the first', async () => {
    const lib = { produces: ['acme:lib_%'], variants: ['2.13', '3'], broken: ['3'] };
    const { run, propose } = toyFamily({ lib, app: { needs: ['acme:lib_3'] } });
    const { result, rows } = await run({ pins: propose('lib', { tests: { works: false } }) });
    expect([result, rows.lib.blame, rows.lib.notes]).toEqual([
      'failed',
      'regression',
      ['It also fails for 2.13: Tests fail.'],
    ]);
  });

  it('is no evidence when the machine kept its upstream from building', async () => {
    const { run, propose } = toyFamily({ lib: { defines: ['a'] }, app: { needs: ['lib'], calls: ['a'] } });
    let builds = 0;
    const hook = (step, { project }) => {
      if (step === 'publish' && project.name === 'lib' && builds++ > 0) throw new Error('No space left on device');
    };
    const { result, rows } = await run({ pins: propose('lib', { defines: [] }), hook });
    expect([result, rows.app.notes]).toEqual(['inconclusive', [expect.stringContaining('did not finish')]]);
  });

  it('excuses nothing when it is turned off', async () => {
    const { run, propose } = toyFamily({ lib: {}, app: { needs: ['lib'], broken: ['only'] } });
    const { result, table } = await run({ pins: propose('lib', { defines: ['a'] }), file: { baseline: false } });
    expect([result, table.app]).toEqual(['failed', 'failed compile']);
  });
});

describe('bad luck', () => {
  const failing = (times: number, at: string, details: object) => {
    let left = times;
    return (step: string) => step === at && left-- > 0 && fail({ phase: 'test', summary: 'Bad luck.', ...details });
  };

  it('shows a pass on a retry as flaky', async () => {
    const hook = failing(1, 'test', { failedTests: ['timing'] });
    const { result, rows } = await toyFamily({ lib: {} }).run({ hook, file: { retries: 1 } });
    expect([result, rows.lib.blame, rows.lib.notes]).toEqual(['success', 'flaky', ['Passed only on a retry: timing.']]);
  });

  it('does not blame a change that left a failing project’s inputs as they were', async () => {
    const { run, propose } = toyFamily({ lib: {}, app: { needs: ['lib'] } });
    const once = failing(1, 'test', {});
    const hook = (step, { project }) => project.name === 'app' && once(step);
    const { result, table } = await run({ pins: propose('lib', {}, { README: 'Words.' }), hook });
    expect([result, table.app]).toEqual(['success', 'passed flaky']);
  });

  it('repeats a failed download', async () => {
    const hook = failing(1, 'resolve', { phase: 'rewire', cause: 'download' });
    expect((await toyFamily({ lib: {} }).run({ hook })).result).toBe('success');
  });

  it('repeats a build whose steps raced, but no compiler’s error', async () => {
    const raced = { phase: 'compile', excerpt: "Error: ENOENT: no such file or directory, copyfile 'a' -> 'dist/a'" };
    expect((await toyFamily({ lib: {} }).run({ hook: failing(2, 'publish', raced) })).result).toBe('success');
    const diagnostics = [{ path: 'a.ts', line: 1, message: 'ENOENT is not defined' }];
    const hook = failing(1, 'publish', { ...raced, diagnostics });
    expect((await toyFamily({ lib: {} }).run({ hook })).result).toBe('failed');
  });

  it('never calls a full disk a regression', async () => {
    const { run, propose } = toyFamily({ lib: {}, app: {} });
    const hook = (step, { project }) => {
      if (step === 'publish' && project.name === 'lib') throw new Error('ENOSPC: no space left on device, write');
    };
    const { result, rows } = await run({ pins: propose('lib', { defines: ['a'] }), hook });
    expect(result).toBe('inconclusive');
    expect(rows.lib).toMatchObject({ status: 'error', cause: 'disk-full', blame: null });
  });

  it.each([
    [{ options: { timeouts: { build: '3 seconds' } } }, 'options.timeouts'],
    [{ options: { timeouts: { 'build-phase': '3 seconds' } } }, 'build-phase'],
  ])('is inconclusive after a time-out (%j)', async (file, named) => {
    const hook = (step, { shell, projectDir }) => step === 'test' && shell.run('sleep', ['600'], { cwd: projectDir });
    const { result, rows } = await toyFamily({ lib: {} }).run({ file, hook });
    expect(result).toBe('inconclusive');
    expect(rows.lib).toMatchObject({ status: 'timed-out', cause: 'time-out', summary: expect.stringContaining(named) });
  });
});

it('keeps finished rows when a run is cancelled, and disturbs no other run', async () => {
  const { run, repos } = toyFamily({ lib: {}, app: { needs: ['lib'] } });
  await run();
  repos.app.commit(toyFile({ needs: ['lib'], defines: ['a'] }));
  const [stop, testing] = [new AbortController(), gate()];
  const hang = (step) => step === 'test' && new Promise(() => testing.open());
  const first = run({ signal: stop.signal, hook: hang });
  await testing.opened;
  const second = run();
  stop.abort();
  expect(await first).toMatchObject({ result: 'cancelled', table: { lib: 'passed', app: 'cancelled test' } });
  expect((await second).result).toBe('success');
});
