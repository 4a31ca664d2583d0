import { afterAll, describe, expect, test } from 'vitest';
import { npmApp, npmLib, under } from '../../support/npm-family.js';
import { startNpmRegistry } from '../../support/npm-registry.js';
import { scratch } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import {
  KINDS,
  MANAGER_TOOLS,
  MANAGERS,
  type Manager,
  monorepo,
  NPM,
  npmSession,
  PNPM,
  plainly,
  YARN_1,
} from './managers.js';

const registry = await startNpmRegistry();
afterAll(registry.close);

const asking = (name: string, range: string) =>
  npmLib(name, { needs: ['lib'], manifest: { dependencies: { lib: range } } });
const rebuilt = (name: string, options = {}) =>
  npmLib(name, { version: '2.1.0-dbuild', greeting: 'rebuilt', ...options });
const greets = (name: string, text: string) => `assert.equal(require('${name}').greet(), '${text}');`;

registry.publish(npmLib('lib', { greeting: 'old' }));
registry.publish(npmLib('lib', { version: '2.0.0', greeting: 'released', needs: ['helper'] }));
registry.publish(npmLib('helper', { manifest: { repository: 'acme/helper' } }));
registry.publish(asking('tool', '^1.0.0'));
registry.publish(asking('third', '^1.0.0'));
registry.publish(npmLib('native'));

const PATCH = (path: string, line: string) =>
  `diff --git a/${path} b/${path}\nnew file mode 100644\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+${line}\n`;

/** Each manager's way to allow the install script of `native` alone, and to patch `lib`. */
function approvingAndPatching({ name, files }: Manager) {
  const patch = PATCH('patched.js', 'module.exports = true;');
  if (name === 'npm') {
    return {
      root: { allowScripts: { native: true }, scripts: { patches: 'patch-package' } },
      files: {
        '.npmrc': 'strict-allow-scripts=true\n',
        'patches/lib+2.0.0.patch': patch.replaceAll('/patched', '/node_modules/lib/patched'),
      },
    };
  }
  if (name.startsWith('pnpm')) {
    const approval = name === 'pnpm 10' ? 'onlyBuiltDependencies: [native]' : 'allowBuilds: { native: true }';
    const settings = `${files['pnpm-workspace.yaml']}${approval}\npatchedDependencies: { lib@2.0.0: lib.patch }\n`;
    return { files: { 'pnpm-workspace.yaml': settings, 'lib.patch': patch } };
  }
  if (name.startsWith('Yarn 1')) return { ...approvingAndPatching(NPM) };
  const root = {
    dependenciesMeta: { native: { built: true } },
    resolutions: { lib: 'patch:lib@npm%3A2.0.0#~/lib.patch' },
  };
  return { root, files: { 'lib.patch': patch } };
}

describe.skipIf(lacks(...MANAGER_TOOLS))('the rewiring', () => {
  test.each(MANAGERS)('of $name spares an old tool, and keeps approvals, patches and ranges', async (manager) => {
    const checks = [
      greets('tool', 'tool old'),
      greets('third', 'third rebuilt'),
      greets('native', 'compiled'),
      "assert.equal(require('lib/patched.js'), true);",
      "assert.equal(require('lib/package.json').version, '2.1.0');",
    ];
    const manifest = { dependencies: { lib: '^2.0.0', third: '1', native: '1' }, devDependencies: { tool: '1' } };
    const dir = scratch({
      ...monorepo(manager, approvingAndPatching(manager)),
      ...under('packages/app', npmApp('app', { manifest, test: checks.join('\n') })),
    });
    const native = {
      ...rebuilt('native', { manifest: { scripts: { postinstall: 'cp compiled.js index.js' } } }),
      'compiled.js': "exports.greet = () => 'compiled';",
    };
    const { session, resolve } = npmSession(manager, registry, dir);
    await resolve([rebuilt('lib'), native]);
    const { counts, resolved } = await session.test();
    expect(counts).toEqual({ passed: 2, failed: 0, skipped: 0 });
    const copies = resolved.map(({ id, version, onlyFor, files }) => `${id} ${version} ${onlyFor} ${files.length}`);
    expect([...new Set(copies)].filter((copy) => /^(lib|native) /.test(copy)).sort()).toEqual([
      'lib 1.0.0 tool 0',
      'lib 2.1.0-dbuild undefined 1',
      'native 2.1.0-dbuild undefined 1',
    ]);
  });

  test.each(KINDS)('of $name does not supply what a package no longer declares', async (manager) => {
    const manifest = { dependencies: { lib: '^2.0.0' } };
    const dir = scratch({
      ...monorepo(manager),
      ...under('packages/app', npmApp('app', { needs: ['lib'], manifest })),
    });
    // By hand too, pnpm keeps an optional peer that it has locked.
    if (manager !== PNPM) await plainly(manager, registry, dir, manager.install);
    const dropping = {
      dependencies: {},
      peerDependencies: { helper: '*' },
      peerDependenciesMeta: { helper: { optional: true } },
    };
    const { session, resolve } = npmSession(manager, registry, dir);
    await resolve([rebuilt('helper'), rebuilt('lib', { needs: ['helper'], manifest: dropping })]);
    await expect(session.test()).rejects.toMatchObject({
      details: { failedTests: ['app: packages/app/test.js > greets'], excerpt: expect.stringContaining('helper') },
    });
  });

  test.each(KINDS)('of $name builds without an unreleased sibling, and then gives it the project', async (manager) => {
    const manifest = { devDependencies: { plugin: '^1.0.0' } };
    const files = {
      ...manager.files,
      ...npmLib('lib', { version: '2.1.0', greeting: 'rebuilt', manifest, test: greets('plugin', 'plugin rebuilt') }),
    };
    const first = npmSession(manager, registry, scratch(files));
    expect((await first.session.extract()).variants[0].needs).toMatchObject([{ id: 'plugin', dev: true }]);
    await expect(first.resolve()).rejects.toSatisfy(
      ({ details }) => !details.cause && details.needs[0].id === 'plugin',
    );
    expect(await first.resolve([], { deferred: ['plugin'] })).toEqual([]);

    const second = npmSession(manager, registry, scratch(files));
    await second.resolve([rebuilt('lib'), rebuilt('plugin', { greeting: 'plugin', needs: ['lib'] })]);
    expect((await second.session.test()).counts.passed).toBe(2);
  });

  test.each([NPM, YARN_1])(
    'of $name looks past a script that the rewired tool breaks, and tells origins',
    async (manager) => {
      const scripts = { prepare: `node -e "require('tool').greet()"` };
      const manifest = {
        scripts,
        peerDependencies: { lib: '2' },
        dependencies: { helper: '1' },
        devDependencies: { tool: '1' },
      };
      const { resolve } = npmSession(manager, registry, scratch({ ...manager.files, ...npmApp('app', { manifest }) }));
      expect(await resolve([rebuilt('lib', { exports: 'hail' })])).toEqual(
        expect.arrayContaining([
          expect.objectContaining({ id: 'lib', version: '1.0.0', onlyFor: 'tool' }),
          expect.objectContaining({ id: 'helper', origins: ['https://github.com/acme/helper'] }),
        ]),
      );
    },
  );

  test('reaches a folder that a script installs, or else names it', async () => {
    const scripts = { test: 'cd direct && npm install && npm test && cd .. && npm install --prefix indirect' };
    const dir = scratch({
      ...npmApp('app', { manifest: { scripts } }),
      ...under('direct', npmApp('direct', { needs: ['lib'], test: greets('lib', 'rebuilt') })),
      ...under('indirect', npmApp('indirect', { needs: ['third'] })),
    });
    const { session, resolve } = npmSession(NPM, registry, dir);
    expect((await session.extract()).variants[0].needs).toContainEqual(
      expect.objectContaining({ id: 'lib', optional: true }),
    );
    await resolve([rebuilt('lib')]);
    await expect(session.test()).rejects.toThrow(/release lib 1.0.0 in indirect.*deps.ignore/);
  });

  test('says so when a patch no longer applies', async () => {
    const dir = scratch({
      ...npmApp('app', { needs: ['lib'], manifest: { scripts: { patches: 'patch-package' } } }),
      'patches/lib+2.0.0.patch': PATCH('node_modules/lib/index.js', 'clash'),
    });
    const { resolve, publish } = npmSession(NPM, registry, dir);
    await resolve([rebuilt('lib')]);
    expect((await publish()).notes).toEqual([expect.stringMatching(/patches\/lib\+2.0.0.patch does not apply/)]);
  });

  test('takes a registry that does not answer for a failed download', async () => {
    const closed = await startNpmRegistry();
    closed.close();
    const dir = scratch({ ...npmApp('app', { needs: ['lib'] }), '.npmrc': 'fetch-retries=0\n' });
    await expect(npmSession(NPM, closed, dir).resolve()).rejects.toMatchObject({ details: { cause: 'download' } });
  });
});
