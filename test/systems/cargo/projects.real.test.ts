import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { cargoSystem } from '../../../src/systems/cargo/index.js';
import { readTarball } from '../../../src/systems/tarball.js';
import { type CrateOptions, crate, GREETS, startCargoRegistry } from '../../support/cargo-family.js';
import { demo, filesIn, validatePair } from '../../support/native-pair.js';
import { under } from '../../support/npm-family.js';
import { makeRepo } from '../../support/repos.js';
import { type Files, scratch, writeFiles } from '../../support/scratch.js';
import { openSession, testHost } from '../../support/session.js';
import { lacks } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';
import { savedOnWindows } from '../../support/windows.js';

const FRESH = `pub fn greet() -> &'static str { "fresh" } pub fn fresh() {}`;
/** It compiles only on this run's lib. */
const user = (needs: CrateOptions['needs'], options: CrateOptions = {}) =>
  crate('app', { needs, code: 'pub use lib::fresh;', ...options });

async function released() {
  const registry = await startCargoRegistry();
  onTestFinished(registry.close);
  for (const version of ['1.0.0', '2.0.0', '2.9.0']) {
    registry.release(crate('lib', { version, manifest: { features: { more: [] } } }));
  }
  registry.release(crate('old', { needs: { lib: '1' } }));
  registry.release(crate('exact', { needs: { lib: '=2.0.0' } }));
  registry.release(crate('helper'));
  return registry;
}

/** One project's steps, without the engine. */
function open(files: Files, env: Record<string, string>, extra = {}) {
  const { session, context, close } = openSession(cargoSystem, {
    dir: makeRepo(files).dir,
    extra,
    host: testHost(env),
  });
  onTestFinished(close);
  const publish = async (upstream = [], forDeploy = false) => {
    const resolved = await session.resolve({
      variant: 'default',
      upstream,
      version: { kind: 'tagged', tag: 'x' },
      forDeploy,
    });
    return { ...(await session.publish()), resolved };
  };
  /** Builds it on another's publication. */
  const publishOn = async (other: ReturnType<typeof open>) => {
    const { modules } = await other.publish();
    for (const path of modules.flatMap(({ files }) => files)) {
      writeFiles(context.upstreamDir, { [path]: readFileSync(join(other.context.outputDir, path)) });
    }
    return publish(modules.map((module) => ({ ...module, levels: [0] })));
  };
  return { session, context, publish, publishOn };
}

const failureOf = (building: Promise<unknown>) => building.then(undefined, (error) => error.details ?? error);
const versionsOf = ({ resolved }, name: string) =>
  resolved.filter(({ id }) => id === `crates/${name}`).map(({ version, files }) => `${version} ${files.length}`);

describe.skipIf(lacks('cargo', 'cc'))('a Cargo dependent', () => {
  test('does not pass on the release of a crate that lib has by path, outside any workspace', async () => {
    const { env } = await released();
    const needs = { helper: { path: 'helper', version: '1' } };
    const lib = { ...crate('lib', { needs, code: FRESH }), ...under('helper', crate('helper')) };
    const run = await validatePair({ lib, change: { 'helper/src/more.rs': '' }, app: user({ lib: '1' }), env });
    expect(run.result).not.toBe('success');
    expect(run.rows.app.summary, run.troubles).toMatch(/crates\/helper.*no member/);
    const [uri, app] = [lib, user({ lib: '1' })].map((files) => makeRepo(files).dir);
    const projects = [
      { name: 'helper', uri, extra: { directory: 'helper' } },
      { name: 'lib', uri },
      { name: 'app', uri: app },
    ];
    const listed = await validate(projects, { env });
    expect(listed.rows.app, listed.troubles).toMatchObject({
      status: 'passed',
      rewired: [{ from: 'helper' }, { from: 'lib' }],
    });
  });

  const patched = { patch: { 'crates-io': { mine: { package: 'lib', path: 'vendor/lib' } } } };
  test.each([
    ['a lockfile with a newer release', '2.1.0', user({ lib: '2' }), '2.1.0'],
    ['a prerelease', '2.1.0-rc.1', user({ lib: '2' }), '2.1.0'],
    ['another major version', '3.0.0+build', user({ lib: '2' }), '3.0.0'],
    ['a crate that pins a release', '2.1.0', user({ lib: '2', exact: '1' }), '2.1.0'],
    [
      'a patch of its own',
      '2.1.0',
      { ...user({ lib: '2' }, { manifest: patched }), ...under('vendor/lib', crate('lib', { version: '2.0.0' })) },
      '2.1.0',
    ],
    [
      'a copy in its workspace',
      '2.1.0',
      {
        ...user({ lib: { path: 'vendor/lib' } }, { manifest: { workspace: {} } }),
        ...under('vendor/lib', crate('lib')),
      },
      '2.1.0',
    ],
  ])('gets this run’s crate in spite of %s', async (_title, version, app, reported) => {
    const { env, locked } = await released();
    const built = await open(await locked(app), env).publishOn(open(crate('lib', { version, code: FRESH }), env));
    expect(versionsOf(built, 'lib')).toEqual([`${reported}-x 1`]);
  });

  test('keeps its other locked versions, unless this run’s crate needs a newer one', async () => {
    const registry = await released();
    registry.release(crate('other'));
    const app = await registry.locked(user({ lib: '2', helper: '1', other: '1' }));
    for (const name of ['helper', 'other']) registry.release(crate(name, { version: '1.5.0' }));
    const lib = crate('lib', { version: '2.9.0', code: FRESH, needs: { helper: '1.5' } });
    const built = await open(app, registry.env).publishOn(open(lib, registry.env));
    expect([...versionsOf(built, 'helper'), ...versionsOf(built, 'other')]).toEqual(['1.5.0 0', '1.0.0 0']);
  });

  test('reads manifests and a lockfile with a byte-order mark and CRLF like clean ones', async () => {
    const registry = await released();
    const app = await registry.locked({
      ...user({ lib: '2', helper: '1' }, { manifest: patched }),
      ...under('vendor/lib', crate('lib', { version: '2.0.0' })),
    });
    registry.release(crate('helper', { version: '1.5.0' }));
    const opened = (files: Files) => open(savedOnWindows(files, /./), registry.env);
    const built = await opened(app).publishOn(opened(crate('lib', { version: '2.1.0', code: FRESH })));
    expect([...versionsOf(built, 'lib'), ...versionsOf(built, 'helper')]).toEqual(['2.1.0-x 1', '1.0.0 0']);
    expect([built.modules.map(({ id }) => id), built.notes]).toEqual([['crates/app'], []]);
  });

  test('gives up a lockfile that is in the way further down, and is told of a pin that is', async () => {
    const registry = await released();
    const app = await registry.locked(user({ lib: '2', helper: '1' }));
    registry.release(crate('helper', { version: '1.5.0' }));
    registry.release(crate('newer', { needs: { helper: '1.5' } }));
    const lib = (needs) => open(crate('lib', { version: '2.9.0', code: FRESH, needs }), registry.env);
    const { notes } = await open(app, registry.env).publishOn(lib({ newer: '1' }));
    expect(notes).toEqual([expect.stringContaining('made anew')]);
    const pinning = open(user({ lib: '2', helper: '=1.0.0' }), registry.env);
    expect(await failureOf(pinning.publishOn(lib({ helper: '1.5' })))).toMatchObject({
      phase: 'rewire',
      excerpt: 'lib needs helper 1.5, and the tree has 1.0.0',
    });
  });

  test('gets private crates that another repository takes from git', async () => {
    const { env, locked } = await released();
    const git = (files: Files) => ({ git: `file://${makeRepo(files).dir}`, branch: 'main' });
    const unpublished = { package: { publish: false } };
    const lib = {
      ...crate('lib', { needs: { inner: { path: 'inner' } }, manifest: { workspace: {} }, ...unpublished }),
      ...under('inner', crate('inner', { needs: { foreign: git(crate('foreign')) }, ...unpublished })),
    };
    const third = git(crate('third', { needs: { lib: git(crate('lib')) } }));
    const app = open(await locked(crate('app', { needs: { third } })), env);
    const built = await app.publishOn(open(lib, env, { projects: ['lib'] }));
    expect(['lib', 'inner', 'foreign'].flatMap((name) => versionsOf(built, name))).toEqual([
      '1.0.0-x 1',
      '1.0.0-x 1',
      '1.0.0 0',
    ]);
  });

  test('is told which of two major versions was replaced', async () => {
    const { env } = await released();
    const lib = open(crate('lib', { version: '2.1.0', code: FRESH }), env);
    const { notes } = await open(user({ lib: '2', old: '1' }), env).publishOn(lib);
    expect(notes).toEqual([
      expect.stringMatching(/replaces lib 2\.x\. The release 1\.0\.0, an older major version, stays/),
    ]);
  });

  test('leaves an older major version its own companions', async () => {
    const registry = await released();
    registry.release(crate('part'));
    registry.release(crate('lib', { version: '1.1.0', needs: { part: '1' } }));
    const lib = {
      ...crate('lib', { version: '2.1.0', code: FRESH, manifest: { workspace: { members: ['part'] } } }),
      ...under('part', crate('part', { version: '2.1.0', exported: 'hail' })),
    };
    const { notes } = await open(user({ lib: '2', old: '1' }), registry.env).publishOn(open(lib, registry.env));
    expect(notes).toContainEqual(expect.stringContaining('The release part 1.0.0 stays'));
  });

  test('is not said to use a crate that its features leave out', async () => {
    const { env } = await released();
    const features = { default: ['lib?/more'], with: ['dep:lib'] };
    const app = crate('app', { needs: { lib: { version: '2', optional: true } }, code: '', manifest: { features } });
    const lib = () => open(crate('lib', { version: '2.1.0', manifest: { features: { more: [] } } }), env);
    const plain = await open(app, env).publishOn(lib());
    expect([versionsOf(plain, 'lib'), plain.notes]).toEqual([[], [expect.stringContaining('behind a feature')]]);
    expect(versionsOf(await open(app, env, { options: ['-F with'] }).publishOn(lib()), 'lib')).toEqual(['2.1.0-x 1']);
  });

  test('with vendored crates gets what this run’s crate newly needs', async () => {
    const registry = await released();
    const dir = scratch(user({ lib: '2' }));
    writeFiles(dir, { '.cargo/config.toml': (await registry.cargo(dir, 'vendor', '--respect-source-config')).stdout });
    const lib = open(crate('lib', { version: '2.1.0', code: FRESH, needs: { helper: '1' } }), registry.env);
    const { notes } = await open(filesIn(dir), registry.env).publishOn(lib);
    expect(notes).toEqual([expect.stringContaining('vendored')]);
  });

  test('fails on a feature that is gone, where Cargo would take the release', async () => {
    const { env } = await released();
    const lib = open(crate('lib', { version: '2.1.0' }), env);
    const failure = await failureOf(
      open(crate('app', { needs: { lib: { version: '2', features: ['more'] } } }), env).publishOn(lib),
    );
    expect(failure).toMatchObject({ phase: 'compile', summary: expect.stringContaining('the feature "more" of lib') });
  });

  test('compiles changed sources again, whatever their time stamps', async () => {
    const { env } = await released();
    const app = open(user({ lib: '2' }), env);
    await app.publishOn(open(crate('lib', { version: '2.1.0', code: FRESH }), env));
    const failure = await failureOf(app.publishOn(open(crate('lib', { version: '2.1.0' }), env)));
    expect(failure.diagnostics).toMatchObject([
      { path: 'src/lib.rs', line: 1, message: 'unresolved import `lib::fresh`' },
    ]);
  });

  test.skipIf(lacks('bwrap'))('downloads through the gateway in the sandbox, and can be reproduced', async () => {
    const { env } = await released();
    const lib = (exported: string) => crate('lib', { version: '2.1.0', exported, needs: { helper: '1' } });
    const app = crate('app', { needs: { lib: '2' }, tests: GREETS });
    const run = await validatePair({ lib: lib('greet'), change: lib('hail'), app, env, args: ['--sandbox'] });
    expect(run.rows.app, run.troubles).toMatchObject({ blame: 'regression', rewired: [{ from: 'lib' }] });
    expect((await run.reproduce()).all).toContain('cannot find function `greet`');
    const downloaded = readdirSync(env.DBUILD_VALIDATOR_DOWNLOADS, { recursive: true }).join('\n');
    expect([/helper-1\.0\.0\.crate/.test(downloaded), /lib-2\.1/.test(downloaded)]).toEqual([true, false]);
  });

  test('is caught by the demo', async () => {
    const { exitCode, stdout, stderr } = await demo('cargo', (await released()).env);
    expect([exitCode, stdout], stderr).toEqual([0, expect.stringContaining('cannot find function `shout`')]);
  });
});

describe.skipIf(lacks('cargo', 'cc'))('a Cargo project', () => {
  const workspace = {
    ...crate('lib', { needs: { inner: { path: 'inner' } }, manifest: { workspace: { members: ['bench', 'odd'] } } }),
    ...under('inner', crate('inner', { code: `/// \`\`\`\n/// assert_eq!(1, 2, "why");\n/// \`\`\`\n${FRESH}` })),
    ...under('odd', crate('odd', { package: { readme: 'gone.md' } })),
    ...under('bench', crate('bench', { code: 'broken', package: { publish: false } })),
  };

  test('hands on its public crates, and names a failing doc test by its crate', async () => {
    const { session, context, publish } = open(workspace, (await released()).env);
    expect((await session.extract([])).withheld).toMatchObject([{ id: 'crates/bench' }]);
    const { modules, notes } = await publish([], true);
    expect(modules.map(({ id }) => id).sort()).toEqual(['crates/inner', 'crates/lib']);
    expect(notes).toEqual([expect.stringMatching(/^odd is not handed on.*gone\.md/)]);
    const packed = await readTarball(join(context.outputDir, 'crates/lib/lib-1.0.0-x.crate'));
    expect(String(packed.get('Cargo.toml').content)).toMatch(/version = "1\.0\.0-x".*version = "=1\.0\.0-x"/s);
    expect(await failureOf(session.test())).toMatchObject({
      ...{ failedTests: ['inner (doc): inner/src/lib.rs - greet'], excerpt: expect.stringContaining('why') },
      ...{ counts: { passed: 0, failed: 1, skipped: 0 }, notes: [expect.stringContaining('bench had no tests run')] },
    });
  });

  test('is not blamed for a registry that does not answer, or for a toolchain that is missing', async () => {
    const registry = await released();
    const { env } = registry;
    registry.state.status = 503;
    const down = await failureOf(open(crate('app', { needs: { helper: '1' } }), env).publish());
    expect(down).toMatchObject({ cause: 'download', excerpt: expect.stringContaining('503') });
    const pinned = await failureOf(open({ ...crate('app'), 'rust-toolchain': '1.2.3' }, env).publish());
    expect(pinned).toMatchObject({ cause: 'tool', summary: expect.stringContaining('rustup toolchain install 1.2.3') });
    await expect(open(crate('app'), { PATH: scratch() }).publish()).rejects.toThrow(
      /Cargo is not installed.\nInstall Rust/,
    );
  });

  test('runs its plain command for doctor', async () => {
    const { context } = open(crate('app', { needs: { lib: '2' } }), (await released()).env);
    expect(await cargoSystem.byHand(context)).toEqual({ command: 'cargo test', passed: true });
  });

  test('is told the line of a bad manifest', async () => {
    const bad = await failureOf(open({ 'Cargo.toml': '[package]\nname = app\n' }, (await released()).env).publish());
    expect(bad).toMatchObject({ phase: 'extract', diagnostics: [{ path: 'Cargo.toml', line: 2 }] });
  });
});
