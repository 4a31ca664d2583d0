import { expect, test } from 'vitest';
import { npmSystem } from '../../../src/systems/npm/index.js';
import { publicManifest } from '../../../src/systems/npm/public-manifest.js';
import { mayUndoBuild } from '../../../src/systems/npm/publish-hooks.js';
import { buildingPart } from '../../../src/systems/npm/publish-scripts.js';
import { suggestedFolder } from '../../../src/systems/npm/release-signs.js';
import { asReleased } from '../../../src/systems/npm/replacements.js';
import { scratch } from '../../support/scratch.js';

const SCRIPTS = {
  build: 'tsc',
  clean: 'rm -rf dist',
  test: 'node test.js',
  check: 'babel src -d lib && node check.js',
  verify: 'eslint . && npm run types',
  types: 'dts',
  ship: 'git push',
};

test.each([
  ['npm test', ''],
  ['npm run build', ''],
  ['safe-publish-latest && npm whoami && yarn ship', ''],
  ['echo "Release with np && nothing else" && exit 1', ''],
  ['npm run clean && npm run build', ''],
  ['npm run clean && npm test', ''],
  ['npm run clean && npm run build && dts', 'npm run clean && npm run build && dts'],
  ['npm run check', '(babel src -d lib)'],
  ['pnpm test && babel src -d lib 2>&1 && cd lib && npm publish', 'babel src -d lib 2>&1 && cd lib'],
  ['npm run verify', '(npm run types)'],
  ['run-s clean test build types', '(rm -rf dist) && (tsc) && (dts)'],
])('of the prepublishOnly %j, %j runs', (prepublishOnly, line) => {
  expect(buildingPart({ scripts: { ...SCRIPTS, prepublishOnly } }, 'prepublishOnly', ['build']).line).toBe(line);
});

const WORKFLOW =
  'steps:\n  - run: npm ci\n    working-directory: docs\n  - run: npm publish\n    working-directory: ./pkg\n';

test.each([
  ['dist', { scripts: { release: 'cd dist && npm publish' } }, {}],
  ['dist', { scripts: { release: 'npm publish ./dist --access public' } }, {}],
  ['pkg', {}, { '.github/workflows/release.yml': WORKFLOW }],
  ['out', {}, { '.releaserc.json': '\uFEFF{ "pkgRoot": "out" }\r\n' }],
  ['../dist/lib', {}, { 'ng-package.json': '{ "dest": "../dist/lib" }' }],
  ['dist', { private: true, scripts: { copy: 'cp package.json README.md dist && true' } }, {}],
  [
    'lib',
    { private: true, scripts: { build: 'node tools/pack.mjs' } },
    { 'tools/pack.mjs': "write(join('lib', 'package.json'))" },
  ],
  [undefined, { scripts: { build: 'echo {} > dist/package.json', release: 'npm publish --tag next' } }, {}],
  [undefined, { private: true, scripts: { build: 'tsc' } }, {}],
])('the folder %s is seen in %j %j', async (folder, manifest, files) => {
  const dir = scratch(files);
  const context = { checkoutDir: dir, projectDir: dir } as never;
  expect(await suggestedFolder(context, { dir, path: '.', label: 'lib', manifest }, true)).toBe(folder);
  expect(Object.keys(files).filter((path) => !npmSystem.isDefinition(path))).toEqual([]);
});

test('a package keeps the ranges that hold, and a deployed one asks for its own run', () => {
  const original = { peerDependencies: { core: '^1.0.0' }, dependencies: { old: '^0.1.0', other: '2' } };
  const packed = {
    ...original,
    dependencies: { old: 'file:/old.tgz', other: '2' },
    overrides: { old: 'file:/old.tgz' },
  };
  const built = new Map(['lib', 'core', 'old'].map((id) => [id, '1.2.0-dbuildx3f']));
  expect(publicManifest(packed, original, 'lib', { built, pinned: false })).toEqual({
    version: '1.2.0-dbuildx3f',
    peerDependencies: { core: '^1.0.0' },
    dependencies: { old: '1.2.0-dbuildx3f', other: '2' },
  });
  expect(publicManifest(packed, original, 'lib', { built, pinned: true }).peerDependencies).toEqual({
    core: '1.2.0-dbuildx3f',
  });
});

test('only the run’s own tag is taken off an installed version', () => {
  expect(['1.2.0-dbuild', '1.2.0-dbuildx3f', '1.2.0-rc.1'].map(asReleased)).toEqual(['1.2.0', '1.2.0', '1.2.0-rc.1']);
});

test.each([
  ['npm run build && rimraf dist/test', true],
  ['rm -r dist/test', true],
  ['rimraf dist/test && publint', true],
  ['npm run build && rm -r build/test && test -f build/index.js', true],
  ['npm run build && rm -r dist/test && tsc --noEmit', true],
  ['run-s build clean', true],
  ['run-s clean build', false],
  ['npm run slim', true],
  ['npm run clean && npm run again', false],
  ['npm run clean && npm run build', false],
  ['npm test && npm run clean && npm run build', false],
])('after the prepack %s, building again for the tests is %s', (prepack, expected) => {
  const root = {
    manifest: { scripts: { ...SCRIPTS, slim: 'npm run build && rm -r dist/test', again: 'npm run build', prepack } },
  };
  expect(mayUndoBuild({ root, selected: [root], releases: new Set([root]) } as any)).toBe(expected);
});

test.each([
  '[ ! -d dist/test ] || rm -r dist/test',
  'npm run clean --workspaces',
  'pnpm -r clean',
  'git checkout -- dist',
])('a script named clean counts as cleaning when it is %s', (clean) => {
  const root = { manifest: { scripts: { ...SCRIPTS, clean, prepack: 'npm run build && npm run clean' } } };
  expect(mayUndoBuild({ root, selected: [root], releases: new Set([root]) } as any)).toBe(true);
});
