import { basename } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  apachePlugin,
  dependency,
  execution,
  JUNIT,
  javaClass,
  javaTests,
  mavenApp,
  mavenLib,
  plugin,
  pom,
  within,
} from '../../support/maven-family.js';
import { lacks } from '../../support/tools.js';
import { build, open, publishedPom } from './harness.js';
import { releases } from './releases.js';
import { mojo } from './tooling.js';

/** A plugin that runs this Java code in the phase `package`. */
function whenPackaging(code: string) {
  const { xml } = releases().add('step:1', {}, mojo('step', '1', code));
  return { plugins: [plugin('step:1', execution('run', 'package'))], more: xml };
}

describe.skipIf(lacks('mvn', 'javac'))('what Maven packages', () => {
  test('keeps the sources jar and the test classes, and packages once in a folder', async () => {
    const parent = 'root:1.0-SNAPSHOT';
    const once = whenPackaging(`
      if (!new java.io.File("code/target/packaged").createNewFile()) throw new Exception("twice");
      if (!new java.io.File("user/target/test-classes/acme/UserTest.class").exists()) throw new Exception("no tests");`);
    const { session, resolve, publish } = open({
      'pom.xml': pom(parent, { modules: ['code', 'user'] }),
      ...within('code', {
        'pom.xml': pom('code', { parent, plugins: [apachePlugin('source', execution('jar-no-fork'), '3.3.1')] }),
        ...javaClass('Code', 'name', '""'),
      }),
      ...within('user', {
        'pom.xml': pom('user', {
          ...{ parent, ...once },
          dependencies: [dependency('code:${project.version}', '<classifier>sources</classifier>'), JUNIT],
        }),
        ...javaTests('UserTest', { reads: 'assertNotNull(UserTest.class.getResource("Code.java"));' }),
      }),
    });
    await resolve();
    const { modules } = await publish();
    expect(modules.flatMap(({ files }) => files.map((file) => basename(file)))).toContain(
      'code-1.0-dbuild-sources.jar',
    );
    expect((await session.test())?.counts?.passed).toBe(1);
  });

  test('runs the tests if packaging needs what they leave, and hands on although one fails', async () => {
    const parts = whenPackaging('new java.io.FileReader("target/snippet").close();');
    const { modules } = await build({
      'pom.xml': pom('lib:1', { dependencies: [JUNIT], ...parts }),
      ...javaTests('LibTest', { writes: 'new java.io.File("target/snippet").createNewFile(); fail();' }),
    });
    expect(modules).toHaveLength(1);
  });

  test('publishes a POM whole, with a parent that only the checkout has', async () => {
    const profile = `<profile><id>extra</id><activation><property><name>extra</name></property></activation><dependencies>${dependency('org.hamcrest:hamcrest-core:1.3')}</dependencies></profile>`;
    const more = `<scm><url>https://example.test/acme/lib</url></scm><profiles>${profile}</profiles>`;
    const lib = open({
      'pom.xml': pom('lib', { parent: 'base:1.1-SNAPSHOT', more }).replace(
        '</parent>',
        '<relativePath>base</relativePath></parent>',
      ),
      'base/pom.xml': pom('base:1.1-SNAPSHOT', { packaging: 'pom', dependencies: [dependency('junit:junit:4.13.2')] }),
    });
    await lib.resolve();
    const built = await lib.publish();
    expect(publishedPom(built, 'lib')).toMatch(/<scm>.*<profile><id>extra</);
    expect((await open(mavenApp()).resolve([built])).map(({ id }) => id)).toContain('junit:junit');
    expect(publishedPom(built, 'lib')).not.toContain('<parent>');
  });

  test('leaves out a test library that is built later and has no release', async () => {
    const { session, resolve, publish } = open({
      ...mavenLib(),
      'pom.xml': pom('lib:1', { dependencies: [dependency('app:1.0', '<scope>test</scope>'), JUNIT] }),
      ...javaTests('LibTest', { serves: 'App.run();' }),
    });
    expect((await session.extract([])).variants[0].needs).toContainEqual(
      expect.objectContaining({ id: 'com.acme:app', dev: true }),
    );
    await resolve([], { deferred: ['com.acme:app'] });
    expect(publishedPom(await publish(), 'lib')).toContain('<artifactId>app</artifactId>');
  });
});
