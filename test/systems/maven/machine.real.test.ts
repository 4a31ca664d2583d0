import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { apachePlugin, dependency, JUNIT, javaTests, mavenApp, mavenLib, pom } from '../../support/maven-family.js';
import { scratch } from '../../support/scratch.js';
import { testHost } from '../../support/session.js';
import { lacks, toolPath } from '../../support/tools.js';
import { build, failureOf, filesBelow, open, releasedPom, serve } from './harness.js';

describe.skipIf(lacks('mvn'))('Maven and the machine', () => {
  test('keeps two builds of one snapshot apart, and out of every shared folder', async () => {
    const host = testHost();
    const request = { version: { kind: 'exact', version: '1.0-SNAPSHOT' } } as const;
    const passed = await Promise.all(
      ['first', 'second'].map(async (greeting) => {
        const lib = await build(mavenLib({ greeting }), [], { request, extra: { 'build-tasks': ['install'] } });
        const app = open(mavenApp({ lib: 'lib:1.0-SNAPSHOT', greeting }));
        await app.resolve([lib], request);
        return (await app.session.test())?.counts?.passed;
      }),
    );
    expect(passed).toEqual([1, 1]);
    for (const repository of [join(host.downloadsDir, 'maven'), join(host.userHome, '.m2/repository')]) {
      expect(existsSync(join(repository, 'com/acme/lib/1.0-SNAPSHOT'))).toBe(false);
    }
  });

  test('downloads through the user’s mirror once, without their credentials', async () => {
    const mirror = await serve(releasedPom('parent:7', pom('parent:7', { packaging: 'pom' })));
    const userHome = scratch({
      '.m2/settings.xml': `<settings>
        <servers><server><id>corp</id><username>me</username><password>s3cret</password></server></servers>
        <mirrors><mirror><id>corp</id><mirrorOf>*</mirrorOf><url>${mirror.url.replace('//', '//me:s3cret@')}</url></mirror></mirrors>
      </settings>`,
    });
    const host = { ...testHost(), userHome, downloadsDir: scratch() };
    for (const _ of ['downloads', 'finds it in the cache']) {
      const { session, context } = open({ 'pom.xml': pom('app', { parent: 'parent:7' }) }, { host });
      expect((await session.extract([])).variants[0].produces).toMatchObject([{ id: 'com.acme:app' }]);
      for (const file of filesBelow(context.scratchDir))
        expect(readFileSync(join(context.scratchDir, file), 'utf8')).not.toContain('s3cret');
    }
    expect(
      mirror.requests.filter(({ url }) => url?.endsWith('.pom')).map(({ headers }) => headers.authorization),
    ).toEqual([undefined]);
    expect(filesBelow(userHome)).toEqual(['.m2/settings.xml']);
  });

  test('does not remember that a download failed', async () => {
    const files = {};
    const options = {
      host: { ...testHost(), downloadsDir: scratch() },
      resolvers: [`own: ${(await serve(files)).url}`],
    };
    const extract = () => open({ 'pom.xml': pom('app', { parent: 'parent:7' }) }, options).session.extract([]);
    const { cause, summary } = await failureOf(extract());
    expect([cause, summary]).toEqual([undefined, 'Reading the POMs needs com.acme:parent, which no repository has.']);
    Object.assign(files, releasedPom('parent:7', pom('parent:7', { packaging: 'pom' })));
    expect((await extract()).variants).toHaveLength(1);
  });

  test('has a download where a POM expects it in the local repository', async () => {
    const jar = '${settings.localRepository}/junit/junit/4.13.2/junit-4.13.2.jar';
    const plugins = [apachePlugin('surefire', `<configuration><argLine>-Dagent=${jar}</argLine></configuration>`)];
    const app = open({
      'pom.xml': pom('app:1', { dependencies: [JUNIT], plugins }),
      ...javaTests('AppTest', { finds: 'assertTrue(new java.io.File(System.getProperty("agent")).isFile());' }),
    });
    await app.resolve();
    expect((await app.session.test())?.counts?.passed).toBe(1);
  });

  // The real wrapper differs only in that it downloads its Maven first.
  const mvnw = () => `echo wrapped >> "$(dirname "$0")/calls"\nexec ${toolPath('mvn')} "$@"\n`;

  test('rewires through the project’s wrapper when the key says so', async () => {
    const files = { 'pom.xml': pom('app:1', { dependencies: [dependency('lib:1.0')] }), mvnw: mvnw() };
    const app = open(files, { extra: { maven: 'wrapper' } });
    expect(app.rebuilt(await app.resolve([await build(mavenLib())]))).toEqual(['lib:1.1-dbuild']);
    expect(readFileSync(join(app.context.projectDir, 'calls'), 'utf8')).toBe('wrapped\nwrapped\n');
  });

  test('prefers the installed Maven, and says when a wrapper is of no use', async () => {
    const files = { 'pom.xml': pom('app:1', { packaging: 'pom' }), mvnw: 'echo no network >&2; exit 1' };
    expect((await open(files).session.extract([])).variants).toHaveLength(1);
    expect(await failureOf(open(files, { extra: { maven: 'wrapper' } }).session.extract([]))).toMatchObject({
      cause: 'download',
      excerpt: 'no network',
    });
    await expect(open(files, { extra: { maven: 'mvnd' } }).session.extract([])).rejects.toThrow(
      'Write installed or wrapper.',
    );
  });
});
