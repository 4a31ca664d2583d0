import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import {
  apachePlugin,
  bomImport,
  coordinates,
  dependency,
  enforcer,
  execution,
  mavenLib,
  pom,
} from '../../support/maven-family.js';
import { lacks } from '../../support/tools.js';
import { type Built, build, failureOf, open } from './harness.js';
import { releases } from './releases.js';

const scm = (name: string) => `<scm><url>https://example.test/acme/${name}</url></scm>`;
const forTests = (module: string) => dependency(module, '<scope>test</scope>');

describe.skipIf(lacks('mvn', 'javac'))('what a build takes from elsewhere', () => {
  let lib: Built;
  let more: string;

  beforeAll(async () => {
    lib = await build(mavenLib());
    more = releases()
      .add('family:1.0', { packaging: 'pom', more: scm('lib') })
      .add('lib:1.0', { parent: 'family:1.0' })
      .add('lib:0.9')
      .add('heir:7', { parent: 'family:1.0' })
      .add('old-user:1', { dependencies: [dependency('lib:0.9')] })
      .add('new-user:1', { dependencies: [dependency('lib:1.5')] })
      .add('far-user:1', { dependencies: [dependency('old-user:1')] })
      .add('tool:1', { dependencies: [dependency('lib:0.9')] })
      .add('platform:1', { packaging: 'pom' }).xml;
  });

  test('says which modules it withholds, and which repository each POM names as its own', async () => {
    const profile = '<profiles><profile><id>all</id><modules><module>extra</module></modules></profile></profiles>';
    const dependencies = [dependency('lib:1.0'), dependency('heir:7')];
    const app = open({
      'pom.xml': pom('app:1', { packaging: 'pom', dependencies, more: more + scm('${project.artifactId}') + profile }),
      'extra/pom.xml': pom('extra:1'),
    });
    expect(await app.session.extract([])).toMatchObject({
      origins: ['https://example.test/acme/app'],
      withheld: [{ id: 'com.acme:extra', reason: expect.stringContaining('-Pall') }],
    });
    expect((await app.resolve()).filter(({ id }) => /acme/.test(id))).toMatchObject([
      { id: 'com.acme:lib', origins: ['https://example.test/acme/lib'] },
      { id: 'com.acme:heir', origins: undefined },
    ]);
  });

  test('withholds a module that alone skips deploy, and reads the project’s own settings', async () => {
    const { session } = open({
      '.mvn/maven.config': '-s\n.mvn/settings.xml\n',
      '.mvn/settings.xml': `<settings><profiles><profile><id>own</id>${more}</profile></profiles><activeProfiles><activeProfile>own</activeProfile></activeProfiles></settings>`,
      'pom.xml': pom('root:1', { parent: 'platform:1', modules: ['open', 'inner'] }),
      'open/pom.xml': pom('open:1'),
      'inner/pom.xml': pom('inner:1', { properties: { 'maven.deploy.skip': 'true' } }),
    });
    expect((await session.extract([])).withheld).toMatchObject([
      { id: 'com.acme:inner', reason: 'its POM skips deploy' },
    ]);
  });

  test('keeps an old major version for a test library, unless a longer path needs it at run time', async () => {
    const libsOf = async (...dependencies: string[]) =>
      (await open({ 'pom.xml': pom('app:1', { dependencies, more }) }).resolve([lib])).filter(
        ({ id }) => id === 'com.acme:lib',
      );
    expect(await libsOf(forTests('tool:1'))).toMatchObject([{ version: '0.9', onlyFor: 'com.acme:tool' }]);
    expect(await libsOf(forTests('tool:1'), dependency('far-user:1'))).toMatchObject([
      { version: '1.1-dbuild', onlyFor: undefined },
    ]);
  });

  test.each(['1.4.1', '3.5.0'])('meets the bounds and the convergence of enforcer %s', async (version) => {
    const dependencies = ['lib:1.5', 'new-user:1'].map((module) => dependency(module));
    const plugins = [enforcer('<requireUpperBoundDeps/><dependencyConvergence/>', version)];
    const app = open({ 'pom.xml': pom('app:1', { packaging: 'pom', dependencies, plugins, more }) });
    await app.resolve([lib]);
    expect(app.rebuilt((await app.session.test())!.resolved)).toEqual(['lib:1.1-dbuild']);
  });

  test('gives a plugin this run’s file under the name that the POM expects, and reports the releases it fetches', async () => {
    const items = ['lib:1.0', 'heir:7'].map((module) => `<artifactItem>${coordinates(module)}</artifactItem>`).join('');
    const copy = `${execution('copy', 'compile')}<configuration><artifactItems>${items}</artifactItems></configuration>`;
    const plugins = [apachePlugin('dependency', copy, '3.8.1')];
    const app = open({ 'pom.xml': pom('app:1', { packaging: 'pom', plugins, more }) });
    expect(app.rebuilt(await app.resolve([lib]))).toEqual(['lib:1.1-dbuild']);
    const { resolved } = await app.publish();
    expect(resolved).toContainEqual(
      expect.objectContaining({ id: 'com.acme:heir', files: [expect.stringMatching(/jar$/)] }),
    );
    expect(readFileSync(join(app.context.projectDir, 'target/dependency/lib-1.0.jar'))).toEqual(
      readFileSync(join(lib.dir, lib.modules[0].files[1])),
    );
  });

  test('rewires a core extension, also one that was never released', async () => {
    const app = open(
      {
        'pom.xml': pom('app:1', { packaging: 'pom' }),
        '.mvn/extensions.xml': `\uFEFF<extensions>\r\n<extension>${coordinates('lib:1.0')}</extension></extensions>`,
      },
      { extra: { options: ['--debug'] } },
    );
    expect((await failureOf(app.session.extract([]))).needs).toContainEqual(
      expect.objectContaining({ id: 'com.acme:lib' }),
    );
    const [{ version, files }] = (await app.resolve([lib])).filter(({ id }) => id === 'com.acme:lib');
    expect([version, readFileSync(files[0])]).toEqual([
      '1.1-dbuild',
      readFileSync(join(lib.dir, lib.modules[0].files[1])),
    ]);
    expect(app.log()).toContain('coreExtension>com.acme:lib:1.1-dbuild');
  });

  test('asks for the rebuilt BOM when the POM cannot be read against the released one', async () => {
    const parts = { managed: [bomImport('platform:1')], dependencies: [dependency('heir')], more };
    const app = open({ 'pom.xml': pom('app:1', parts) });
    expect(await failureOf(app.session.extract([]))).toMatchObject({
      cause: undefined,
      needs: expect.arrayContaining([{ id: 'com.acme:platform', level: 0, declared: '1' }]),
    });
    const platform = await build({
      'pom.xml': pom('platform:2', { packaging: 'pom', managed: [dependency('heir:7')] }),
    });
    expect((await app.session.extract(app.supply([platform]))).variants[0].needs).toContainEqual(
      expect.objectContaining({ id: 'com.acme:heir', declared: '7' }),
    );
  });
});
