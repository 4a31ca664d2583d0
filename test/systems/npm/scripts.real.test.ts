import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, describe, expect, test } from 'vitest';
import { FAIL, npmApp, npmLib, under } from '../../support/npm-family.js';
import { startNpmRegistry } from '../../support/npm-registry.js';
import { scratch } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { KINDS, MANAGER_TOOLS, monorepo, NPM, npmSession, PNPM, YARN_1, YARN_BERRY } from './managers.js';

const registry = await startNpmRegistry();
afterAll(registry.close);

const sources = (name: string, fields: object) => ({
  'package.json': JSON.stringify({ name, version: '1.0.0', ...fields }),
  'src/index.js': 'fresh',
});
const committed = (name: string, scripts: object) => ({
  ...sources(name, { main: 'dist/index.js', files: ['dist'], scripts }),
  'dist/index.js': 'stale',
});
const COMPILE = 'cp src/index.js dist/index.js';
const writingFolder = (name: string) => ({
  'build.js': `const fs = require('fs');
    fs.cpSync('src', 'out', { recursive: true });
    fs.writeFileSync('out/package.json', JSON.stringify({ name: '${name}', version: '1.0.0' }));`,
});
const scripts = { build: 'node build.js' };

async function published(manager, files, extra = {}, request = {}) {
  const { session, resolve, publish } = npmSession(manager, registry, scratch(files), extra);
  const extraction = await session.extract();
  await resolve([], request);
  return { extraction, ...(await publish()) };
}

describe.skipIf(lacks(...MANAGER_TOOLS))('packing', () => {
  test.each(KINDS)('with $name gives what a release would', async (manager) => {
    const prepublishOnly = `npm test && git diff --exit-code && ${COMPILE} && npm publish`;
    const { extraction, packed, notes } = await published(manager, {
      ...monorepo(manager),
      ...under('packages/late', committed('late', { prepare: 'true', test: 'exit 1', prepublishOnly })),
      ...under('packages/named', sources('named', { scripts, publishConfig: { directory: 'out' } })),
      ...under('packages/named', writingFolder('named')),
      ...under('packages/seen', { ...sources('seen', { scripts, private: true }), ...writingFolder('seen') }),
      ...under('packages/hidden', sources('hidden', { private: true })),
    });
    expect([packed.late['dist/index.js'], packed.named['index.js'], packed.seen['index.js']]).toEqual([
      'fresh',
      'fresh',
      'fresh',
    ]);
    expect(notes).toEqual([]);
    expect(extraction.withheld.map(({ id }) => id)).toEqual(['root', 'hidden']);
    expect(extraction.withheld[1].reason).toMatch(/private.*extra.publish-directory/);
  });

  test('never takes committed output silently', async () => {
    const { packed, notes } = await published(NPM, {
      ...monorepo(NPM),
      ...under('packages/a', committed('a', { build: 'true' })),
      ...under('packages/b', committed('b', { compile: COMPILE })),
      ...under('packages/c', sources('c', { main: 'dist/main.js' })),
      ...under('packages/wrapped', {
        ...sources('wrapped', { main: 'lib/index.js', scripts: { build: `mkdir dist && ${COMPILE}` } }),
        'lib/index.js': 'module.exports = require("../dist").named;',
      }),
      ...under('packages/wrapped-stale', {
        ...committed('wrapped-stale', {}),
        ...sources('wrapped-stale', { main: 'lib/index.js' }),
        'lib/index.js': 'module.exports = require("../dist").named;',
      }),
      ...under('packages/d', npmLib('d', { manifest: { scripts: { prepublishOnly: 'node -e "process.exit(1)"' } } })),
    });
    expect(packed.b['dist/index.js']).toBe('fresh');
    expect(notes).toEqual([
      expect.stringMatching(/^a was packed with dist\/ as committed.*extra.build-tasks/),
      expect.stringMatching(/^b was built with its script compile/),
      expect.stringMatching(/^c was packed without dist\/main.js/),
      expect.stringMatching(/prepublishOnly of d fails here/),
      expect.stringMatching(/^wrapped-stale was packed with lib\/ as committed/),
    ]);
  });

  test('runs no test and no publish, and leaves the tests what the build made', async () => {
    const hooks = {
      build: 'touch dist/a.test.js dist/bundle.js',
      test: 'rm dist/a.test.js',
      prepack: 'npm test && npm test',
      prepublishOnly: 'rm dist/a.test.js && touch other',
      dist: `${COMPILE} && (cd dist && npm publish)`,
    };
    const { session, resolve, publish } = npmSession(NPM, registry, scratch(committed('lib', hooks)));
    await resolve();
    expect((await publish()).packed.lib['dist/index.js']).toBe('fresh');
    await expect(session.test()).resolves.toMatchObject({ counts: null });
  });

  test('fails with a build in prepublishOnly that fails', async () => {
    const failing = published(NPM, committed('lib', { prepublishOnly: 'node missing.js' }));
    await expect(failing).rejects.toMatchObject({ details: { phase: 'compile' } });
  });

  test('takes the folder that the configuration names, at a version that siblings accept', async () => {
    const files = {
      ...sources('lib', { private: true, scripts: { build: 'node x.js' } }),
      'x.js': writingFolder('lib')['build.js'],
    };
    const version = { kind: 'tagged', tag: 'dbuild', floors: { lib: '3.1' } };
    const { packed } = await published(NPM, files, { 'publish-directory': 'out' }, { version });
    expect(JSON.parse(packed.lib['package.json']).version).toBe('3.1.0-dbuild');
    await expect(published(NPM, files, { 'publish-directory': 'dist' })).rejects.toThrow(/publish-directory.*dist/);
    await expect(published(NPM, files, { 'publish-directory': '../..' })).rejects.toThrow(/leaves the repository/);
  });
});

describe.skipIf(lacks(...MANAGER_TOOLS))('a root’s test script', () => {
  test.each([
    ['npm test --workspaces', NPM],
    ['pnpm -r test', PNPM],
    ['pnpm -r --workspace-concurrency=1 test', PNPM],
    ['yarn workspaces run test', YARN_1],
    ['yarn workspaces foreach -Avvp --exclude root run test', YARN_BERRY],
  ])('names every failure with its workspace: %s', async (script, manager) => {
    const dir = scratch({
      ...monorepo(manager, { root: { scripts: { test: script } } }),
      ...under('packages/a', npmApp('a', { test: FAIL })),
      ...under('packages/b', npmApp('@acme/b', { test: FAIL })),
      ...under('packages/c', { ...npmApp('c'), 'test.js': 'null.crash;' }),
    });
    const { session, resolve } = npmSession(manager, registry, dir);
    await resolve();
    const { details } = await session.test().catch((error) => error);
    expect(details.counts).toEqual({ passed: 2, failed: 2, skipped: 0 });
    expect(details.failedTests.toSorted()).toEqual([
      '@acme/b: packages/b/test.js > extra',
      'a: packages/a/test.js > extra',
      'c: The script test (TypeError)',
    ]);
    expect(details.excerpt).toMatch(/broken on purpose|crash/);
  });

  test.each([
    ['npm run both', NPM],
    ['pnpm run /^test:/', PNPM],
  ])('names the failures of every runner: %s', async (script, manager) => {
    const failing = `console.log('ENOSPC: no space left'); require('node:test')('fails', () => { ${FAIL} });`;
    const root = {
      scripts: { test: script, both: 'node a.js && npm run test:b', 'test:a': 'node a.js', 'test:b': 'node b.js' },
    };
    const dir = scratch({ ...monorepo(manager, { root }), 'a.js': failing, 'b.js': failing });
    const { session, resolve } = npmSession(manager, registry, dir);
    await resolve();
    await expect(session.test()).rejects.toMatchObject({
      details: { cause: undefined, counts: { failed: 2 }, failedTests: ['a.js > fails', 'b.js > fails'] },
    });
  });

  const failing = `require('node:test')('fails', () => { ${FAIL} });`;

  async function failuresOf(manager, root, files) {
    const dir = scratch({ ...monorepo(manager, { root }), ...files });
    const { session, resolve } = npmSession(manager, registry, dir);
    await resolve();
    const { details } = await session.test().catch((error) => error);
    return { dir, names: details.failedTests };
  }

  test.each([
    ['node a.js', NPM, ['a.js > fails', 'b.js > fails']],
    ['cd . && node a.js', PNPM, ['a.js > fails', 'b.js > fails']],
    ['node good.js', YARN_1, ['b.js > fails']],
    ['node a.js', YARN_BERRY, ['a.js > fails']],
  ])('names the failures of posttest, where the manager runs it: %s', async (script, manager, expected) => {
    const root = { scripts: { test: script, posttest: 'node b.js' } };
    const files = { 'a.js': failing, 'b.js': failing, 'good.js': "require('node:test')('passes', () => {});" };
    expect((await failuresOf(manager, root, files)).names).toEqual(expected);
  });

  test('does not run a posttest that uploads, once the tests have failed', async () => {
    const root = { scripts: { test: 'node a.js', posttest: 'npm run send', send: 'touch sent; ./x codecov' } };
    const { dir, names } = await failuresOf(NPM, root, { 'a.js': failing });
    expect([names, existsSync(join(dir, 'sent'))]).toEqual([['a.js > fails'], false]);
  });

  test('names the failures behind a bail in the runner’s own file', async () => {
    const vitest = fileURLToPath(new URL('../../../node_modules/.bin/vitest', import.meta.url));
    const { names } = await failuresOf(
      NPM,
      { scripts: { test: `${vitest} run` } },
      {
        'vitest.config.mjs': 'export default { test: { globals: true, bail: 1 } };',
        'a.test.js': "for (const name of ['old', 'new']) test(name, () => expect(1).toBe(2));",
      },
    );
    expect(names).toEqual(['a.test.js > old', 'a.test.js > new']);
  });

  test('names the tests that it leaves out', async () => {
    const root = { scripts: { test: 'echo jest test/*.js', 'test:e2e': 'exit 1' } };
    const dir = scratch({ ...monorepo(NPM, { root }), ...under('packages/a', npmApp('a')) });
    const { session, resolve } = npmSession(NPM, registry, dir);
    await resolve();
    expect((await session.test()).notes).toEqual([
      expect.stringContaining('those of a'),
      expect.stringContaining('test:e2e'),
    ]);
  });
});
