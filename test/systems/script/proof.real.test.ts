import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { makeRepo } from '../../support/repos.js';
import { type Files, scratch } from '../../support/scratch.js';
import {
  C_TOOLS,
  cMain,
  cSources,
  installedOnMachine,
  makeApp,
  makeLib,
  makeSettings,
} from '../../support/script-family.js';
import { lacks } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';

const VENDORED = { 'vendor/lib.h': 'static int lib_value(void) { return 1; }\n' };
const PROVEN = [{ module: 'script/lib', declared: null, used: '0.0.0-dbuild', from: 'lib', proof: 'experiment' }];

/** `lib`, with the branches `harmless` and `broken`, and `app` with its `needs`. */
function family(appFiles: Files, { extra = {}, env = {} } = {}) {
  const [lib, app] = [makeRepo(makeLib()), makeRepo(appFiles)];
  lib.branch('harmless', cSources('lib', '2 - 1 + 0 * (long) &lib_value'));
  lib.branch('broken', cSources('lib', '1', 'renamed'));
  const home = scratch();
  const projects = [
    { name: 'lib', uri: lib.dir, ...makeSettings() },
    { name: 'app', uri: app.dir, ...makeSettings(['lib'], extra) },
  ];
  async function run(args: string[] = [], more: object[] = [], file = {}) {
    const result = await validate([...projects, ...more], { home, env, args, file });
    const { log } = result.rows.app;
    const experiments = [...(log ? readFileSync(log, 'utf8') : '').matchAll(/^An experiment: \S+ is (.*)\.$/gm)];
    return { ...result, experiments: experiments.map(([, manner]) => manner) };
  }
  return { lib, app, home, run };
}

/** A command that fails in these of its runs, counted from 1. */
function failingIn(runs: string) {
  const file = join(scratch(), 'runs');
  return `sh -c 'echo >>${file}; case $(($(wc -l <${file}))) in ${runs}) exit 1;; esac'`;
}

describe.skipIf(lacks(...C_TOOLS))('the proof by experiment', () => {
  test('is kept while the upstream changes, until the dependent does', async () => {
    const { app, lib, run } = family(makeApp());
    const first = await run();
    expect(first.result, first.troubles).toBe('success');
    expect([first.rows.app.rewired, first.experiments]).toEqual([PROVEN, ['removed', 'hollow']]);
    expect(readFileSync(first.rows.app.log, 'utf8')).toMatch(/#error "This file was emptied.*fatal error/s);

    lib.branch('more', { 'lib.h': 'int lib_value(void), more(void);\n' });
    const { rows, experiments } = await run(['--pin', 'lib=more']);
    expect([rows.app.status, rows.app.cached, rows.app.rewired, experiments]).toEqual(['passed', false, PROVEN, []]);

    app.commit({ ...makeApp({ flags: '-Ivendor' }), ...VENDORED });
    expect((await run()).rows.app).toMatchObject({ status: 'failed', phase: 'rewire', rewired: [] });
  });

  test.each([
    ['a copy in its repository', async () => family({ ...makeApp({ flags: '-Ivendor' }), ...VENDORED }), 'without'],
    ['a copy on the machine', async () => family(makeApp(), { env: await installedOnMachine(makeLib()) }), 'without'],
    [
      'a copy in its repository, after looking for the real one',
      async () =>
        family(
          { ...makeApp({ flags: '-Ivendor' }), ...VENDORED },
          { extra: { build: ['pkg-config --print-errors lib', 'make'] } },
        ),
      'is emptied',
    ],
  ])('is not given for %s, and the change is not blamed', async (_title, make, reason) => {
    const { run } = await make();
    for (const _again of [false, true]) {
      const { result, rows } = await run(['--pin', 'lib=harmless'], [], { require: 'no-regressions' });
      expect([result, rows.app.phase, rows.app.rewired]).toEqual(['inconclusive', 'rewire', []]);
      expect(rows.app.summary).toContain(reason);
    }
  });

  test('does not excuse a break in a project that cannot be proven', async () => {
    const { run } = family(makeApp(), { env: await installedOnMachine(makeLib()) });
    const { result, rows } = await run(['--pin', 'lib=broken'], [], { require: 'no-regressions' });
    expect([result, rows.app.phase, rows.app.blame]).toEqual(['inconclusive', 'compile', null]);
  });

  test.each([
    ['tests that fail from the second run on', (): object => ({ test: failingIn('[2-9]') })],
    ['tests that fail in both experiments by chance', (): object => ({ test: failingIn('2|3|5') })],
    ['a build that fails in both by chance', (): object => ({ build: ['make', failingIn('2|3')] })],
  ])('is not given for %s', async (_title, extra) => {
    const { result, rows } = await family({ ...makeApp({ flags: '-Ivendor' }), ...VENDORED }, { extra: extra() }).run();
    expect(result).not.toBe('success');
    expect(rows.app).toMatchObject({ phase: 'rewire', rewired: [] });
  });

  test('takes four rounds where only the tests need the upstream, and also covers a project that is not tested', async () => {
    const tests = ['check value sh -c "cc -o late late.c -llib && ./late"', 'finish'];
    const app = { ...makeApp({ flags: '', main: cMain('0', 'stdlib.h'), tests }), 'late.c': cMain() };
    const { run } = family({
      ...app,
      Makefile: `${app.Makefile}`.replace('install:', 'install:\n\tcp app.c $(PREFIX)'),
    });
    const top = makeRepo({ 'notes.txt': '' });
    const extra = { build: 'grep main "$DBUILD_PREFIX_APP/app.c"', install: [], test: [] };
    const { result, rows, experiments, troubles } = await run(
      ['--only', 'top'],
      [{ name: 'top', uri: top.dir, ...makeSettings(['app'], extra) }],
    );
    expect(result, troubles).toBe('success');
    expect([rows.app.rewired, rows.top.rewired.map(({ from }) => from)]).toEqual([PROVEN, ['app']]);
    for (const manner of ['removed', 'hollow', 'in place'])
      expect(experiments.filter((one) => one === manner)).toHaveLength(4);
  });

  test('is made for each sibling by itself', async () => {
    const other = makeRepo(makeLib('other'));
    const [lib, app] = [makeRepo(makeLib()), makeRepo(makeApp())];
    const { rows } = await validate([
      { name: 'lib', uri: lib.dir, ...makeSettings() },
      { name: 'other', uri: other.dir, ...makeSettings() },
      { name: 'app', uri: app.dir, ...makeSettings(['lib', 'other']) },
    ]);
    expect(rows.app).toMatchObject({ phase: 'rewire', summary: expect.stringContaining('without script/other') });
  });

  test('is not given because a build tool cannot load the emptied library', async () => {
    const tool = scratch({ 'tool.c': cMain() });
    const { LD_LIBRARY_PATH: _found, ...env } = await installedOnMachine(makeLib());
    const rpath = `-Wl,--enable-new-dtags,-rpath,${env.LIBRARY_PATH}`;
    await execa('cc', ['-o', 'tool', 'tool.c', '-llib', rpath], { cwd: tool, env });
    const build = [`${tool}/tool`, 'pkg-config --print-errors lib', 'make'];
    const { rows } = await family({ ...makeApp({ flags: '-Ivendor' }), ...VENDORED }, { extra: { build } }).run();
    expect(rows.app).toMatchObject({ phase: 'rewire', summary: expect.stringContaining('is emptied') });
  });

  test('is missed in a project that takes its sibling’s sources', async () => {
    const { lib, run } = family(makeApp());
    const other = makeRepo({ 'deps.cmake': `FetchContent_Declare(x GIT_REPOSITORY ${lib.dir} GIT_TAG main)` });
    const entry = { name: 'other', uri: other.dir, system: 'script', extra: { build: 'true' } };
    const { result, rows } = await run(['--pin', 'lib=harmless'], [entry], { require: 'no-regressions' });
    expect(result).not.toBe('success');
    expect(rows.other.summary).toContain("from lib's repository");
  });

  test('starts clean in submodules too', async () => {
    const { app, run } = family({ 'notes.txt': '' }, { extra: { directory: 'inner' } });
    app.git('-c', 'protocol.file.allow=always', 'submodule', 'add', makeRepo(makeApp()).dir, 'inner');
    app.commit({});
    const { rows, troubles, experiments } = await run();
    expect([rows.app.rewired, experiments], troubles).toEqual([PROVEN, ['removed', 'hollow']]);
  });

  test('leaves nothing of its builds in the cache', async () => {
    const install = 'ls -R "$DBUILD_PREFIX_LIB" >"$DBUILD_PREFIX/seen"';
    const { home, run } = family(makeApp(), { extra: { build: [install, 'make'], install: [] } });
    expect((await run()).experiments).toHaveLength(2);
    const stored = readdirSync(join(home, 'cache/files'), { recursive: true, withFileTypes: true });
    expect(stored.filter((entry) => entry.isFile())).toHaveLength(2);
    expect((await run()).rows.app).toMatchObject({ cached: true, rewired: PROVEN, tests: { passed: 1 } });
  });
});
