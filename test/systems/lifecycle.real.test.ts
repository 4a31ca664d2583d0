import { join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, describe, expect, test } from 'vitest';
import { cleanEnv, cli } from '../support/cli.js';
import { mavenApp, mavenLib } from '../support/maven-family.js';
import { npmApp, npmLib } from '../support/npm-family.js';
import { makeRepo, type Repo } from '../support/repos.js';
import { QUICK_JVM, sbtApp, sbtEnv, sbtLib } from '../support/sbt-family.js';
import { type Files, scratch } from '../support/scratch.js';
import { C_TOOLS, cmakeApp, cmakeLib, cSources } from '../support/script-family.js';
import { lacks } from '../support/tools.js';
import { validate } from '../support/validate-projects.js';

/** A library and an application with one test each. */
interface Family {
  system: string;
  tools: string[];
  env?: () => Record<string, string>;
  lib: Files;
  app: Files;
  /** What `app` needs from `lib`. */
  module: string;
  /** A change to `lib` that passes its own tests and removes the function `removed`, which `app` calls. */
  breaking: Files;
  removed: string;
  /** The arguments with which `start` repeats the build. */
  repeat: string[];
}

const FAMILIES: Family[] = [
  {
    system: 'sbt',
    tools: ['java', 'mvn'],
    env: () => ({ ...sbtEnv({ only: false }), ...QUICK_JVM }),
    lib: sbtLib('lib'),
    app: sbtApp('app'),
    module: 'com.acme:lib_2.13',
    breaking: sbtLib('lib', { method: 'hail' }),
    removed: 'greet',
    repeat: ['dbuild-build'],
  },
  {
    system: 'maven',
    tools: ['mvn'],
    env: () => QUICK_JVM,
    lib: mavenLib(),
    app: mavenApp(),
    module: 'com.acme:lib',
    breaking: mavenLib({ method: 'hail' }),
    removed: 'greet',
    repeat: ['dbuild-build'],
  },
  {
    system: 'npm',
    tools: ['npm'],
    lib: npmLib('lib'),
    app: npmApp('app', { needs: ['lib'] }),
    module: 'lib',
    breaking: npmLib('lib', { exports: 'hail' }),
    removed: 'greet',
    repeat: ['-c', 'dbuild-build'],
  },
  {
    system: 'script',
    tools: C_TOOLS,
    lib: cmakeLib(),
    app: cmakeApp(),
    module: 'script/lib',
    breaking: cSources('lib', '1', 'lib_worth'),
    removed: 'lib_value',
    repeat: ['-c', 'dbuild-build'],
  },
];

// The steps share a home and run in order, so that each builds only what the ones before have not.
for (const family of FAMILIES) {
  describe.skipIf(lacks(...family.tools))(family.system, () => {
    let lib: Repo;
    let app: Repo;
    let options: { home: string; env?: Record<string, string> };
    let brokenRun: string;
    const run = (...args: string[]) =>
      validate(
        [
          { name: 'app', uri: app.dir },
          { name: 'lib', uri: lib.dir },
        ],
        { ...options, args },
      );

    beforeAll(() => {
      lib = makeRepo(family.lib);
      app = makeRepo(family.app);
      options = { home: scratch(), env: family.env?.() };
    });

    test('is detected, and passes on this run’s library with proof and counts', async () => {
      const { result, rows, troubles } = await run();
      expect(result, troubles).toBe('success');
      expect(rows.lib).toMatchObject({ system: family.system, cached: false });
      expect(rows.app).toMatchObject({
        system: family.system,
        dependsOn: ['lib'],
        rewired: [{ module: family.module, from: 'lib', used: rows.lib.modules[0].version }],
        tests: { passed: 1, failed: 0, skipped: 0 },
      });
    });

    test('takes a second run from the cache', async () => {
      const { result, rows } = await run();
      expect([result, rows.lib.cached, rows.app.cached]).toEqual(['success', true, true]);
      expect(rows.app.rewired).toHaveLength(1);
    });

    test('does not rebuild a dependent when the artifacts stay the same', async () => {
      lib.commit({ 'docs/notes.txt': 'Nothing that is published.' });
      const { result, rows } = await run();
      expect([result, rows.lib.cached, rows.app.cached]).toEqual(['success', false, true]);
    });

    test('blames a removed function for the dependent’s failure', async () => {
      lib.branch('breaking', family.breaking);
      const { result, rows, uuid } = await run('--pin', 'lib=breaking');
      brokenRun = uuid;
      expect([result, rows.lib.status]).toEqual(['failed', 'passed']);
      expect(rows.app).toMatchObject({ status: 'failed', blame: 'regression' });
      expect(rows.app.excerpt).toContain(family.removed);
    });

    test('shows the same failure after checkout and start', async () => {
      const dir = join(scratch(), 'app');
      const checkout = await cli(['checkout', brokenRun, 'app', dir], options);
      expect(checkout.exitCode, checkout.stderr).toBe(0);
      const started = await execa(join(dir, 'start'), family.repeat, {
        env: cleanEnv(options.env),
        extendEnv: false,
        stdin: 'ignore',
        all: true,
        reject: false,
      });
      expect(started.exitCode).not.toBe(0);
      expect(started.all).toContain(family.removed);
    });
  });
}
