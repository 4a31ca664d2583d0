import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { FAIL, npmApp, npmLib, under } from '../../support/npm-family.js';
import { startNpmRegistry } from '../../support/npm-registry.js';
import { makeRepo } from '../../support/repos.js';
import { type Files, scratch } from '../../support/scratch.js';
import { ROOT } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';

const registry = await startNpmRegistry();
afterAll(registry.close);

const isRebuilt = (name: string) => `assert.match(require('${name}').greet(), /rebuilt/);`;
const scripts = (commands: Record<string, string>) => ({ manifest: { scripts: commands } });
const tool = (name: string) => `node ${JSON.stringify(join(ROOT, 'node_modules', name))}`;
const MONOREPO = {
  'package.json': JSON.stringify({ private: true, workspaces: ['packages/*'], scripts: { test: 'exit 1' } }),
  ...under('packages/one', npmLib('one', { needs: ['two'] })),
  ...under('packages/two', npmLib('two')),
  ...under('packages/site', npmLib('site', { build: FAIL })),
};

const PROJECTS: Record<string, [Files, object?]> = {
  lib: [npmLib('lib', { greeting: 'rebuilt', test: false })],
  unreleased: [npmLib('unreleased', { greeting: 'rebuilt', test: false })],
  transitive: [npmApp('transitive', { needs: ['third'], test: isRebuilt('third') })],
  early: [npmApp('early', { needs: ['eager'], test: isRebuilt('eager') })],
  bundled: [npmApp('bundled', { needs: ['bundling'], test: isRebuilt('bundling') })],
  namesake: [
    {
      'package.json': JSON.stringify({ private: true, workspaces: ['packages/*'] }),
      ...under('packages/example', npmApp('lib', { version: '0.0.0', test: false })),
      ...under('packages/user', npmApp('user', { needs: ['lib'], test: isRebuilt('lib') })),
    },
  ],
  tampered: [
    npmApp('tampered', { needs: ['lib'], build: "require('fs').appendFileSync(require.resolve('lib'), ';')" }),
  ],
  excluding: [MONOREPO, { exclude: 'site' }],
  rooted: [
    { 'package.json': MONOREPO['package.json'], ...under('packages/three', npmApp('three')) },
    { projects: ['.', 'three'] },
  ],
  misspelt: [MONOREPO, { projects: 'sight' }],
  custom: [
    under('js', npmApp('custom', scripts({ check: 'test -f made && test "$npm_lifecycle_event" =' }))),
    { directory: 'js', commands: 'touch made', 'test-tasks': 'check check' },
  ],
  untested: [npmApp('untested', { test: FAIL }), { 'run-tests': false }],
  malformed: [{ 'package.json': '{ "name": "malformed", }' }],
  typed: [
    {
      ...npmApp('typed', scripts({ build: `${tool('typescript/bin/tsc')} --noEmit src/a.ts` })),
      'src/a.ts': "\nexport const a: number = 'text';\n",
    },
  ],
  vitest: [
    {
      ...npmApp('with-vitest', scripts({ test: `${tool('vitest/vitest.mjs')} run --globals --bail=1` })),
      'a.test.js':
        "describe('sums', () => test('bad', () => expect(1).toBe(2))); test('good', () => {}); test.skip('later');",
    },
  ],
};

let rows: Awaited<ReturnType<typeof validate>>['rows'];

beforeAll(async () => {
  const released = npmLib('lib', { greeting: 'released' });
  registry.publish(released);
  registry.publish(npmLib('third', { needs: ['lib'] }));
  registry.publish(npmLib('eager', { needs: ['unreleased'] }));
  registry.publish({
    ...npmLib('bundling', { needs: ['lib'], manifest: { bundleDependencies: ['lib'] } }),
    ...under('node_modules/lib', released),
  });
  const HOME = scratch({
    '.npmrc': `registry=${registry.url}\n${registry.url.slice('http:'.length)}:_authToken=secret\n`,
  });
  const projects = Object.entries(PROJECTS).map(([name, [files, extra]]) => ({
    name,
    uri: makeRepo(files).dir,
    extra,
  }));
  ({ rows } = await validate(projects, { env: { HOME, ...registry.env } }));
});

test.each([
  ['transitive', 'lib'],
  ['early', 'unreleased'],
  ['bundled', 'lib'],
])('%s gets this run’s %s through a third package', (name, module) => {
  expect(rows[name]).toMatchObject({ summary: null, status: 'passed', dependsOn: [module], rewired: [{ module }] });
});

test('a private workspace with the library’s name does not hide the library', () => {
  expect(rows.namesake).toMatchObject({ summary: null, status: 'passed', rewired: [{ module: 'lib' }] });
});

test('a copy that the build changed is no proof', () => {
  expect(rows.tampered.status).not.toBe('passed');
  expect(rows.tampered.phase).toBe('rewire');
  expect(rows.tampered.summary).toMatch(/changed index.js in this run's lib/);
});

test('builds use the user’s registry without the user’s token', () => {
  expect(registry.authorizations).toEqual([]);
});

test('an excluded workspace is neither built nor published', () => {
  expect(rows.excluding).toMatchObject({ status: 'passed', tests: { passed: 2 } });
  expect(rows.excluding.modules.map(({ module }) => module).sort()).toEqual(['one', 'two']);
  expect(rows.excluding.notes).toContainEqual(expect.stringContaining("the root's test script is not run"));
  expect(rows.rooted).toMatchObject({ status: 'failed', phase: 'test', tests: { passed: 1 } });
  expect(rows.misspelt.summary).toMatch(/sight.*site/);
});

test('a folder, commands and test scripts can be chosen', () => {
  expect(rows.custom).toMatchObject({ summary: null, status: 'passed', tests: null });
  expect(rows.untested).toMatchObject({ status: 'passed', tests: null });
});

test('a project without tests says so', () => {
  expect(rows.lib.notes.join()).toContain('no test script');
});

test('failures are explained in the tool’s own words', () => {
  expect(rows.malformed).toMatchObject({ phase: 'extract', summary: expect.stringContaining('not valid JSON') });
  expect(rows.typed).toMatchObject({ phase: 'compile', diagnostics: [{ path: 'src/a.ts', line: 2 }] });
  expect(rows.vitest).toMatchObject({
    tests: { passed: 1, failed: 1, skipped: 1 },
    failedTests: ['a.test.js > sums > bad'],
    excerpt: expect.stringContaining('expected 1 to be 2'),
  });
});
