import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { goSystem } from '../../../src/systems/go/index.js';
import { GREETS, goFile, goMod, goModule, goProxy, goTests } from '../../support/go-family.js';
import { listen } from '../../support/http-server.js';
import { demo, filesIn, validatePair } from '../../support/native-pair.js';
import { under } from '../../support/npm-family.js';
import { makeRepo } from '../../support/repos.js';
import { type Files, scratch } from '../../support/scratch.js';
import { openSession, testHost } from '../../support/session.js';
import { lacks } from '../../support/tools.js';
import { savedOnWindows } from '../../support/windows.js';

const user = (needs = ['lib v1.0.0'], more = '') => ({
  ...goModule('app', needs, { more }),
  'app_test.go': goTests('app', [], GREETS),
});
const UNTESTED = { extra: { 'run-tests': false } };

async function released() {
  const proxy = goProxy();
  for (const name of ['lib', 'helper']) await proxy.release(goModule(name), 'v1.0.0');
  return proxy;
}

/** One project through all its steps, without the engine. */
async function build(files: Files, extra = {}, env: Record<string, string> = goProxy().env, repo = makeRepo(files)) {
  const { session, close, log } = openSession(goSystem, { dir: repo.dir, extra, host: testHost(env) });
  onTestFinished(close);
  const extraction = await session.extract([]);
  await session.resolve({ variant: 'default', upstream: [], version: { kind: 'tagged', tag: 'x' }, forDeploy: false });
  return { extraction, publication: await session.publish(), run: await session.test(), log: log() };
}

const failureOf = (building: Promise<unknown>) => building.then(undefined, (error) => error.details ?? error);

describe.skipIf(lacks('go'))('a Go dependent', () => {
  test('does not pass on the old path’s release once lib has moved to /v2', async () => {
    const proxy = await released();
    const [app, env] = [{ ...user(), ...proxy.sum() }, proxy.env];
    const moving = await validatePair({ lib: goModule('lib'), change: goModule('lib/v2'), app, env });
    expect([moving.result, moving.rows.app.summary]).toEqual([
      'failed',
      expect.stringContaining('no longer publishes'),
    ]);
    const moved = await validatePair({ lib: goModule('lib/v2'), change: { 'notes.txt': '' }, app, env });
    expect(moved.result).not.toBe('success');
    expect(moved.rows.app.summary).toContain('name go/example.test/lib in this project');
  });

  test('with a go.work gets a nested module in place of its own copy, and can be reproduced', async () => {
    const sub = (exported: string) => under('sub', goModule('lib/sub', [], { exported }));
    const run = await validatePair({
      lib: { ...goModule('lib'), ...sub('Greet') },
      change: sub('Hail'),
      app: {
        'go.work': 'go 1.21\n\nuse ./app\nuse ./third_party/sub\n',
        ...under('app', user(['lib/sub v1.0.0'])),
        ...under('third_party/sub', goModule('lib/sub')),
      },
      env: goProxy().env,
    });
    expect(run.rows.app, run.troubles).toMatchObject({
      ...{ blame: 'regression', phase: 'compile', rewired: [{ module: 'go/example.test/lib/sub' }] },
      diagnostics: [{ path: 'app/code.go', line: 5, message: 'undefined: sub.Greet' }],
    });
    expect((await run.reproduce()).all).toContain('undefined: sub.Greet');
  });

  test('with a vendored workspace and CRLF takes in what lib newly needs and embeds', async () => {
    const proxy = await released();
    const dir = scratch(savedOnWindows({ ...user(), ...proxy.sum(), 'go.work': 'go 1.22\nuse .\n' }, /\.go$/));
    await proxy.go(dir, 'work', 'vendor');
    const embedding = {
      'embed.go': 'package lib\nimport _ "embed"\n//go:embed data/a.txt\nvar a string\n',
      'data/a.txt': 'a',
    };
    const lib = savedOnWindows({ ...goModule('lib', ['helper v1.0.0']), ...proxy.sum(), ...embedding }, /\.go$/);
    const { rows, troubles } = await validatePair({ lib, app: filesIn(dir), env: proxy.env });
    expect(rows.app, troubles).toMatchObject({
      status: 'passed',
      rewired: [{ from: 'lib' }],
      notes: [expect.stringContaining('vendor')],
    });
  });

  test('takes in a raised requirement, although it generates a package and a nested module is built on it', async () => {
    const proxy = await released();
    await proxy.release(goModule('helper'), 'v1.1.0');
    const lib = (version: string) => ({ ...goModule('lib', [`helper ${version}`]), ...proxy.sum() });
    const app = {
      ...{ ...user(['lib v1.0.0', 'helper v1.0.0']), ...proxy.sum() },
      'plain/uses.go': 'package plain\nimport _ "example.test/app/gen"\n',
      'plain/code.go': goFile('plain', ['example.test/helper'], 'var Word = helper.Greet()'),
      ...under('api', {
        ...{
          'go.mod': goMod('app/api', ['app v1.0.0', 'helper v1.0.0'], 'replace example.test/app => ../'),
          ...proxy.sum(),
        },
        'code.go': goFile('api', ['example.test/app/plain'], 'var Word = plain.Word'),
      }),
    };
    const settings = { app: { extra: { commands: ['mkdir gen && echo package gen > gen/gen.go'] } } };
    const { rows, troubles } = await validatePair({ lib: lib('v1.1.0'), app, settings, env: proxy.env });
    expect(rows.app, troubles).toMatchObject({ status: 'passed', rewired: [{ from: 'lib' }] });
  });

  test('is one even if only a module that is set aside requires lib', async () => {
    const build = 'c := exec.Command("go", "build", "."); c.Dir = "examples"; if c.Run() != nil { t.Fail() }';
    const proxy = await released();
    const app = {
      ...{ ...goModule('app'), 'app_test.go': goTests('app', ['os/exec'], { Examples: build }) },
      ...under('examples', { ...goModule('app/examples', ['lib v1.0.0']), ...proxy.sum() }),
    };
    const change = goModule('lib', [], { exported: 'Hail' });
    const { rows, troubles } = await validatePair({ lib: goModule('lib'), change, app, env: proxy.env });
    expect(rows.app, troubles).toMatchObject({ blame: 'regression', failedTests: ['example.test/app: TestExamples'] });
  });

  test('is not given a module that lib imports and no longer requires', async () => {
    const proxy = await released();
    const hidden = {
      'go.work': 'go 1.21\n\nuse .\nuse ./tools\n',
      ...under('tools', { 'go.mod': goMod('lib/tools', ['helper v1.0.0']), ...proxy.sum() }),
    };
    const run = await validatePair({
      lib: { ...goModule('lib', ['helper v1.0.0']), ...proxy.sum(), ...hidden },
      change: { 'go.mod': goMod('lib') },
      app: user(),
      env: proxy.env,
    });
    expect(run.rows.lib.status, run.troubles).toBe('passed');
    expect(run.rows.app).toMatchObject({ blame: 'regression', excerpt: expect.stringContaining('no required module') });
  });

  test('fails where lib requires a module that only its own replace line provides', async () => {
    const more = 'replace example.test/lib/inner => ./inner';
    const change = { ...goModule('lib', ['lib/inner v0.0.0'], { more }), ...under('inner', goModule('lib/inner')) };
    const run = await validatePair({ lib: goModule('lib'), change, app: user(), env: goProxy().env });
    expect(run.rows.lib.status, run.troubles).toBe('passed');
    expect(run.rows.app).toMatchObject({
      blame: 'regression',
      summary: expect.stringContaining('its own replace line'),
    });
  });

  test.skipIf(lacks('bwrap'))('downloads through the gateway in the sandbox, and keeps nothing of lib', async () => {
    const proxy = await released();
    const server = await listen(({ url = '' }, _body, response) => {
      const file = join(proxy.dir, url);
      existsSync(file) ? response.end(readFileSync(file)) : response.writeHead(404).end();
    });
    onTestFinished(server.close);
    const downloads = scratch();
    const run = await validatePair({
      // Without imports or tests, no standard library is compiled.
      ...{ lib: { ...goModule('lib', ['helper v1.0.0']), ...proxy.sum() }, app: goModule('app', ['lib v1.0.0']) },
      ...{ settings: { lib: UNTESTED, app: UNTESTED }, args: ['--sandbox'] },
      env: { ...proxy.env, GOPROXY: server.url, DBUILD_VALIDATOR_DOWNLOADS: downloads },
    });
    expect(run.rows.app, run.troubles).toMatchObject({ status: 'passed', rewired: [{ from: 'lib' }] });
    expect(readdirSync(join(downloads, 'downloads'))).toEqual([]);
  });

  test('is caught by the demo', async () => {
    const { exitCode, stdout, stderr } = await demo('go', goProxy().env);
    expect([exitCode, stdout], stderr).toEqual([0, expect.stringContaining('undefined: text.Shout')]);
  });
});

describe.skipIf(lacks('go'))('a Go project', () => {
  test('has its modules built, with versions from their tags, and its examples named', async () => {
    const repo = makeRepo({
      ...goModule('lib'),
      ...under('sub/v2', {
        ...goModule('lib/sub/v2'),
        'tag_test.go': `//go:build more\n${goTests('sub', [], GREETS)}`,
      }),
      'plugin/plugin.go': 'package main\n',
      ...under('empty', { 'go.mod': goMod('lib/empty') }),
      ...under('odd', { ...goModule('lib/odd'), 'a:b.txt': '' }),
      ...under('examples/broken', { 'go.mod': 'module {{name}} ?' }),
    });
    for (const tag of ['v1.9.0', 'v1.10.0', 'v3.0.0', 'sub/v2.1.0']) repo.git('tag', tag);
    const { publication, run } = await build({}, { options: ['-tags more'] }, undefined, repo);
    expect(publication.modules.map(({ id, version }) => `${id} ${version}`)).toEqual([
      'go/example.test/lib/empty v0.0.0-x',
      'go/example.test/lib v1.10.0-x',
      'go/example.test/lib/sub/v2 v2.1.0-x',
    ]);
    expect(publication.notes).toEqual([
      expect.stringContaining('"a:b.txt"'),
      expect.stringContaining('examples/broken'),
    ]);
    expect(run.counts).toEqual({ passed: 1, failed: 0, skipped: 0 });
  });

  test('names its failures, also beside a package whose tests do not compile', async () => {
    const failure = await failureOf(
      build({
        ...goModule('app'),
        'app_test.go': goTests('app', [], {
          Fails: 't.Run("part", func(t *testing.T) { t.Error("why") })',
          Skips: 't.Skip()',
        }),
        'broken/broken_test.go': goTests('broken', [], { Broken: 'missing()' }),
      }),
    );
    expect(failure).toMatchObject({ phase: 'compile', counts: { passed: 0, failed: 2, skipped: 1 } });
    expect(failure.diagnostics).toMatchObject([{ path: 'broken/broken_test.go', message: 'undefined: missing' }]);
    expect(failure.failedTests).toEqual([
      'example.test/app/broken: its tests do not build',
      'broken/broken_test.go: undefined: missing',
      'example.test/app: TestFails/part',
      'example.test/app: TestFails',
    ]);
  });

  test('has the tests behind a crash run, and the crash shown', async () => {
    const tests = {
      Waits: 't.Parallel(); t.Error("late")',
      Panics: 'for i := 0; i < 300; i++ { t.Log("chatter") }; panic("why")',
      Exits: 'os.Exit(3)',
      Passes: '',
      Left: 't.Fail()',
    };
    const files = { ...goModule('app'), 'app_test.go': goTests('app', ['os'], tests) };
    const failure = await failureOf(build(files, { 'test-tasks': ['test -skip=Left ./...'] }));
    expect(failure.failedTests.map((name) => name.replace('example.test/app: ', ''))).toEqual([
      ...['TestPanics', 'a crash in TestPanics', 'a crash in TestExits', 'TestWaits'],
    ]);
    expect(failure.counts).toEqual({ passed: 1, failed: 3, skipped: 0 });
    expect(failure.excerpt).toMatch(/^--- FAIL: TestPanics.*\npanic: why/);
  });

  test('is not blamed for a proxy that does not answer, or for a Go that is missing or too old', async () => {
    const proxy = await released();
    const server = await listen((_request, _body, response) => response.writeHead(503).end());
    onTestFinished(server.close);
    const down = await failureOf(build({ ...user(), ...proxy.sum() }, {}, { ...proxy.env, GOPROXY: server.url }));
    expect(down).toMatchObject({ cause: 'download', excerpt: expect.stringContaining('503') });
    const newer = await failureOf(build({ ...goModule('app'), 'go.mod': 'module example.test/app\ngo 1.999\n' }));
    expect(newer).toMatchObject({ cause: 'tool', summary: expect.stringContaining('GOTOOLCHAIN=auto') });
    await expect(build(goModule('app'), {}, { PATH: scratch() })).rejects.toThrow(/Go is not installed.\nInstall Go/);
  });

  test('shares the compiling of the standard library with those that start beside it', async () => {
    // A new cache with the entries of the warm one, since compiling takes long.
    const [warm, downloads] = [join(testHost().downloadsDir, 'go/build'), scratch()];
    const env = { ...goProxy().env, DBUILD_VALIDATOR_DOWNLOADS: downloads };
    mkdirSync(join(downloads, 'downloads/go/build'), { recursive: true });
    for (const name of readdirSync(warm).filter((name) => name.length === 2)) {
      symlinkSync(join(warm, name), join(downloads, 'downloads/go/build', name));
    }
    const compiling = async (extra = {}) =>
      (await build(goModule('lib'), extra, env)).log.match(/^The standard.*\n.*/m);
    expect(await compiling(UNTESTED.extra)).toBeNull();
    const said = (await Promise.all([compiling(), compiling()])).flatMap((lines) => lines ?? []);
    // An error of Go's would stand between the two lines.
    expect(said).toEqual([expect.stringMatching(/compiled for all projects\.\n.*\[no test files\]$/)]);
  });

  test('runs its plain command for doctor', async () => {
    const files = {
      'go.work': 'go 1.21\nuse ./app\n',
      ...under('app', { ...user([]), 'old_test.go': goTests('app', [], { Old: 't.Fail()' }) }),
    };
    const { context, close, log } = openSession(goSystem, { dir: makeRepo(files).dir, host: testHost(goProxy().env) });
    onTestFinished(close);
    expect(await goSystem.byHand(context)).toEqual({ command: expect.stringContaining('./app/...'), passed: false });
    expect(log()).toContain('FAIL: TestOld');
  });

  test('is told the line of a bad go.mod, and a misspelt module', async () => {
    const bad = await failureOf(build({ 'go.mod': 'module example.test/app\nrequier x v1\n' }));
    expect(bad).toMatchObject({ phase: 'extract', diagnostics: [{ path: 'go.mod', line: 2 }] });
    const misspelt = await failureOf(
      build({ ...goModule('app'), ...under('store', goModule('app/store')) }, { exclude: ['stoer'] }),
    );
    expect(misspelt.summary).toMatch(/no "stoer".*store/);
  });
});
