/** What a build without settings hands on, and all the ways by which a release gets onto its classpaths. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { writeFiles } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { javaBuild, javaClass, junit, releaseFolder, uses } from './java-builds.js';
import { type Built, failureOf, openSbt } from './sessions.js';

const libSource = (word: string) => ({ 'core/Lib.java': javaClass('Lib', { greet: `"${word}"` }) });

const LIB = javaBuild(
  `ThisBuild / version := "1.1.0-SNAPSHOT"
ThisBuild / scmInfo := Some(ScmInfo(url("https://example.test/acme/lib"), "scm:git:git@example.test:acme/lib.git"))
lazy val data = project.in(file(".")).aggregate(core, hidden, stepped).settings(publishArtifact := !isSnapshot.value)
lazy val stepped = project.settings(publish / skip := true, version := "4.13.2", libraryDependencies += "junit" % "junit" % version.value)
lazy val core = project.settings(name := "lib", publish / skip := isSnapshot.value,
  Compile / javacOptions ++= (if (isSnapshot.value) Nil else Seq("--only-for-releases")))
lazy val hidden = project.settings(publish := {}, publishLocal := {}, Test / test := {})
Compile / packageSrc := sys.error("Two sources have one name.")`,
  {
    ...libSource('rebuilt'),
    'src/main/resources/table.txt': '1',
    'hidden/Rotten.java': 'nonsense',
    'core/src/sbt-test/a/b/test': '',
  },
);

describe.skipIf(lacks('java', 'mvn'))('a build without settings', () => {
  let lib: ReturnType<typeof openSbt>;
  let built: Built;
  let resolvers: string[];

  beforeAll(() => {
    const released = { name: 'lib', classes: { Lib: { greet: '"released"' } }, scm: 'https://example.test/acme/lib' };
    resolvers = [`releases: ${pathToFileURL(releaseFolder([released]))}`, 'maven-central'];
    lib = openSbt(LIB);
  });

  test('says what it withholds and where it comes from', async () => {
    const { withheld, origins } = await lib.session.extract([]);
    expect(withheld?.map(({ id, reason }) => [id, /has (.*),/.exec(reason)?.[1]]).sort()).toEqual([
      ['com.acme:hidden', 'publish := {}'],
      ['com.acme:stepped', 'publish / skip := true'],
    ]);
    expect(origins).toContain('https://example.test/acme/lib');
  });

  test('hands on a root of resources and a module that skips snapshots, and stays a snapshot', async () => {
    await lib.resolve([], { version: { kind: 'tagged', tag: 'dbuild', floors: { 'com.acme:lib': '1.4' } } });
    built = await lib.publish();
    expect(built.modules.map(({ id, version }) => `${id} ${version}`)).toEqual([
      'com.acme:lib 1.4-dbuild',
      'com.acme:data 1.4-dbuild',
    ]);
    expect(built.modules[1]?.files).toContainEqual(expect.stringMatching(/dbuild\.jar$/));
    const run = await lib.session.test();
    expect(run?.counts).toEqual({ passed: 0, failed: 0, skipped: 0 });
    expect(run?.notes).toContainEqual(expect.stringMatching(/scripted .* core/));
  });

  test('gets this run’s jar in the place of one in lib/, and names the tests that did not run', async () => {
    const jar = readFileSync(join(built.dir, built.modules[0]!.files.find((file) => file.endsWith('dbuild.jar'))!));
    writeFiles(lib.dir, libSource('again'));
    const again = await lib.publish();
    await lib.close();
    const definition = `lazy val It = config("it").extend(Test)
lazy val app = project.in(file(".")).configs(It).settings(inConfig(It)(Defaults.testSettings))
lazy val aside = project`;
    const app = openSbt(
      javaBuild(definition, {
        'lib/lib-1.0.0.jar': jar,
        ...junit('T', { sees: 'assertEquals("again", Lib.greet())' }),
        ...junit('Slow', { fails: 'fail()' }, 'src/it'),
        ...junit('T', { fails: 'fail()' }, 'aside/src/test'),
      }),
    );
    expect((await app.resolve()).map(({ id }) => id)).toContain('com.acme:lib');
    await app.resolve([again]);
    const run = await app.session.test();
    expect(run?.counts?.passed).toBe(1);
    expect(run?.notes).toEqual([
      expect.stringContaining('reach them: aside.'),
      expect.stringContaining('not run: app/it.'),
    ]);
    await app.close();
  });

  test('reports the releases that a task fetches, or that an alias reaches', async () => {
    const definition = `addCommandAlias("test", "; fetch ; aside/test")
TaskKey[Unit]("fetch") := dependencyResolution.value.retrieve("junit" % "junit" % "4.13.1", None, target.value, streams.value.log)
lazy val app = project.in(file("."))
lazy val aside = project.settings(${uses('lib')})`;
    const files = {
      ...junit('T', { runs: '' }),
      ...junit('T', { sees: 'assertEquals("rebuilt", Lib.greet())' }, 'aside/src/test'),
    };
    const app = openSbt(javaBuild(definition, files), { resolvers });
    const [{ needs }] = (await app.session.extract([])).variants;
    expect(needs).toContainEqual(expect.objectContaining({ id: 'com.acme:lib', optional: true }));
    expect((await app.resolve()).map(({ id }) => id)).not.toContain('com.acme:lib');
    const { resolved, failedTests } = await failureOf(app.session.test());
    expect(failedTests).toEqual(['aside: acme.T.sees']);
    expect(resolved).toContainEqual(expect.objectContaining({ id: 'junit:junit', version: '4.13.1' }));
    expect(resolved).toContainEqual(
      expect.objectContaining({ id: 'com.acme:lib', version: '1.0.0', origins: ['https://example.test/acme/lib'] }),
    );
    await app.close();
  });
});
