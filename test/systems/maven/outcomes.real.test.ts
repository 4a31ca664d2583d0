import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  apachePlugin,
  dependency,
  execution,
  JUNIT,
  javaTests,
  type PomParts,
  plugin,
  pom,
  within,
} from '../../support/maven-family.js';
import { QUICK_JVM } from '../../support/sbt-family.js';
import type { Files } from '../../support/scratch.js';
import { testHost } from '../../support/session.js';
import { lacks } from '../../support/tools.js';
import { failureOf, open } from './harness.js';

const parent = 'root:1.0-SNAPSHOT';
const module = (name: string, files: Files, parts: PomParts = {}) =>
  within(name, { 'pom.xml': pom(name, { parent, ...parts }), ...files });

async function tested(files: Files, extra = {}, host = testHost(QUICK_JVM)) {
  const { session, resolve } = open(files, { extra, host });
  await resolve();
  return session.test();
}

describe.skipIf(lacks('mvn'))('the outcome of Maven’s tests', () => {
  test('names every failure, also behind a module that crashes or does not compile', async () => {
    const after = (name: string) => ({ dependencies: [dependency(`${name}:\${project.version}`)] });
    const { session, resolve, publish } = open({
      '.mvn/jvm.config': '-Dorg.slf4j.simpleLogger.showDateTime=true',
      'pom.xml': pom(parent, { modules: ['first', 'second', 'third'], dependencies: [JUNIT] }),
      ...module('first', javaTests('FirstTest', { a: 'gone();' })),
      ...module(
        'second',
        { ...javaTests('ATest', { old: 'fail();' }), ...javaTests('BTest', { ends: 'Runtime.getRuntime().halt(0);' }) },
        {
          ...after('first'),
          plugins: [
            apachePlugin('surefire', '<configuration><runOrder>alphabetical</runOrder></configuration>', '2.22.2'),
          ],
        },
      ),
      ...module('third', javaTests('ATest', { old: 'fail();', passes: '' }), after('second')),
    });
    await resolve();
    expect((await publish()).modules).toHaveLength(4);
    expect(await failureOf(session.test())).toMatchObject({
      phase: 'compile',
      summary: 'The tests do not compile.',
      diagnostics: [
        { path: 'first/src/test/java/acme/FirstTest.java', line: 4, message: 'cannot find symbol: method gone()' },
      ],
      counts: { passed: 1, failed: 2, skipped: 0 },
      failedTests: [
        'second: acme.ATest.old',
        'third: acme.ATest.old',
        'first: compiler:testCompile fails',
        'second: the JVM of the tests ended early',
      ],
    });
  });

  test('goals that compile nothing fail for tests that did not compile, and still run those of the others', async () => {
    const files = {
      'pom.xml': pom(parent, { modules: ['first', 'second', 'excluded'], dependencies: [JUNIT] }),
      ...module('first', javaTests('FirstTest', { a: 'gone();' })),
      ...module('second', javaTests('SecondTest', { b: 'fail();' }), {
        dependencies: [dependency('excluded:1.0-SNAPSHOT', '<type>pom</type>')],
      }),
      ...module('excluded', javaTests('ExcludedTest', { c: 'gone();' })),
    };
    const extra = { 'test-tasks': ['surefire:test'], exclude: ['excluded'] };
    const { session, resolve, publish } = open(files, { extra });
    await resolve();
    await publish();
    expect(await failureOf(session.test())).toMatchObject({
      summary: 'The tests do not compile.',
      diagnostics: expect.arrayContaining([
        expect.objectContaining({ path: 'first/src/test/java/acme/FirstTest.java' }),
      ]),
      failedTests: ['second: acme.SecondTest.b', 'first: compiler:testCompile fails'],
    });
  });

  test.each([
    ['is not packaged for a BOM', { managed: [dependency('app:1.0-SNAPSHOT')] }, false],
    ['is packaged for a module that assembles it', { dependencies: [dependency('app:1.0-SNAPSHOT')] }, true],
  ])('the only module with code %s', async (_, parts, isPackaged) => {
    const { session, resolve, context } = open({
      'pom.xml': pom(parent, { modules: ['app', 'other'] }),
      ...module('app', javaTests('AppTest', { a: '' }), { dependencies: [JUNIT] }),
      ...module('other', {}, { packaging: 'pom', ...parts }),
    });
    await resolve();
    expect((await session.test())?.counts?.passed).toBe(1);
    expect(existsSync(join(context.projectDir, 'app/target/app-1.0-SNAPSHOT.jar'))).toBe(isPackaged);
  });

  test('names and counts ScalaTest’s tests, for which the POM asks no report', async () => {
    const suite = `public class WordSuite extends org.scalatest.funsuite.AnyFunSuite {
      void add(String name, int divisor) {
        test(name, scala.collection.immutable.List$.MODULE$.empty(), () -> 1 / divisor, new org.scalactic.source.Position("", "", 1));
      }
      public WordSuite() { add("passes", 1); add("fails", 0); }
    }`;
    const files = {
      'pom.xml': pom('app:1', {
        dependencies: [dependency('org.scalatest:scalatest-funsuite_2.13:3.2.19', '<scope>test</scope>')],
        plugins: [plugin('org.scalatest:scalatest-maven-plugin:2.2.0', execution('test'))],
      }),
      'src/test/java/WordSuite.java': suite,
    };
    expect(await failureOf(tested(files))).toMatchObject({
      counts: { passed: 1, failed: 1 },
      failedTests: ['app: WordSuite.fails'],
    });
  });

  test('names Failsafe’s tests when they are not reached, and their failures when they are', async () => {
    const goals =
      '<executions><execution><goals><goal>integration-test</goal><goal>verify</goal></goals></execution></executions>';
    const files = {
      'pom.xml': pom('app:1', { dependencies: [JUNIT], plugins: [apachePlugin('failsafe', goals, '3.5.2')] }),
      ...javaTests('ServerIT', { starts: 'fail();' }),
      'target/surefire-reports/TEST-stale.xml': '<testsuite><testcase name="stale"/></testsuite>',
    };
    expect(await tested(files)).toMatchObject({
      counts: { passed: 0, failed: 0, skipped: 0 },
      notes: [expect.stringContaining('not run: ServerIT in app.'), expect.stringContaining('reported no tests')],
    });
    expect(await failureOf(tested(files, { 'test-tasks': ['verify'] }))).toMatchObject({
      summary: '1 test fails.',
      failedTests: ['app: acme.ServerIT.starts'],
      notes: [],
    });
  });

  test('does not pass when a test ends Maven itself with status 0', async () => {
    const parts = { dependencies: [JUNIT], properties: { forkCount: '0' } };
    const files = { 'pom.xml': pom('app:1', parts), ...javaTests('AppTest', { a: 'System.exit(0);' }) };
    expect(await failureOf(tested(files))).toMatchObject({ phase: 'test', failedTests: ['Maven ended early'] });
  });

  test('gives tests that run in Maven’s own JVM the optimising compiler', async () => {
    const options = 'java.lang.management.ManagementFactory.getRuntimeMXBean().getInputArguments().toString()';
    const files = {
      'pom.xml': pom('app:1', { dependencies: [JUNIT], properties: { forkCount: '0' } }),
      ...javaTests('AppTest', { a: `if (${options}.contains("Tiered")) fail();` }),
    };
    expect(await tested(files, {}, testHost())).toMatchObject({ counts: { passed: 1, failed: 0 } });
  });

  test('passes as Maven does where the POM ignores failures, and names them', async () => {
    const properties = { 'maven.test.failure.ignore': 'true' };
    const files = {
      'pom.xml': pom('app:1', { dependencies: [JUNIT], properties }),
      ...javaTests('AppTest', { a: 'fail();' }),
    };
    expect(await tested(files)).toMatchObject({
      counts: { failed: 1 },
      notes: ['The build ignores that these tests fail: app: acme.AppTest.a.'],
    });
  });
});
