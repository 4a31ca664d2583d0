import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MUNIT, needs, SCALA_212, SCALA_213, sbtApp, sbtBuild, sbtLib, suite } from '../../support/sbt-family.js';
import { writeFiles } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { type Built, failureOf, openSbt } from './sessions.js';

const SECTION = { sbtSettings: [], sbtCommands: [], sbtPostCommands: [] };

// The tests of a group share one JVM, and run in order.
describe.skipIf(lacks('java', 'mvn'))('the keys of extra', () => {
  const files = sbtBuild(
    `lazy val It = config("it").extend(Test)
ThisBuild / word := "own"
ThisBuild / crossScalaVersions := Seq("${SCALA_213}", "${SCALA_212}")
ThisBuild / note := IO.append(file("notes.txt"), Def.spaceDelimited().parsed.mkString("", " ", s": \${(ThisBuild / word).value}\\n"))
commands += Command.command("bypass")(state => Project.extract(state).appendWithoutSession(Seq(ThisBuild / word := "bypassed"), state))
lazy val base = project.settings(crossScalaVersions := Nil, publish / skip := true)
lazy val coreJVM = project.dependsOn(base).configs(It).settings(inConfig(It)(Defaults.testSettings), ${MUNIT}, Test / fork := true)
lazy val coreBroken = project
lazy val site = project`,
    {
      'coreJVM/src/test/scala/A.scala': suite('Units', { one: '()', two: '()' }),
      'coreJVM/src/it/scala/A.scala': suite('Slow', { three: '()' }),
      'coreBroken/src/main/scala/A.scala': 'nonsense',
      'site/src/main/scala/A.scala': 'nonsense',
      'project/Own.scala': `import sbt._
object Own extends AutoPlugin { object autoImport { val word = settingKey[String](""); val note = inputKey[Unit]("") } }`,
      '.jvmopts': '# A comment\n-Dfrom.file=jvmopts\n',
    },
    '1.9.8',
  );
  const extra = {
    'sbt-version': '1.11.7',
    projects: ['core*'],
    exclude: ['*Broken'],
    options: ['-Dfrom.extra=options', '-XX:+CMSClassUnloadingEnabled'],
    settings: [['ThisBuild / word ~= (_ + sys.props("from.extra") + "/" + sys.props("from.file"))']],
    commands: ['set ThisBuild / word ~= (_ + "+set")', 'base / note before', 'bypass'],
    'test-tasks': ['test', 'it:test', 'Test / testOnly *Units', 'unknownTask'],
    'skip-missing-tests': true,
    'post-commands': ['base / note after'],
  };
  const section = {
    ...SECTION,
    sbtSettings: [['ThisBuild / word := "section/"']],
    sbtCommands: ['base / note first'],
  };
  let sbt: ReturnType<typeof openSbt>;

  test('select subprojects by glob, with what they depend on', async () => {
    sbt = openSbt(files, { extra, project: { section } });
    const { variants, unselected } = await sbt.session.extract([]);
    expect(variants.map(({ name, produces }) => [name, produces.map(({ id }) => id)])).toEqual([
      ['default', ['com.acme:corejvm_2.13']],
      [SCALA_212, ['com.acme:corejvm_2.12']],
    ]);
    expect(unselected.map(({ id }) => id)).toContain('com.acme:site_2.13');
    expect(sbt.log()).toContain('welcome to sbt 1.11.7');
  });

  test('add sources and documentation for a deploy, under the version that was set', async () => {
    expect(sbt.session.hasBuilt?.()).toBe(false);
    await sbt.resolve([], { forDeploy: true, version: { kind: 'suffix', suffix: 'rc' } });
    expect(sbt.session.hasBuilt?.(), 'a command may have run tasks').toBe(true);
    const [module] = (await sbt.publish()).modules;
    const stem = 'maven/com/acme/corejvm_2.13/1.0.0-rc/corejvm_2.13-1.0.0-rc';
    expect(module?.files).toEqual(['-javadoc.jar', '-sources.jar', '.jar', '.pom'].map((end) => stem + end));
  });

  test('run commands once a resolution, then each test task, then post-commands', async () => {
    writeFiles(sbt.dir, { 'notes.txt': null });
    await sbt.resolve();
    expect((await sbt.session.test())?.counts).toEqual({ passed: 5, failed: 0, skipped: 0 });
    expect(readFileSync(join(sbt.dir, 'notes.txt'), 'utf8').trim().split('\n')).toEqual([
      'first: section/options/jvmopts',
      'before: section/options/jvmopts+set',
      'after: bypassed',
    ]);
    await sbt.close();
  });
});

describe.skipIf(lacks('java', 'mvn'))('upstream that changes under the same version', () => {
  const java = (name: string, body: string) => `package acme;\npublic class ${name} { ${body} }\n`;
  const builds: Built[] = [];

  test('is built by sbt 1.3, which has no version schemes', async () => {
    const lib = openSbt(sbtBuild('name := "lib"', {}, '1.3.10'));
    for (const answer of [1, 2]) {
      writeFiles(lib.dir, {
        'src/main/java/acme/Lib.java': java('Lib', `public static final int ANSWER = ${answer};`),
      });
      await lib.resolve();
      builds.push(await lib.publish());
    }
    expect(builds.map(({ modules }) => modules[0]?.version)).toEqual(['1.0.0-dbuild', '1.0.0-dbuild']);
    expect(existsSync(join(lib.context.scratchDir, 'ivy/local'))).toBe(false);
    await lib.close();
  });

  test('never leaves an inlined constant stale when the session is resolved again', async () => {
    const app = openSbt(
      sbtBuild(
        `lazy val app = project.in(file("."))\n${MUNIT}\n${needs('lib')}`,
        {
          'src/main/java/acme/Copy.java': java('Copy', 'public static int answer() { return Lib.ANSWER; }'),
          'src/test/scala/S.scala': suite('S', { first: 'assertEquals(Copy.answer(), 1)' }),
        },
        '1.12.14',
      ),
      { resolvers: ['maven-central'] },
    );
    const missing = await failureOf(app.resolve());
    expect(missing).toMatchObject({
      phase: 'compile',
      summary: 'No repository has com.acme:lib_2.13:1.0.0.',
      cause: undefined,
      needs: [{ id: 'com.acme:lib_2.13', level: 0, declared: '1.0.0' }],
    });
    await app.resolve([builds[0]!]);
    await app.publish();
    await app.resolve([builds[1]!]);
    await app.publish();
    expect((await failureOf(app.session.test())).failedTests).toEqual(['app: acme.S.first']);
    const downloads = readdirSync(app.context.host.downloadsDir, { recursive: true }).map(String);
    expect(downloads.filter((path) => path.endsWith('lib_2.13-1.0.0-dbuild.jar'))).toEqual([]);
    await app.close();
  });
});

describe.skipIf(lacks('java', 'mvn'))('Scala versions', () => {
  test('follow the scala list, and a library that is too new is explained', async () => {
    const lib = openSbt(sbtLib('lib'), { project: { meta: { scala: '2.13.18' } }, extra: { 'run-tests': false } });
    expect((await lib.session.extract([])).variants).toHaveLength(1);
    await lib.resolve();
    const built = await lib.publish();
    expect(await lib.session.test()).toBeUndefined();
    await lib.close();

    const app = openSbt(sbtApp('app'));
    const { summary } = await failureOf(app.resolve([built]).then(app.publish));
    expect(summary).toMatch(/Scala 2\.13\.16, but .* scala-library 2\.13\.18.*scala: \[2\.13\.18\]/);
    await app.close();
  });

  test('and platforms are part of a module’s id', async () => {
    const definition = `lazy val jvm = project.settings(name := "Twin JVM", moduleName := "twin")
lazy val js = project.enablePlugins(ScalaJSPlugin).settings(moduleName := "twin", libraryDependencies += "com.acme" %%% "lib" % "1.0.0")
lazy val plain = project.settings(crossPaths := false, autoScalaLibrary := false)`;
    const plugins = { 'project/plugins.sbt': 'addSbtPlugin("org.scala-js" % "sbt-scalajs" % "1.20.2")' };
    const sbt = openSbt(sbtBuild(definition, plugins), { extra: { commands: ['++ 3.3.7!'] } });
    const [{ produces, needs }] = (await sbt.session.extract([])).variants;
    expect(produces.map(({ id }) => id)).toEqual(['com.acme:twin_sjs1_3', 'com.acme:twin_3', 'com.acme:plain']);
    expect(needs).toContainEqual({ id: 'com.acme:lib_sjs1_3', level: 0, declared: '1.0.0', optional: false });
    expect(needs).toContainEqual({
      id: 'org.scala-js:sbt-scalajs_2.12_1.0',
      level: 1,
      declared: '1.20.2',
      dev: true,
    });
    expect((await failureOf(sbt.resolve())).summary).toBe(
      'No repository has com.acme:lib_sjs1_3:1.0.0. Only Scala.js subprojects fail; extra.projects: ["jvm", "plain"] leaves them out.',
    );
    await sbt.close();
  });
});
