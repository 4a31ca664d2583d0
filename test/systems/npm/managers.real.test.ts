import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll, describe, expect, test } from 'vitest';
import { npmApp, npmLib, under } from '../../support/npm-family.js';
import { startNpmRegistry } from '../../support/npm-registry.js';
import { makeRepo } from '../../support/repos.js';
import { scratch } from '../../support/scratch.js';
import { lacks, testTool } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';
import { environment, MANAGER_TOOLS, MANAGERS, type Manager, monorepo, plainly } from './managers.js';

const registry = await startNpmRegistry();
afterAll(registry.close);

const equal = (actual: string, expected: string) => `assert.equal(${actual}, ${JSON.stringify(expected)});`;
const isRebuilt = (name: string) => `assert.match(require('${name}').greet(), /new lib new base new core$/);`;

function libs(manager: Manager, greeting = 'new lib') {
  const manifest = { dependencies: { '@acme/base': manager.sibling } };
  return {
    ...monorepo(manager),
    ...under('packages/base', npmLib('@acme/base', { needs: ['core'], greeting: 'new base', test: false })),
    ...under('packages/lib', npmLib('lib', { needs: ['@acme/base'], greeting, manifest, test: false })),
  };
}

function apps(manager: Manager, other: string) {
  const direct = [
    isRebuilt('lib'),
    equal("require('other/package.json').version", other),
    "assert.doesNotMatch(JSON.stringify(require('lib/package.json')), /file:|workspace:|overrides|resolutions/);",
    equal('process.env.TURBO_FORCE + process.env.NX_SKIP_NX_CACHE', 'truetrue'),
  ];
  const through = [
    isRebuilt('third'),
    isRebuilt('aliasing'),
    equal("require('holder').greet()", 'holder pinned 1.0.0'),
  ];
  const peer = { dependencies: {}, peerDependencies: { lib: '^1.0.0' } };
  return {
    ...monorepo(manager, manager.overriding),
    ...under('packages/direct', npmApp('direct', { needs: ['lib', 'other'], test: direct.join('\n') })),
    ...under(
      'packages/through',
      npmApp('through', { needs: ['third', 'aliasing', 'holder'], test: through.join('\n') }),
    ),
    ...under('packages/peer', npmApp('peer', { needs: ['lib'], manifest: peer, test: isRebuilt('lib') })),
  };
}

/** The files, packed or not, that hold the rebuilt library's code. */
function rebuiltFilesIn(dir: string) {
  const files = readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return files
    .map(({ parentPath, name }) => join(parentPath, name))
    .filter((file) => {
      const bytes = readFileSync(file);
      const gzipped = bytes[0] === 0x1f && bytes[1] === 0x8b;
      return /-file-\w+-\w+\.zip$/.test(file) || (gzipped ? gunzipSync(bytes) : bytes).includes('"new lib"');
    });
}

describe.skipIf(lacks(...MANAGER_TOOLS))('each package manager', () => {
  test.each(MANAGERS)('$name installs this run’s packages everywhere, and never stale ones', async (manager) => {
    const minor = MANAGERS.indexOf(manager);
    registry.publish(testTool('yarn'));
    registry.publish(npmLib('lib', { greeting: 'released' }));
    registry.publish(npmLib('third', { needs: ['lib'] }));
    registry.publish(npmLib('aliasing', { needs: ['old'], manifest: { dependencies: { old: 'npm:lib@^1.0.0' } } }));
    registry.publish(npmLib('holder', { needs: ['pinned'] }));
    for (const version of ['1.0.0', '1.1.0'])
      registry.publish(npmLib('pinned', { version, greeting: `pinned ${version}` }));
    registry.publish(npmLib('other', { version: `1.${minor}.0` }));

    const env = environment(manager, registry);
    const app = makeRepo(apps(manager, `1.${minor}.0`));
    await plainly(manager, registry, app.dir, manager.install);
    app.commit({}, 'Lock');
    registry.publish(npmLib('other', { version: `1.${minor}.1` }));

    const lib = makeRepo(libs(manager));
    const core = makeRepo(npmLib('core', { greeting: 'new core', test: false }));
    const projects = Object.entries({ core, lib, app }).map(([name, { dir }]) => ({ name, uri: dir }));
    const home = join(scratch(), 'a höme');
    const downloads = join(home, 'downloads');
    const first = await validate(projects, { home, env: { ...env, DBUILD_VALIDATOR_DOWNLOADS: downloads } });
    expect(first.troubles).toBe('');
    expect(first.result).toBe('success');
    expect(readFileSync(first.rows.app.log, 'utf8')).toContain(
      `Using ${/\w+( 1\d?)?/.exec(manager.name.toLowerCase())[0]}`,
    );
    expect(first.rows.app.tests).toEqual({ passed: 6, failed: 0, skipped: 0 });
    expect(first.rows.app.rewired.map(({ module }) => module).sort()).toEqual(['@acme/base', 'core', 'lib']);
    expect(rebuiltFilesIn(env.HOME)).toEqual([]);
    if (!manager.name.startsWith('pnpm')) expect(rebuiltFilesIn(downloads)).toEqual([]);

    lib.commit(libs(manager, 'changed'));
    const second = await validate(projects, { home, env: { ...env, DBUILD_VALIDATOR_DOWNLOADS: downloads } });
    expect(second.rows.app).toMatchObject({ status: 'failed', phase: 'test', tests: { passed: 3, failed: 3 } });
    expect(second.rows.app.excerpt).toContain('changed new base new core');
  });
});
