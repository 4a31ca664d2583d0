import { describe, expect, it } from 'vitest';
import { textReport } from '../../src/report/text.js';
import { toyFamily, toyFile } from '../support/toy-family.js';
import { fail } from '../support/toy-system.js';

const file = { require: 'no-regressions', confirm: 0 };
const lib = { defines: ['a'] };
const app = { needs: ['lib'], tests: { uses: 'a' } };
const HARMLESS = { defines: ['a', 'b'] };
const BREAKING = { defines: [] };

describe('a project that the change cannot affect', () => {
  it('is listed, or built untested for one that needs it', async () => {
    const { run, propose } = toyFamily({
      ...{ lib, app: { ...app, needs: ['lib', 'base'] }, base: { tests: { old: false } } },
      ...{ site: { broken: ['only'] }, theme: { needs: ['site'] } },
    });
    const { result, table, steps, coverage } = await run({ file, pins: propose('lib', HARMLESS) });
    expect([result, table]).toEqual([
      'success',
      { lib: 'passed', app: 'passed', base: 'passed', site: 'listed', theme: 'listed' },
    ]);
    expect(steps.filter((step) => /^(publish site|test base)/.test(step))).toEqual([]);
    expect(coverage).toEqual({ dependents: 1, tests: 1, uncounted: 0, unchecked: 0 });
  });

  it('is not told by its declared needs', async () => {
    const { run, propose } = toyFamily({
      lib,
      mid: { hidden: ['lib'] },
      far: { hidden: ['mid', 'lib'], calls: ['a'] },
    });
    const { table } = await run({ file, pins: propose('lib', BREAKING) });
    expect(table).toEqual({ lib: 'passed', mid: 'passed', far: 'failed compile regression' });
  });

  it('is resolved on its siblings where they have no release', async () => {
    const { run, propose } = toyFamily({ lib, site: {}, theme: { needs: ['site'] } });
    let first = true;
    const hook = (step, { project }) => {
      if (step !== 'resolve' || project.name !== 'theme' || !first) return;
      first = false;
      fail({ phase: 'compile', summary: 'No such release.', needs: [{ id: 'site', level: 0 }] });
    };
    const result = await run({ file, hook, pins: propose('lib', HARMLESS) });
    expect([result.result, result.table.theme]).toEqual(['success', 'listed']);
    expect(textReport(result)).toContain('SUCCESS · nothing depends on the change');
  });

  it('is not one that asks for a Scala version that the changed project does not build', async () => {
    const { run, propose } = toyFamily({ lib: { produces: ['acme:lib_2.13'] }, app: { needs: ['acme:lib_2.12'] } });
    const { result, rows } = await run({ file, pins: propose('lib', HARMLESS) });
    expect([result, rows.app.summary]).toEqual(['inconclusive', expect.stringContaining('builds only')]);
  });

  it('is tested after all when building it fetches the change', async () => {
    const { run, propose } = toyFamily({
      lib,
      mid: { fetched: ['lib'], tests: { uses: 'a' } },
      web: { needs: ['lib', 'mid'] },
    });
    expect((await run({ file, pins: propose('lib', BREAKING) })).table.mid).toBe('failed test regression');
  });

  it('is blamed on a change that withdraws the plugin that its build needs', async () => {
    const { run, propose } = toyFamily({ lib: { produces: ['tool'], plugin: true }, app: { plugins: ['tool'] } });
    const { table } = await run({ file, pins: propose('lib', { produces: ['other'] }) });
    expect(table.app).toBe('failed extract regression');
  });
});

it('checks a broken dependent by its tests that pass, and suggests the key to a file without it', async () => {
  const { run, propose } = toyFamily({ lib, app: { ...app, tests: { uses: 'a', old: false } } });
  const pins = propose('lib', HARMLESS);
  const harmless = await run({ file, pins });
  expect([harmless.result, harmless.table.app]).toEqual(['success', 'failed test already-broken']);
  expect(harmless.rows.app.notes[0]).toBe('It fails by itself, also on the release of lib.');
  expect((await run({ file, pins: propose('lib', BREAKING) })).table.app).toBe('failed test regression');
  const unset = await run({ file: { confirm: 0 }, pins });
  expect([unset.result, unset.notes]).toEqual(['inconclusive', [expect.stringContaining('require: no-regressions')]]);
  expect((await run({ file: { confirm: 0, require: 'all-pass' }, pins })).notes).toEqual([]);
});

describe('a dependent that is too broken to show anything', () => {
  const broken = toyFile({ ...app, produces: ['app'], broken: ['only'] });

  it('is built at its newest release that passes, which frees what it blocked', async () => {
    const { run, propose, repos } = toyFamily({ lib, app, web: { needs: ['app'] } });
    repos.app.git('tag', 'v1.9.0');
    const good = repos.app.commit({ README: 'More.' });
    repos.app.git('tag', '-a', '-m', 'Release', 'v1.10.0');
    repos.app.commit(broken);
    repos.app.git('tag', 'v2.0.0');
    repos.app.commit({ README: 'Still broken.' });
    const { result, rows, table } = await run({ file, pins: propose('lib', HARMLESS) });
    expect([result, table]).toEqual(['success', { lib: 'passed', app: 'passed', web: 'passed' }]);
    expect(rows.app).toMatchObject({ why: 'last-good', ref: 'v1.10.0', commit: good });
    expect(rows.app.notes[0]).toMatch(/main at \w{7} is already broken: syntax is not defined\. It fails by itself/);
    const breaking = await run({ file, pins: propose('lib', BREAKING) });
    expect([breaking.result, breaking.table.app]).toEqual(['failed', 'failed test regression']);
  });

  it('is built at the commit that passed last, even when its build no longer loads', async () => {
    const { run, propose, repos } = toyFamily({ lib, app });
    repos.app.git('tag', 'v1.0.0');
    const good = repos.app.commit({ README: 'Not released.' });
    await run({ file });
    repos.app.commit(toyFile({ unloadable: true }));
    const { result, rows } = await run({ file, pins: propose('lib', BREAKING) });
    expect([result, rows.app.blame, rows.app.commit]).toEqual(['failed', 'regression', good]);
  });

  it.each([
    ['from before it depended on the change', {}],
    ['that needs a module which is no longer handed on', { ...app, hidden: ['gone'] }],
  ])('is not built at a release %s', async (_name, released) => {
    const { run, propose, repos } = toyFamily({ lib: { ...lib, withheld: ['gone'] }, app: released });
    repos.app.git('tag', 'v1.0.0');
    repos.app.commit(broken);
    const { result, rows } = await run({ file, pins: propose('lib', HARMLESS) });
    expect([result, rows.app.why, rows.app.phase]).toEqual(['inconclusive', 'default-branch', 'compile']);
  });

  it('blames a change that breaks only the variant which that release needs', async () => {
    const cross = { produces: ['acme:lib_%'], variants: ['2.13', '2.12'] };
    const user = { needs: ['acme:lib_2.13'] };
    const { run, propose, repos } = toyFamily({ lib: cross, app: { needs: ['acme:lib_2.12'] }, web: user });
    repos.app.git('tag', 'v1.0.0');
    repos.app.commit(toyFile({ ...user, produces: ['app'], broken: ['only'] }));
    const { result, table } = await run({ file, pins: propose('lib', { broken: ['2.12'] }) });
    expect([result, table]).toEqual(['failed', { lib: 'failed compile regression', app: 'blocked', web: 'passed' }]);
    expect((await run({ file, pins: propose('lib', HARMLESS) })).result).toBe('success');
  });

  it('is no success if the machine fails at its release, unless that only wants a tool', async () => {
    const { run, propose, repos } = toyFamily({ lib, app, web: { needs: ['lib'] } });
    repos.app.git('tag', 'v1.0.0');
    repos.app.commit(broken);
    const failingBy = (cause) => {
      const hook = (step, { project }) =>
        step === 'test' && project.name === 'app' && fail({ phase: 'test', cause, summary: 'Trouble.' });
      return run({ file, hook, pins: propose('lib', BREAKING) });
    };
    expect(textReport(await failingBy('tool'))).toMatch(/SUCCESS .* 1 could not be checked/);
    const { result, notes } = await failingBy('disk-full');
    expect([result, notes]).toEqual(['inconclusive', [expect.stringContaining('its build at v1.0.0 did not finish')]]);
  });

  it('does not block where another was checked, and is no success where none was', async () => {
    const { run, propose } = toyFamily({ lib, app: { ...app, broken: ['only'] }, web: app });
    const pins = propose('lib', HARMLESS);
    const some = await run({ file, pins });
    expect(textReport(some)).toContain('SUCCESS · 1 dependent ran 1 test on the change; 1 could not be checked');
    const none = await run({ file, pins, keys: { web: { build: false } } });
    expect(textReport(none)).toContain('INCONCLUSIVE · no dependent was checked on the change');
  });
});

it('lets the change that mends a branch pass an old failure behind it, and no new one', async () => {
  const behind = (tests) =>
    toyFamily({ lib: {}, mid: { needs: ['lib'], calls: ['a'] }, app: { needs: ['mid'], tests } });
  const old = behind({ old: false, fine: true });
  const mended = await old.run({ file: { require: 'no-regressions' }, pins: old.propose('lib', lib) });
  expect([mended.result, mended.table.app]).toEqual(['success', 'failed test already-broken']);
  expect(mended.rows.app.notes).toContain('It has no baseline, since mid does not build without the change.');
  const fresh = behind({ old: false, uses: 'b' });
  const { result, table } = await fresh.run({ file, pins: fresh.propose('lib', lib) });
  expect([result, table.app]).toEqual(['failed', 'failed test']);
});

it('is no success after a machine’s fault, or when the changed project itself shows nothing', async () => {
  const { run, propose } = toyFamily({ lib, app, web: app, solo: { broken: ['only'] } });
  const hook = (step, { project }) =>
    step === 'test' && project.name === 'web' && fail({ phase: 'test', cause: 'disk-full', summary: 'Full.' });
  expect((await run({ file, hook, pins: propose('lib', HARMLESS) })).result).toBe('inconclusive');
  expect((await run({ file, pins: propose('solo', HARMLESS) })).result).toBe('inconclusive');
});
