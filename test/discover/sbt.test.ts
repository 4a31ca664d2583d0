// biome-ignore-all lint/suspicious/noTemplateCurlyInString: Scala interpolates so too.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { declared } from './support.js';

const sbt = (build: string, more: Record<string, string> = {}) => declared('sbt', { 'build.sbt': build, ...more });

test('bare settings, comments and strings', async () => {
  const found = await sbt(`
    name := "My Lib" // libraryDependencies += "x" %% "line" % "1"
    organization in ThisBuild := "com.acme"
    /* outer /* "x" %% "nested" % "1" */ "x" %% "block" % "1" */
    description := """say "x" %% "quoted" % "1" (here"""
    val bracket = '('
    libraryDependencies ++= Seq(
      "com.acme" %% "core" % "1.0" exclude ("x", "y"),
      ("com.acme" % "java" % "2.0").withSources(),
      "com.acme" % "fixed_2.12" % "1" % Test,
    )
    libraryDependencies +=
      "com.acme" %%
        "split" % "1"
    mimaPreviousArtifacts := Set("com.acme" %% "previous" % "0.1")
    dependencyOverrides += "com.acme" %% "pinned" % "1"`);
  expect(found.published).toEqual(['com.acme:my-lib_*']);
  expect(found.sure).toEqual(['com.acme:core_*', 'com.acme:fixed_*', 'com.acme:java', 'com.acme:split_*']);
  expect(found.doubtful).toEqual([]);
  expect(found.all.needs).toContainEqual(
    expect.objectContaining({ id: 'com.acme:fixed_*', dev: true, scala: ['2.12'] }),
  );
});

test('vals, defs, objects and imports, across files', async () => {
  const found = await sbt(
    `import Dependencies._
    import build.{Groups => G}
    inThisBuild(List(organization := G.own, scalaVersion := "2.13.16", crossScalaVersions := Seq("2.13.16", "3.3.6")))
    def module(id: String, prefix: String = "acme") =
      Project(id, file("modules") / id).settings(moduleName := s"$prefix-\${name.value}")
    lazy val root = (project in file(".")).aggregate(io, web)
    lazy val io = module("io").settings(libraryDependencies ++= circe ++ Seq(Tests.munit.value))
    lazy val web = module(prefix = "x", id = "web").configure(withLog).dependsOn(io % "test->test")
    def withLog(p: Project): Project = p.settings(libraryDependencies += organization.value %% "log" % "1")`,
    {
      'project/Groups.scala': 'package build\nobject Groups { final val own: String = "com." + "acme" }',
      'project/Dependencies.scala': `import sbt._
        object Dependencies {
          private val v = "0.14"
          val circe = Seq("core", "parser").map(part => "io.circe" %% s"circe-$part" % v)
          object Tests { lazy val munit = Def.setting("org.scalameta" %%% "munit" % "1" % "test") }
          val unused = "com.acme" %% "unused" % "1"
        }`,
      'modules/web/build.sbt': 'libraryDependencies += "com.acme" %% "nested" % "1"',
      'src/sbt-test/a/b/build.sbt': 'libraryDependencies += "com.acme" %% "fixture" % "1"',
    },
  );
  expect(found.all.modules.filter(({ id }) => id !== 'com.acme:root_*')).toMatchObject([
    { id: 'com.acme:acme-io_*', scala: ['2.13', '3'] },
    { id: 'com.acme:x-web_*' },
  ]);
  expect(found.sure).toEqual([
    ...['com.acme:log_*', 'com.acme:nested_*'],
    ...['io.circe:circe-core_*', 'io.circe:circe-parser_*', 'org.scalameta:munit_*'],
  ]);
  expect(found.doubtful).toEqual(['com.acme:unused_*']);
  expect(found.all.needs).toContainEqual(
    expect.objectContaining({ file: 'project/Dependencies.scala', version: '0.14' }),
  );
});

test('what depends on a condition, a platform or an unaggregated subproject is doubtful', async () => {
  const found = await sbt(`
    lazy val root = project.in(file(".")).aggregate(core.jvm, core.js)
    lazy val core = crossProject(JSPlatform, JVMPlatform)
      .crossType(CrossType.Pure)
      .settings(
        libraryDependencies += "a" %%% "shared" % "1",
        libraryDependencies ++= { if (isOld.value) Seq("a" %% "if" % "1") else Nil },
        libraryDependencies ++= (if (isOld.value) Seq("a" %% "both" % "1") else Seq("a" %% "both" % "2")),
        libraryDependencies ++= (CrossVersion.partialVersion(scalaVersion.value) match {
          case Some((2, n)) if n < 13 => Seq("a" %% "match" % "1")
          case _ => Seq.empty
        }),
        libraryDependencies ++= Seq("a" %% "filtered" % "1").filterNot(_ => isOld.value)
      )
      .jvmSettings(libraryDependencies += "a" %% "jvm" % "1")
      .jsSettings(libraryDependencies += "a" %%% "js" % "1", publish / skip := true)
    lazy val docs = project.dependsOn(core.jvm).settings(libraryDependencies += "a" %% "docs" % "1")`);
  expect(found.sure).toEqual(['a:both_*', 'a:jvm_*', 'a:shared_*']);
  expect(found.doubtful).toEqual(['a:docs_*', 'a:filtered_*', 'a:if_*', 'a:js_*', 'a:match_*']);
  expect(found.all.modules).toMatchObject([
    { id: '?:core_*', spare: false },
    { id: '?:docs_*', spare: true },
  ]);
});

test('the classpaths may lack what has a scope or a configuration of its own', async () => {
  const found = await sbt(`
    Test / libraryDependencies += "a" % "scoped" % "1"
    addCompilerPlugin("a" % "plugin" % "1")
    libraryDependencies ++= Seq("a" % "custom" % "1" % Scalafix, "a" % "usual" % "1" % "test->default")`);
  expect(found).toMatchObject({ sure: ['a:usual'], doubtful: ['a:custom', 'a:plugin', 'a:scoped'] });
});

test('a later setting may take a library out', async () => {
  const found = await sbt('libraryDependencies += "a" % "b" % "1"\nlibraryDependencies ~= (_.filter(keep))');
  expect(found).toMatchObject({ sure: [], doubtful: ['a:b'] });
});

test('what is published, and as what', async () => {
  const found = await sbt(
    `lazy val plugin = project.enablePlugins(SbtPlugin).settings(name := "sbt-acme")
    lazy val java = project.settings(crossPaths := false, Test / publishArtifact := false)
    lazy val a = project.settings(publish / skip := true)
    lazy val b = project.settings(skip in publish := true)
    lazy val c = project.settings(publish := {}, publishLocal := {})
    lazy val d = project.enablePlugins(Internal)
    lazy val e = project.settings(publish / skip := isSnapshot.value)
    lazy val f = project.settings(moduleName := "acme-" + nameFrom(baseDirectory.value))
    lazy val rows = projectMatrix.settings(scalaVersion := "2.13.1").jvmPlatform(scalaVersions = all)`,
    {
      'project/Common.scala': `object Common extends AutoPlugin {
          override def trigger = allRequirements
          override def buildSettings = Seq(organization := "com.acme")
        }
        object Internal extends AutoPlugin { override lazy val projectSettings = Seq(publishArtifact := false) }`,
    },
  );
  expect(found.published).toEqual(['com.acme:java', 'com.acme:rows_*', 'com.acme:sbt-acme_sbt']);
  expect(found.withheld).toEqual(['a', 'b', 'c', 'd'].map((name) => `com.acme:${name}_*`));
  expect(found.perhaps).toEqual(['com.acme:acme-?', 'com.acme:e_*']);
  expect(found.all.modules.at(-1)?.scala).toBeUndefined();
});

test('of the build’s own needs, only plugins count', async () => {
  const found = await sbt('name := "x"', {
    'project/plugins.sbt': `val v = "1"
      addSbtPlugin("org.typelevel" % "sbt-typelevel" % v)
      libraryDependencies += "com.acme" %% "core" % v
      if (isCi) addSbtPlugin("com.acme" % "sbt-ci" % v) else Nil`,
  });
  expect(found).toMatchObject({ sure: ['org.typelevel:sbt-typelevel_sbt'], doubtful: ['com.acme:sbt-ci_sbt'] });
  expect(found.published).toEqual(['org.typelevel:x_*']);
});

test('a build that loops or explodes comes to an end', async () => {
  const loops = await sbt('lazy val a = b\nlazy val b = a\ndef f(x: Int) = f(x)\nname := f(1) + a');
  expect(loops.published).toEqual([]);
  await expect(sbt('def f(x: Int) = Seq(f(x), f(x))\nval all = f(1)')).rejects.toThrow('too intricate');
  const doubling = Array.from({ length: 60 }, (_, at) => `val v${at + 1} = v${at} ++ v${at}`).join('\n');
  await expect(sbt(`val v0 = Seq(name := "x")\n${doubling}\nv60`)).rejects.toThrow('too intricate');
  expect((await sbt('('.repeat(500))).unread).toEqual(['build.sbt: Its brackets nest deeper than 100.']);
});

test('any text is read without an error', async () => {
  const words =
    'val def object import if else match case => = := += % %% . , ( ) { } [ ] _ : " """ s"${ a project settings Seq map \n';
  const source = fc.array(fc.constantFrom(...words.split(' ')), { maxLength: 40, size: 'max' });
  const property = fc.asyncProperty(source, async (parts) => {
    expect((await sbt(parts.join(' '))).unread).toEqual([]);
  });
  await fc.assert(property, { seed: 19, numRuns: 500 });
});
