import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { cli } from '../../support/cli.js';
import { dependency, JUNIT, javaClass, javaTests, mavenLib, pom } from '../../support/maven-family.js';
import { makeRepo } from '../../support/repos.js';
import { QUICK_JVM, sbtBuild, sbtEnv } from '../../support/sbt-family.js';
import { scratch } from '../../support/scratch.js';
import {
  C_TOOLS,
  cMain,
  cmakeApp,
  cmakeLib,
  cSources,
  makeApp,
  makeLib,
  makeSettings,
} from '../../support/script-family.js';
import { lacks } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';
import { savedOnWindows } from '../../support/windows.js';

const FOLDER = '"$DBUILD_MAVEN_OUT/com/acme/lib/1.0"';
/** It publishes the very version that its dependents ask for. */
const PUBLISHING = {
  build: 'javac --release 8 -d classes src/main/java/acme/Lib.java',
  install: [`mkdir -p ${FOLDER}`, `jar cf ${FOLDER}/lib-1.0.jar -C classes .`, `cp lib.pom ${FOLDER}/lib-1.0.pom`],
};
const javaLib = () => makeRepo({ ...javaClass('Lib', 'greet', '"rebuilt"'), 'lib.pom': pom('lib:1.0') });

describe.skipIf(lacks('mvn', 'javac', 'jar'))('a script and the JVM’s tools', () => {
  test('a Maven folder is upstream of Maven and sbt projects', async () => {
    const maven = makeRepo({
      'pom.xml': pom('app:1', { dependencies: [dependency('lib:1.0'), JUNIT] }),
      ...javaTests('AppTest', { reaches: 'assertEquals("rebuilt", Lib.greet());' }),
    });
    const sbt = makeRepo(
      sbtBuild('name := "other"\nlibraryDependencies += "com.acme" % "lib" % "1.0"', {
        'src/main/scala/Other.scala': 'package acme\nobject Other { def line: String = Lib.greet }',
      }),
    );
    const { result, rows, troubles } = await validate(
      [
        { name: 'lib', uri: javaLib().dir, system: 'script', extra: { ...PUBLISHING, modules: 'com.acme:lib' } },
        { name: 'maven', uri: maven.dir },
        { name: 'sbt', uri: sbt.dir },
      ],
      { env: { ...sbtEnv({ only: false }), ...QUICK_JVM } },
    );
    expect(result, troubles).toBe('success');
    const rewired = [{ module: 'com.acme:lib', declared: '1.0', used: '1.0-dbuild', from: 'lib' }];
    expect([rows.maven.rewired, rows.sbt.rewired, rows.maven.tests?.passed]).toEqual([rewired, rewired, 1]);
  });

  test('a script is built on a Maven project', async () => {
    const app = makeRepo({ 'App.java': 'class App { public static void main(String[] a) { acme.Lib.greet(); } }' });
    const extra = { build: 'javac -cp "$DBUILD_CLASSPATH" App.java', test: 'java -cp ".:$DBUILD_CLASSPATH" App' };
    const { result, rows, troubles } = await validate([
      { name: 'lib', uri: makeRepo(mavenLib()).dir },
      { name: 'app', uri: app.dir, system: 'script', needs: 'lib', extra },
    ]);
    expect(result, troubles).toBe('success');
    expect(rows.app.rewired).toMatchObject([{ module: 'com.acme:lib', from: 'lib', proof: 'experiment' }]);
  });
});

describe.skipIf(lacks(...C_TOOLS, 'bwrap'))('C projects', () => {
  test('a chain finds the files whose paths were compiled in, in the sandbox', async () => {
    const base = {
      ...makeLib('base', { libs: `-DDATA='"$(DBUILD_PREFIX)/data"'`, more: 'printf 1 >$(PREFIX)/data' }),
      'base.c': '#include <stdio.h>\nint base_value(void) { return fgetc(fopen(DATA, "r")) - 48; }\n',
    };
    const lib = {
      ...makeLib('lib', { libs: '-lbase' }),
      'lib.c': '#include <base.h>\nint lib_value(void) { return base_value(); }\n',
    };
    const { result, rows, troubles } = await validate(
      [
        { name: 'base', uri: makeRepo(base).dir, ...makeSettings() },
        { name: 'lib', uri: makeRepo(lib).dir, ...makeSettings(['base']) },
        { name: 'app', uri: makeRepo(makeApp()).dir, ...makeSettings(['lib']) },
      ],
      { args: ['--sandbox'] },
    );
    expect(result, troubles).toBe('success');
    expect(rows.app.tests?.passed).toBe(1);
  });

  test('a compiler’s error is shown with its line, and a failing test with its output', async () => {
    const lib = makeRepo(cmakeLib('install(FILES lib.h DESTINATION /usr/share/dbuild-example)'));
    lib.branch('change', cSources('lib', '2'));
    const { rows } = await validate(
      [
        { name: 'lib', uri: lib.dir },
        { name: 'app', uri: makeRepo(savedOnWindows(cmakeApp(), /./)).dir },
        { name: 'typo', uri: makeRepo(cmakeApp({ main: cMain('nothing') })).dir },
      ],
      { args: ['--pin', 'lib=change', '--sandbox'] },
    );
    expect(rows.app).toMatchObject({
      blame: 'regression',
      failedTests: ['value'],
      excerpt: expect.stringContaining('wrong value'),
    });
    expect(rows.typo).toMatchObject({ blame: 'already-broken', diagnostics: [{ path: 'app.c', line: 3 }] });
    expect(rows.typo.excerpt).toMatch(/^app\.c:3:\d+: error: .nothing. undeclared/m);
  });

  test('an install folder is deployed as an archive, and the report names the proof', async () => {
    const target = scratch();
    const projects = [
      { name: 'lib', uri: makeRepo(makeLib()).dir, ...makeSettings() },
      { name: 'app', uri: makeRepo(makeApp()).dir, ...makeSettings(['lib']) },
    ];
    const options = { deploy: [{ uri: pathToFileURL(target).href, projects: 'lib' }] };
    const cwd = scratch({ 'c.yml': JSON.stringify({ projects, options }) });
    const { stdout, exitCode } = await cli(['validate', '--deploy', '--config', 'c.yml'], { cwd });
    expect(exitCode, stdout).toBe(0);
    expect(stdout).toMatch(/^app .*passed: 1 test, .*; proof by experiment$/m);
    expect(readdirSync(join(target, 'lib'))).toContainEqual(expect.stringMatching(/^lib-0\.0\.0-.*\.tgz$/));
  });
});

test('settings that cannot work get a remedy, and a missing tool is not the project’s fault', async () => {
  const { dir } = makeRepo({ Makefile: '' });
  const cases = {
    none: [{}, 'Give extra.build'],
    module: [{ build: 'true', modules: 'com.acme:lib:1.0' }, 'Write group:artifact'],
    unpublished: [{ build: 'true', modules: 'com.acme:lib' }, 'it published nothing into $DBUILD_MAVEN_OUT'],
    report: [{ test: 'true', junit: '../report.xml' }, 'below the project'],
    options: [{ build: 'true', options: '-DX=1' }, 'only for the default CMake commands'],
    listed: [{ build: 'true', tools: 'no-such-tool' }, 'no-such-tool is not installed'],
  };
  const { rows } = await validate(
    Object.entries(cases).map(([name, [extra]]) => ({ name, uri: dir, system: 'script', extra })),
  );
  for (const [name, [, remedy]] of Object.entries(cases)) expect(rows[name].summary).toContain(remedy);
  expect(rows.listed).toMatchObject({ status: 'error', cause: 'tool' });
});
