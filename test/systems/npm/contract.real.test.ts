import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { FAIL, failOnce, type NpmOptions, npmApp, npmLib, under } from '../../support/npm-family.js';
import { type NpmRegistry, startNpmRegistry } from '../../support/npm-registry.js';
import type { Files } from '../../support/scratch.js';
import { contractTest, type Scene } from '../contract/contract.js';
import { environment, MANAGER_TOOLS, type Manager, monorepo, NPM, PNPM, plainly, YARN_BERRY } from './managers.js';

interface NpmScene extends Scene {
  manager: Manager;
  registry: NpmRegistry;
}

const lib = (options: NpmOptions = {}) => npmLib('lib', { version: '2.1.0', test: false, ...options });
const user = (options: NpmOptions = {}, make = npmApp) =>
  make('app', { needs: ['lib'], ...options, manifest: { dependencies: { lib: '^2.0.0' }, ...options.manifest } });
const HARMLESS = lib({ greeting: 'lib, reworded' });
const BREAKING = lib({ exports: 'hail' });
const suite = (body: string) => `const { test } = require('node:test'), lib = require('lib');\n${body}`;

/** Each scene has a registry of its own, which holds the releases from before the change. */
function scene(parts: Partial<NpmScene> & { app: Files }) {
  return async (): Promise<NpmScene> => {
    const registry = await startNpmRegistry();
    onTestFinished(registry.close);
    for (const version of ['1.0.0', '2.0.0']) registry.publish(lib({ version }));
    registry.publish(npmLib('third', { needs: ['lib'], manifest: { dependencies: { lib: '^2.0.0' } } }));
    registry.publish(npmLib('tool', { needs: ['lib'] }));
    registry.publish(npmLib('helper'));
    registry.publish(npmLib('app'));
    registry.publish(npmLib('harness', { needs: ['app'] }));
    const { manager = NPM } = parts;
    return { lib: lib(), change: BREAKING, ...parts, manager, registry, env: environment(manager, registry) };
  };
}

const generating = (name: string) => ({
  ...lib({ manifest: { scripts: { prepublishOnly: 'node generate.js' } } }),
  'generate.js': `require('fs').writeFileSync('index.js', 'exports.${name} = () => "generated";');`,
});

const twins = (b: string) => ({
  ...monorepo(PNPM, { root: { scripts: { test: 'pnpm -r --workspace-concurrency=1 test' } } }),
  ...under('packages/a', user({ needs: [], test: FAIL, manifest: { name: 'a' } })),
  ...under('packages/b', user({ needs: [], test: b, manifest: { name: 'b' } })),
});

contractTest<NpmScene>({
  tools: MANAGER_TOOLS,
  scenes: {
    indirect: {
      'through a released package': scene({ app: npmApp('app', { needs: ['third'] }) }),
      'with a prepare script that keeps what it has made': scene({
        app: {
          ...npmApp('app', {
            test: "assert.equal(require('./made.json'), 'function');",
            manifest: { dependencies: { third: '^1.0.0' }, scripts: { prepare: 'node make.js', test: 'node test.js' } },
          }),
          'make.js': `const fs = require('fs');
            if (!fs.existsSync('made.json')) fs.writeFileSync('made.json', JSON.stringify(typeof require('lib').greet));`,
        },
      }),
    },
    notHandedOn: {
      'a private workspace': scene({
        lib: { ...monorepo(NPM), ...under('packages/lib', lib({ manifest: { private: true } })) },
        change: { 'packages/lib/index.js': 'exports.hail = 1;' },
        app: user(),
      }),
    },
    testsStop: {
      skipped: scene({ app: { ...user(), 'test.js': suite("test('greets', { skip: !lib.greet }, () => {});") } }),
    },
    failureUnreported: {
      'a plain script after a runner': scene({
        app: user({ needs: [], manifest: { scripts: { test: `node test.js && node -e "require('lib').greet()"` } } }),
      }),
    },
    secondPush: {
      'a generator in prepublishOnly, with its output committed': scene({
        lib: generating('greet'),
        firstPush: { 'notes.txt': 'Nothing.' },
        change: generating('hail'),
        app: user(),
      }),
    },
    retry: {
      'a file in the checkout': scene({
        app: user({ needs: [], test: `if (!require('lib').greet) { ${failOnce('marker')} }` }),
      }),
    },
    droppedDependency: {
      'from its manifest': scene({
        lib: lib({ needs: ['helper'] }),
        change: lib({ needs: ['helper'], manifest: { dependencies: {} } }),
        app: user(),
      }),
    },
    unknownDependency: { 'a package': scene({ change: lib({ needs: ['nowhere'] }), app: user() }) },
    oldFailure: {
      'a namesake in a later workspace': scene({ manager: PNPM, app: twins("require('lib').greet();") }),
      'a file that no longer loads': scene({
        app: {
          ...user({ manifest: { scripts: { test: 'node --test old.js rest.js' } } }),
          'old.js': suite(`test('old', () => { ${FAIL} });`),
          'rest.js': suite("lib.greet(); test('rest', () => {});"),
        },
      }),
    },
    oldMajorInTool: {
      'a tool that the change would break': scene({
        app: user({ needs: [], test: "require('tool').greet();", manifest: { devDependencies: { tool: '1' } } }),
      }),
    },
    versionCheck: {
      'at run time': scene({
        change: HARMLESS,
        app: user({ test: "assert.match(require('lib/package.json').version, /^2\\.\\d+\\.\\d+$/);" }),
      }),
    },
    developmentCycle: {
      'through devDependencies': scene({
        lib: lib({ test: "require('app').greet();", manifest: { devDependencies: { app: '^1.0.0' } } }),
        change: { 'index.js': HARMLESS['index.js'] },
        app: user({}, npmLib),
      }),
      'through released tools': scene({
        lib: lib({ test: "require('harness').greet();", manifest: { devDependencies: { harness: '^1.0.0' } } }),
        change: { 'index.js': HARMLESS['index.js'] },
        app: npmLib('app', { test: "require('third').greet();", manifest: { devDependencies: { third: '1' } } }),
      }),
    },
    ordinary: {
      'with Yarn Berry': scene({ manager: YARN_BERRY, change: HARMLESS, app: { ...YARN_BERRY.files, ...user() } }),
    },
  },
  async byHand(folders, { manager, registry }) {
    const manifest = JSON.parse(readFileSync(join(folders.lib, 'package.json'), 'utf8'));
    try {
      if (manifest.scripts?.prepublishOnly) await plainly(NPM, registry, folders.lib, ['npm', 'run', 'prepublishOnly']);
      if (!manifest.private) registry.publish(folders.lib);
      await plainly(manager, registry, folders.app, manager.install);
      const { all } = await plainly(manager, registry, folders.app, [manager.install[0], 'test']);
      return { passed: true, output: all };
    } catch (error) {
      return { passed: false, output: error.message };
    }
  },
});
