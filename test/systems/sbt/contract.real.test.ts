import { pathToFileURL } from 'node:url';
import type { Files } from '../../support/scratch.js';
import { contractTest, type Scene } from '../contract/contract.js';
import { publishAndTest } from './by-hand.js';
import { javaBuild, javaClass, junit, releaseFolder, uses } from './java-builds.js';
import { quickEnv } from './sessions.js';

let shared: Record<string, string> | undefined;

function environment() {
  const releases = () =>
    releaseFolder([
      { name: 'helper', classes: { Helper: { word: '"help"' } } },
      { name: 'lib', classes: { Lib: { greet: '"hello"' } } },
      { name: 'lib', version: '0.1.0', classes: { Lib: { legacy: '"old"' } } },
      { name: 'third', classes: { Third: { relay: 'Lib.greet()' } }, needs: ['lib:1.0.0'] },
      { name: 'tool', classes: { Tool: { run: 'Lib.legacy()' } }, needs: ['lib:0.1.0'] },
      { name: 'app', classes: { App: { line: '"released"' } } },
      ...['hidden', 'aside'].map((name) => ({ name })),
    ]);
  shared ??= quickEnv({ releases: pathToFileURL(releases()).href });
  return shared;
}

/** The root aggregates others, has only a generated source, and gets its name from a plugin of the build. */
const libBuild = (root = `.settings(${uses('helper')})`) =>
  javaBuild(`lazy val root = project.in(file(".")).enablePlugins(Own).aggregate(hidden)${root}
lazy val hidden = project.settings(publish / skip := true)
lazy val internal = project.settings(publish / skip := true)
lazy val aside = project
lazy val broken = project`);

const LIB = {
  ...libBuild(),
  'lib.template': javaClass('Lib', { greet: '"hello"', helped: 'Helper.word()' }),
  'aside/Aside.java': javaClass('Aside', { word: '"aside"' }),
  'broken/Broken.java': 'nonsense',
  'project/Own.scala': `import sbt._, Keys._
object Own extends AutoPlugin {
  override def requires = plugins.JvmPlugin
  override def projectSettings = Seq(name := "lib", Compile / packageDoc / publishArtifact := false, Compile / sourceGenerators += Def.task {
    val file = (Compile / sourceManaged).value / "Lib.java"
    IO.copyFile(baseDirectory.value / "lib.template", file)
    Seq(file)
  }.taskValue)
}`,
};

const HARMLESS = { 'README.md': 'A library.' };
const BREAKING = { 'lib.template': LIB['lib.template'].replace('hello', 'goodbye') };
const GREETS = 'assertEquals("hello", Lib.greet())';
const CHANGED = '!Lib.greet().equals("hello")';

const scene =
  (change: Files, definition: string, files: Files, more: Partial<Scene> = {}) =>
  (): Scene => ({
    lib: LIB,
    change,
    app: javaBuild(`name := "app"\n${definition}`, files),
    env: environment(),
    ...more,
  });

contractTest({
  tools: ['java', 'mvn'],
  sharesBuilds: true,
  byHand: (folders) => publishAndTest(folders, environment()),
  scenes: {
    indirect: {
      'through a released library, with an override': scene(
        BREAKING,
        `${uses('third')}\ndependencyOverrides += "com.acme" % "lib" % "1.0.0"`,
        junit('T', { relays: 'assertEquals("hello", Third.relay())' }),
      ),
    },
    notHandedOn: { 'publish / skip': scene(HARMLESS, uses('hidden'), junit('T', { runs: '' })) },
    testsStop: {
      'System.exit(0)': scene(BREAKING, uses('lib'), junit('T', { leaves: `if (${CHANGED}) System.exit(0)` })),
    },
    failureUnreported: {
      'the project’s own test task checks more than the suites': scene(
        BREAKING,
        `${uses('lib')}\ntest := (Test / runMain).toTask(" acme.Check").dependsOn(Test / test).value`,
        {
          ...junit('T', { runs: '' }),
          'src/test/java/acme/Check.java': `package acme;
public class Check { public static void main(String[] none) { if (${CHANGED}) throw new IllegalStateException(); } }`,
        },
      ),
    },
    secondPush: {
      'a generator in a task fetches lib by itself, and keeps its output': scene(
        BREAKING,
        `${uses('lib')}
Test / resourceGenerators += Def.task {
  val (file, log) = ((Test / resourceManaged).value / "word.txt", streams.value.log)
  val jars = dependencyResolution.value.retrieve("com.acme" % "lib" % "1.0.0", None, target.value / "fetched", log).right.get
  val lib = new java.net.URLClassLoader(jars.map(_.toURI.toURL).toArray).loadClass("acme.Lib")
  if (!file.exists) IO.write(file, lib.getMethod("greet").invoke(null).toString)
  Seq(file)
}.taskValue`,
        junit('T', {
          reads: 'assertEquals("hello", new String(T.class.getResourceAsStream("/word.txt").readAllBytes()))',
        }),
        { firstPush: HARMLESS, change: { ...BREAKING, 'README.md': null } },
      ),
    },
    retry: {
      'a property of the JVM': scene(
        BREAKING,
        uses('lib'),
        junit('T', { warms: `if (System.setProperty("warm", "yes") == null) ${GREETS}` }),
      ),
    },
    droppedDependency: {
      'it becomes Provided': scene(
        libBuild(`.settings(${uses('helper', ' % Provided')})`),
        uses('lib'),
        junit('T', { helps: 'assertEquals("help", Lib.helped())' }),
      ),
    },
    unknownDependency: {
      'a subproject that is never published': scene(
        libBuild(`.settings(${uses('helper')}).dependsOn(internal)`),
        uses('lib'),
        junit('T', { greets: GREETS }),
      ),
    },
    oldFailure: {
      'a namesake in another subproject': scene(
        BREAKING,
        `ThisBuild / ${uses('lib')}\nlazy val one = project\nlazy val two = project`,
        {
          ...junit('T', { greets: 'fail()' }, 'one/src/test'),
          ...junit('T', { greets: GREETS }, 'two/src/test'),
        },
      ),
    },
    oldMajorInTool: {
      'a test library of another subproject': scene(
        HARMLESS,
        `lazy val core = project.settings(${uses('lib')})\nlazy val tooled = project.settings(${uses('tool', ' % Test')})`,
        {
          ...junit('T', { greets: GREETS }, 'core/src/test'),
          ...junit('T', { runs: 'Tool.run()' }, 'tooled/src/test'),
        },
      ),
    },
    versionCheck: {
      'a range and a strict version scheme': scene(
        HARMLESS,
        `${uses('lib', '', '[1.0.0,2.0.0)')}\n${uses('third')}\nlibraryDependencySchemes += "com.acme" % "lib" % "strict"`,
        junit('T', { greets: GREETS }),
      ),
    },
    developmentCycle: {
      'a dependency in Test': scene(
        HARMLESS,
        uses('lib'),
        { 'App.java': javaClass('App', { line: 'Lib.greet()' }), ...junit('T', { greets: GREETS }) },
        {
          lib: javaBuild(`name := "lib"\n${uses('app', ' % Test')}\nCompile / packageDoc / publishArtifact := false`, {
            'Lib.java': javaClass('Lib', { greet: '"hello"' }),
            ...junit('T', { roundTrip: 'assertEquals("hello", App.line())' }),
          }),
        },
      ),
    },
    ordinary: {
      'an alias, a sources jar, and subprojects that neither root aggregates': scene(
        HARMLESS,
        `addCommandAlias("test", "core/test")
lazy val root = project.in(file(".")).aggregate(core)
lazy val core = project.settings(${uses('lib', ' withSources()')}, ${uses('aside')})
lazy val broken = project`,
        {
          ...junit('T', { greets: GREETS }, 'core/src/test'),
          ...junit('T', { unreached: 'fail()' }),
          'broken/Broken.java': 'nonsense',
        },
      ),
    },
  },
});
