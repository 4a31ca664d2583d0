import { describe, expect, test } from 'vitest';
import { listen } from '../../support/http-server.js';
import { sbtBuild, sbtLib, suite } from '../../support/sbt-family.js';
import { writeFiles } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { javaBuild, junit, uses } from './java-builds.js';
import { failureOf, openSbt } from './sessions.js';

// To spare starts, the tests of a group share one sbt, and run in order.
describe.skipIf(lacks('java', 'mvn'))('failures', () => {
  let sbt: ReturnType<typeof openSbt>;
  const tests = (checks: Record<string, string>) =>
    writeFiles(sbt.dir, { 'src/test/scala/More.scala': suite('More', checks) });

  test('of the compiler have its lines and positions', async () => {
    const settings = `lazy val lib = project.in(file(".")).aggregate(forked)
lazy val forked = project.settings(Test / fork := true, libraryDependencies += "com.github.sbt" % "junit-interface" % "0.13.3" % Test)
Test / parallelExecution := false
Test / testOptions += Tests.Filters(Seq(_.endsWith("LibSuite"), _.endsWith("More")))`;
    sbt = openSbt({
      ...sbtLib('lib', { settings }),
      'src/main/scala/Bad.scala': 'object Bad {\n  val n: Int = missing\n}\n',
    });
    await sbt.resolve();
    expect(await failureOf(sbt.publish())).toMatchObject({
      phase: 'compile',
      excerpt: 'src/main/scala/Bad.scala:2:16: not found: value missing\n  val n: Int = missing\n               ^',
      diagnostics: [{ path: 'src/main/scala/Bad.scala', line: 2, column: 16, message: 'not found: value missing' }],
    });
  });

  test('of test sources belong to the phase compile', async () => {
    writeFiles(sbt.dir, { 'src/main/scala/Bad.scala': null });
    tests({ broken: 'absent' });
    expect(await failureOf(sbt.session.test())).toMatchObject({
      phase: 'compile',
      summary: 'The tests do not compile.',
      failedTests: ['lib: (task compileIncremental failed)'],
    });
  });

  test('of tests are counted and named', async () => {
    tests({ adds: 'assertEquals(1 + 1, 3, "Error downloading a:b:1")', passes: '()', assumes: 'assume(false)' });
    const failure = await failureOf(sbt.session.test());
    expect(failure).toMatchObject({
      phase: 'test',
      summary: 'A test fails: lib: acme.More.adds.',
      counts: { passed: 2, failed: 1, skipped: 1 },
      failedTests: ['lib: acme.More.adds'],
    });
    expect(failure.cause).toBeUndefined();
    expect(failure.excerpt).toContain('More.scala:4');
    expect(failure.resolved).toContainEqual(expect.objectContaining({ id: 'org.scalameta:munit_2.13' }));
  });

  test('are repeated by their suites alone, unless one is no test’s', async () => {
    const some = await failureOf(sbt.session.test({ only: ['lib: acme.More.adds'] }));
    expect(some).toMatchObject({ partial: true, counts: { passed: 1, failed: 1 } });
    const all = await failureOf(sbt.session.test({ only: ['lib: acme.More.adds', 'lib: (task check failed)'] }));
    expect([all.partial, all.counts?.passed]).toEqual([undefined, 2]);
  });

  test.each([0, 3])('of a forked JVM that ends with status %d have a name beside the failing tests', async (status) => {
    writeFiles(sbt.dir, junit('Dies', { exits: `Runtime.getRuntime().halt(${status})` }, 'forked/src/test'));
    const { failedTests, summary } = await failureOf(sbt.session.test());
    expect(failedTests).toEqual(['lib: acme.More.adds', 'forked: (a forked JVM ended early)']);
    expect(summary).toContain('The forked JVM of the tests of forked ended early.');
  });

  test('include a test that ends sbt with status 0, with the counts until then', async () => {
    writeFiles(sbt.dir, { 'forked/src': null });
    tests({ halts: 'Runtime.getRuntime.halt(0)' });
    expect(await failureOf(sbt.session.test())).toMatchObject({
      summary: 'sbt ended with exit status 0 during the task test.',
      failedTests: ['(sbt ended during test)'],
      counts: { passed: 1 },
    });
  });

  test('of the build definition point at its line', async () => {
    const failure = await failureOf(openSbt(sbtBuild('name := unknown')).session.extract([]));
    expect(failure).toMatchObject({ phase: 'extract', diagnostics: [{ path: 'build.sbt', line: 4 }] });
    expect(failure.excerpt).toContain('not found: value unknown');
  });

  test('of a repository are the machine’s, unless the version is one of this run', async () => {
    const down = await listen((_request, _body, response) => response.writeHead(503).end());
    const sbt = openSbt(javaBuild(uses('gone')), {
      resolvers: ['maven-central', `down: ${down.url}`],
      project: { meta: { repo: 'acme/Un.Named' } },
    });
    try {
      // The build sets no name, so it is named after its repository.
      expect((await sbt.session.extract([])).variants[0].produces).toEqual([
        { id: 'com.acme:un-named', subproject: 'un-named', released: true },
      ]);
      expect(await failureOf(sbt.resolve())).toMatchObject({ cause: 'download', needs: [{ id: 'com.acme:gone' }] });
      const named = { id: 'com.acme:gone', subproject: 'gone', version: '1.0.0-dbuild', files: [] };
      const failure = await failureOf(sbt.resolve([{ dir: sbt.context.outputDir, modules: [named] }]));
      expect([failure.phase, failure.cause]).toEqual(['compile', undefined]);
    } finally {
      down.close();
      await sbt.close();
    }
  });
});
