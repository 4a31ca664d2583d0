/** The ways in which an sbt build ends up on a release unnoticed, all in one community. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { makeRepo, type Repo } from '../../support/repos.js';
import { MUNIT, needs, SCALA_212, SCALA_213, sbtBuild, suite } from '../../support/sbt-family.js';
import { scratch } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';
import { failureOf, openSbt, quickEnv } from './sessions.js';

const libSource = (word: string) =>
  `package acme\n\n/** [[Nowhere]] fails Scaladoc. */\nobject Lib {\n  def greet: String = "${word}"\n}\n`;
const pluginSource = (word: string) => `import sbt._
object Stamp extends AutoPlugin { object autoImport { val stamp = "${word}" } }`;

/** The old `lib` and `sbt-stamp`, and `third`, which is built on `lib` and is no member of the community. */
const RELEASES = sbtBuild(
  `ThisBuild / versionScheme := Some("early-semver")
lazy val lib = project.settings(Test / packageBin / publishArtifact := true)
lazy val third = project.dependsOn(lib)
lazy val stamp = project.settings(name := "sbt-stamp", sbtPlugin := true, scalaVersion := "${SCALA_212}")`,
  {
    'lib/src/main/scala/Lib.scala': libSource('released'),
    'third/src/main/scala/Third.scala': 'package acme\nobject Third { def relay: String = Lib.greet }',
    'stamp/src/main/scala/Stamp.scala': pluginSource('released'),
  },
);

const lib = (uploads: string) =>
  sbtBuild(
    `ThisBuild / scalaVersion := "${SCALA_212}"
ThisBuild / versionScheme := Some("early-semver")
ThisBuild / publishTo := Some(MavenCache("uploads", file(${JSON.stringify(uploads)})))
lazy val root = project.in(file(".")).aggregate(core, examples, stamp)
lazy val core = project.settings(
  name := "The Library", moduleName := "lib", crossScalaVersions := Seq("${SCALA_212}", "${SCALA_213}"),
  version := (ThisBuild / dynverGitDescribeOutput).value.get.version,
  scalacOptions += "-Xfatal-warnings",
  Test / packageBin / publishArtifact := true,
  publish := sys.error("It asks for a passphrase."), publishLocal := publish.value)
lazy val examples = project.dependsOn(core).settings(publish / skip := true)
lazy val stamp = project.settings(name := "sbt-stamp", sbtPlugin := true)`,
    {
      'project/plugins.sbt': 'addSbtPlugin("com.github.sbt" % "sbt-dynver" % "5.0.1")',
      'core/src/main/scala/Lib.scala': libSource('rebuilt'),
      'core/src/test/scala/Kit.scala': 'package acme\nobject Kit { def word = "kit" }',
      'stamp/src/main/scala/Stamp.scala': pluginSource('rebuilt'),
    },
  );

const sees = (name: string, actual: string, expected = 'rebuilt') => ({
  [`${name}/src/test/scala/S.scala`]: suite(name, { sees: `assertEquals(${actual}, "${expected}")` }),
});

const APP = sbtBuild(
  `ThisBuild / ${MUNIT}
Global / onLoad := { state => System.setProperty("stamp", stamp); state }
lazy val direct = project.settings(${needs('lib')})
lazy val pinned = project.settings(${needs('lib')}, dependencyOverrides := Seq("com.acme" %% "lib" % "1.0.0"))
lazy val both = project.settings(${needs('lib')}, ${needs('third')})
lazy val classified = project.settings(${needs('lib', ' % Test classifier "tests"')})
lazy val plugged = project`,
  {
    'project/plugins.sbt': 'addSbtPlugin("com.acme" % "sbt-stamp" % "1.0.0")\ndependencyOverrides := Nil',
    ...sees('direct', 'Lib.greet'),
    ...sees('pinned', 'Lib.greet'),
    ...sees('both', 'Third.relay'),
    ...sees('classified', 'Kit.word', 'kit'),
    ...sees('plugged', 'sys.props("stamp")'),
  },
);

/** It names only `third`, and resolves with Ivy. */
const INDIRECT = sbtBuild(`${MUNIT}\n${needs('third')}\nThisBuild / useCoursier := false`, {
  'src/test/scala/S.scala': suite('Indirect', { sees: 'assertEquals(Third.relay, "rebuilt")' }),
});

describe.skipIf(lacks('java', 'mvn'))('a community whose old releases can still be resolved', () => {
  const [home, uploads] = [join(scratch(), 'a höme'), scratch()];
  let releases: string;
  let repos: Record<'lib' | 'app' | 'indirect', Repo>;
  let first: Awaited<ReturnType<typeof validate>>;
  const commands = [
    'reload',
    `++ ${SCALA_213}!`,
    'set direct / libraryDependencies += "com.acme" %% "lib" % "1.0.0" % Test',
  ];

  beforeAll(async () => {
    const old = openSbt(RELEASES);
    await old.resolve([], { version: { kind: 'exact', version: '1.0.0' } });
    releases = pathToFileURL(join((await old.publish()).dir, 'maven')).href;
    await old.close();
    repos = { lib: makeRepo(lib(uploads)), app: makeRepo(APP), indirect: makeRepo(INDIRECT) };
    repos.lib.git('tag', 'v2.0.0');
    repos.lib.commit({ 'README.md': 'After the tag.' });
    const projects = [
      { name: 'app', uri: repos.app.dir, extra: { commands } },
      { name: 'indirect', uri: repos.indirect.dir },
      { name: 'lib', uri: repos.lib.dir },
    ];
    first = await validate(projects, { home, env: quickEnv({ releases }) });
  });

  test('passes, with tests that tell a release from a rebuilt module', () => {
    expect(first.result, first.troubles).toBe('success');
    expect(first.rows.app?.tests).toEqual({ passed: 5, failed: 0, skipped: 0 });
  });

  test('rewires libraries and plugins, through overrides, onLoad, reload and ++', () => {
    expect(first.rows.app?.rewired.toSorted((a, b) => a.module.localeCompare(b.module))).toEqual([
      { module: 'com.acme:lib_2.13', declared: '1.0.0', used: '2.0.0-dbuild', from: 'lib' },
      { module: 'com.acme:sbt-stamp_2.12_1.0', declared: '1.0.0', used: '1.0.0-dbuild', from: 'lib' },
    ]);
  });

  test('finds an edge that only a third library has', () => {
    expect(first.rows.indirect).toMatchObject({
      dependsOn: ['lib'],
      rewired: [{ module: 'com.acme:lib_2.13' }],
      tests: { passed: 1 },
    });
  });

  test('cross-builds what dependents need, and publishes neither roots nor skipped subprojects', () => {
    const modules = first.rows.lib?.modules.map(({ module }) => module).sort();
    expect(modules).toEqual(['com.acme:lib_2.12', 'com.acme:lib_2.13', 'com.acme:sbt-stamp_2.12_1.0']);
  });

  test('uploads nothing, and leaves nothing in the user’s repositories', () => {
    expect(readdirSync(uploads)).toEqual([]);
    for (const folder of ['.ivy2/local/com.acme', '.m2/repository/com/acme']) {
      expect(existsSync(join(process.env.HOME!, folder))).toBe(false);
    }
    expect(readFileSync(first.rows.lib!.log!, 'utf8')).not.toMatch(/Scala API documentation/);
  });

  test('keeps a pin with rewrite-overrides: false, and shows the release for what it is', async () => {
    const definition = `${needs('lib')}\ndependencyOverrides += "com.acme" %% "lib" % "1.0.0"`;
    const sbt = openSbt(sbtBuild(definition), {
      project: { rewriteOverrides: [false] },
      resolvers: [`releases: ${releases}`, 'maven-central'],
    });
    const modules = [{ id: 'com.acme:lib_2.13', subproject: 'core', version: '2.0.0-dbuild', files: [] }];
    const resolved = await sbt.resolve([{ dir: scratch(), modules }]);
    expect(resolved).toContainEqual(expect.objectContaining({ id: 'com.acme:lib_2.13', version: '1.0.0' }));
    await sbt.close();
  });

  test('names a plugin that cannot be fetched, so that the community can supply it', async () => {
    const plugins = { 'project/plugins.sbt': 'addSbtPlugin("com.acme" % "sbt-stamp" % "9.0.0")' };
    const sbt = openSbt(sbtBuild('', plugins), { resolvers: [`releases: ${releases}`, 'maven-central'] });
    expect(await failureOf(sbt.session.extract([]))).toMatchObject({
      phase: 'extract',
      cause: undefined,
      needs: [{ id: 'com.acme:sbt-stamp_2.12_1.0', level: 1, declared: '9.0.0' }],
    });
  });
});
