import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { cli } from '../support/cli.js';
import { dependency, JUNIT, javaTests, mavenApp, mavenLib, pom } from '../support/maven-family.js';
import { FAIL, npmApp, npmLib } from '../support/npm-family.js';
import { QUICK_JVM } from '../support/sbt-family.js';
import { scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { doctor } from './run.js';

function holdsSabotage(dir: string) {
  const files = readdirSync(dir, { recursive: true }).map((path) => join(dir, path));
  const contents = files
    .filter((file) => !file.endsWith('.log') && statSync(file).isFile())
    .map((file) => readFileSync(file));
  return contents.some((bytes) => (bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).includes('was sabotaged'));
}

describe('doctor', () => {
  const chain = {
    lib: npmLib('lib'),
    middle: npmLib('middle', { needs: ['lib'] }),
    app: npmApp('app', { needs: ['middle'] }),
  };

  it('finds an edge that tests nothing, and keeps sabotage out of every cache', async () => {
    const idle = npmApp('idle', { manifest: { dependencies: { lib: '^1.0.0' } } });
    const options = { home: scratch(), env: { DBUILD_VALIDATOR_DOWNLOADS: scratch() } };
    const { exitCode, statusOf, named } = await doctor({ ...chain, idle }, options);
    expect(statusOf('edge')).toEqual(['middle → lib: ok', 'app → middle: ok', 'idle → lib: failed']);
    expect(named['edge idle → lib'].remedy).toContain('Add a test to idle');
    expect(exitCode).toBe(1);
    expect([options.home, options.env.DBUILD_VALIDATOR_DOWNLOADS].map(holdsSabotage)).toEqual([false, false]);
  });

  it('passes where all is well, and tries only the projects that are named', async () => {
    const { exitCode, statusOf, stderr } = await doctor(chain, { args: ['--only', 'app'] });
    expect(exitCode, stderr).toBe(0);
    expect([...statusOf('build'), ...statusOf('edge')]).toEqual(['app: ok', 'app → middle: ok']);
  });

  it('tells a project that fails only under the validator from one that fails by hand', async () => {
    const misled = npmApp('misled', { manifest: { scripts: { test: 'node test.js', other: 'exit 1' } } });
    const keys = { misled: { extra: { 'test-tasks': ['other'] } } };
    const { named, checks } = await doctor({ misled, broken: npmApp('broken', { test: FAIL }) }, { keys });
    expect(named['build misled'].message).toMatch(
      /^It passes with "npm install && npm run test", and fails under the validator/,
    );
    expect(named['build broken'].message).toMatch(/^It fails, and so does "npm install/);
    expect(checks.filter(({ status, remedy }) => status !== 'ok' && !remedy)).toEqual([]);
  });

  it('does not blame a dependent whose plain command only lacks a release', async () => {
    const family = { lib: npmLib('lib', { exports: 'hail' }), app: npmApp('app', { needs: ['lib'] }) };
    const { named } = await doctor(family, { env: { npm_config_offline: 'true' } });
    expect(named['build app'].remedy).toMatch(/release of lib\. If \S+by-hand\.log shows .* bisect lib /);
  });

  it('does not take a failure for a caught break if a sound upstream gives it too', async () => {
    const marker = JSON.stringify(join(scratch(), 'ran'));
    const test = `require('fs').writeFileSync(${marker}, '', { flag: 'wx' });`;
    const idle = npmApp('idle', { test, manifest: { dependencies: { lib: '^1.0.0' } } });
    const { named } = await doctor({ lib: chain.lib, idle });
    expect(named['edge idle → lib']).toMatchObject({
      status: 'failed',
      message: expect.stringContaining('shows nothing'),
    });
  });

  it('does not call a community without edges well', async () => {
    for (const args of [[], ['--only', 'lib']]) {
      const { exitCode, named } = await doctor({ lib: chain.lib }, { args });
      expect([exitCode, named['community edges'].status]).toEqual([1, 'failed']);
    }
  });

  it('names every repository that cannot be read, a missing tool, and a mistake in the file', async () => {
    const keys = { lib: { uri: join(scratch(), 'absent') }, app: { ref: 'mian' } };
    const { statusOf, named } = await doctor(chain, { keys });
    expect(statusOf('access')).toEqual(['lib: failed', 'middle: ok', 'app: failed']);
    expect(named['access app'].remedy).toContain('main');
    const withoutJava = await doctor({ lib: mavenLib() }, { keys: { lib: { extra: { 'java-home': '/absent' } } } });
    expect(withoutJava.statusOf('tool')).toEqual(['git: ok', 'maven: failed']);
    const { exitCode, stdout } = await cli(['doctor', '--config', 'c.yml'], {
      cwd: scratch({ 'c.yml': '\nprojcts: []' }),
    });
    expect(stdout).toMatch(/FAILED .*c\.yml:2.*\n.*projects/);
    expect(exitCode).toBe(1);
  });

  it.skipIf(lacks('mvn'))('sabotages jars', async () => {
    const idle = {
      'pom.xml': pom('idle:1', { dependencies: [dependency('lib:1.0'), JUNIT] }),
      ...javaTests('IdleTest', { runs: '' }),
    };
    const { statusOf } = await doctor({ lib: mavenLib(), app: mavenApp(), idle }, { env: QUICK_JVM });
    expect(statusOf('edge')).toEqual(['app → lib: ok', 'idle → lib: failed']);
  });
});
