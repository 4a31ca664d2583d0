import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import {
  apachePlugin,
  bomImport,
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
import { writeFiles } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { type Built, build, failureOf, open, publishedPom, releasedPom, resolversFor } from './harness.js';
import { releases } from './releases.js';
import { mojo, NO_DESCRIPTOR, PLUGIN_API, withMeta } from './tooling.js';

describe.skipIf(lacks('mvn'))('rewiring', () => {
  let lib: Built;
  let resolvers: string[];

  beforeAll(async () => {
    lib = await build(mavenLib({ greeting: 'rebuilt' }));
    const { dir } = releases().add('lib:1.0', {}, javaClass('Lib', 'greet', '"released"'));
    const managing = { packaging: 'pom', managed: [dependency('lib:1.0')] };
    writeFiles(dir, {
      ...releasedPom('parent:1', pom('parent:1', managing)),
      ...releasedPom('bom:1', pom('bom:1', managing)),
      ...releasedPom('third:1', pom('third:1', { packaging: 'pom', dependencies: [dependency('lib:1.0')] })),
      ...releasedPom('lockstep:2.0', pom('lockstep:2.0', { packaging: 'pom' })),
    });
    resolvers = resolversFor(dir);
  });

  const WAYS = {
    property: { properties: { 'lib.version': '1.0' }, dependencies: [dependency('lib:${lib.version}')] },
    'parent’s dependencyManagement': { parent: 'parent:1', dependencies: [dependency('lib')] },
    'imported BOM': { managed: [bomImport('bom:1')], dependencies: [dependency('lib')] },
    'library outside the community': { dependencies: [dependency('third:1', '<type>pom</type>')] },
    'group that is a property': { dependencies: [dependency('${project.groupId}:lib:1.0')] },
    profile: {
      more: `<profiles><profile><id>p</id><activation><jdk>[1.8,)</jdk></activation><dependencies>${dependency('lib:1.0')}</dependencies></profile></profiles>`,
    },
  };

  test.each(Object.entries(WAYS))('finds and replaces a version from a %s', async (_, parts) => {
    const app = open({ 'pom.xml': pom('app:2.0', parts) }, { resolvers });
    expect((await app.session.extract([])).variants[0].needs).toContainEqual(
      expect.objectContaining({ id: 'com.acme:lib', level: 0, declared: '1.0' }),
    );
    const resolved = await app.resolve([lib]);
    expect(app.rebuilt(resolved)).toEqual(['lib:1.1-dbuild']);
    expect(resolved.filter(({ id }) => id === 'com.acme:lib')).toMatchObject([{ declared: '1.0' }]);
  });

  test('replaces a range that no release meets', async () => {
    const app = open(
      { 'pom.xml': pom('app:2.0', { dependencies: [dependency('lib:[5,6)')] }) },
      { resolvers: resolvers.slice(0, 1) },
    );
    expect((await app.session.extract([])).variants[0].needs).toContainEqual(
      expect.objectContaining({ id: 'com.acme:lib' }),
    );
    expect(app.rebuilt(await app.resolve([lib]))).toEqual(['lib:1.1-dbuild']);
  });

  test('runs the tests on a library that arrives only transitively, and leaves other versions alone', async () => {
    const dependencies = [
      dependency('third:1', '<type>pom</type>'),
      dependency('lockstep:${project.version}', '<type>pom</type>'),
      JUNIT,
    ];
    const files = { ...mavenApp({ greeting: 'rebuilt' }), 'pom.xml': pom('app:2.0', { dependencies }) };
    const app = open(files, { resolvers });
    await app.resolve([lib]);
    expect(publishedPom(await app.publish(), 'app')).toContain(
      '<artifactId>lockstep</artifactId><version>2.0</version>',
    );
    const run = (await app.session.test())!;
    expect(run.counts).toEqual({ passed: 1, failed: 0, skipped: 0 });
    expect(app.rebuilt(run.resolved)).toEqual(['lib:1.1-dbuild']);
    expect(readFileSync(join(app.context.projectDir, 'pom.xml'), 'utf8')).toBe(files['pom.xml']);
  });

  test('replaces a library that is handed to a plugin', async () => {
    const plugins = [apachePlugin('jar', `<dependencies>${dependency('lib:1.0')}</dependencies>`)];
    // Without the releases' repository, so that the build fails if the plugin still asks for 1.0.
    const app = open({ 'pom.xml': pom('app:2.0', { plugins }) });
    expect(app.rebuilt(await app.resolve([lib]))).toEqual(['lib:1.1-dbuild']);
    expect((await app.publish()).modules).toHaveLength(1);
  });

  test('does not pass off a jar that the project names by its path', async () => {
    const system = '<scope>system</scope><systemPath>${project.basedir}/old.jar</systemPath>';
    const app = open({ 'pom.xml': pom('app:2.0', { dependencies: [dependency('lib:1.0', system)] }), 'old.jar': '' });
    const resolved = await app.resolve([lib]);
    expect(resolved.find(({ id }) => id === 'com.acme:lib')?.files).toEqual([join(app.context.projectDir, 'old.jar')]);
  });

  test('blames the code when upstream no longer publishes a classifier', async () => {
    const app = open(
      { 'pom.xml': pom('app:2.0', { dependencies: [dependency('lib:1.0', '<classifier>tests</classifier>')] }) },
      { resolvers: resolvers.slice(0, 1) },
    );
    const failure = await failureOf(app.resolve([lib]));
    expect(failure.cause).toBeUndefined();
    expect(failure.summary).toContain("a file of com.acme:lib that this run's build of it did not publish");
  });

  describe('a family with ${revision}, a parent, a BOM and a plugin', () => {
    let family: Built;
    const parent = 'base:${revision}';

    beforeAll(async () => {
      family = await build({
        'pom.xml': pom(parent, {
          modules: ['core', 'platform', 'stamp'],
          properties: { revision: '3.0-SNAPSHOT', answer: 'new' },
          managed: [dependency('core:${revision}')],
        }),
        ...within('core', { 'pom.xml': pom('core', { parent }), ...javaClass('Core', 'name', '"this run"') }),
        'platform/pom.xml': pom('platform', { parent, packaging: 'pom', managed: [dependency('lib:1.0')] }),
        ...within('stamp', {
          'pom.xml': withMeta(
            pom('stamp', {
              parent,
              packaging: 'maven-plugin',
              dependencies: [dependency('core'), PLUGIN_API],
              plugins: [NO_DESCRIPTOR],
            }),
          ),
          ...mojo('stamp', '${project.version}', 'getLog().info("Stamped by " + Core.name());', {
            sources: 'src/main/java/',
            resources: 'meta/',
          }),
        }),
      });
    });

    test('is published with literal versions', () => {
      expect(family.modules.map(({ subproject, version, plugin }) => [subproject, version, plugin]).sort()).toEqual([
        ['base', '3.0-dbuild', undefined],
        ['core', '3.0-dbuild', undefined],
        ['platform', '3.0-dbuild', undefined],
        ['stamp', '3.0-dbuild', true],
      ]);
      for (const { subproject } of family.modules) expect(publishedPom(family, subproject)).not.toContain('${');
      expect(publishedPom(family, 'base')).toContain('<artifactId>core</artifactId><version>3.0-dbuild</version>');
      expect(publishedPom(family, 'stamp')).toContain('<artifactId>base</artifactId><version>3.0-dbuild</version>');
    });

    test('is an edge as parent, as BOM and as plugin, even where nothing was released', async () => {
      const app = open(
        {
          'pom.xml': pom('app', {
            parent: 'base:2.0',
            managed: [bomImport('platform:2.0')],
            dependencies: [
              dependency('lib'),
              dependency('lockstep:${project.parent.version}', '<type>pom</type>'),
              JUNIT,
            ],
            plugins: [
              plugin('stamp:2.0', execution('run', 'compile')),
              apachePlugin('surefire', '<configuration><argLine>-Danswer=${answer}</argLine></configuration>'),
            ],
          }),
          ...javaTests('AppTest', {
            inherits: 'assertEquals("new released", System.getProperty("answer") + " " + Lib.greet());',
          }),
        },
        { resolvers },
      );
      const failure = await failureOf(app.session.extract([]));
      expect(failure).toMatchObject({
        phase: 'extract',
        needs: expect.arrayContaining([{ id: 'com.acme:base', level: 0, declared: '2.0' }]),
      });
      const { needs } = (await app.session.extract(app.supply([family]))).variants[0];
      expect(
        needs
          .filter(({ id }) => /base|platform|stamp/.test(id))
          .map(({ id, level }) => `${id} ${level}`)
          .sort(),
      ).toEqual(['com.acme:base 0', 'com.acme:platform 0', 'com.acme:stamp 1']);
      await app.resolve([family]);
      expect((await app.publish()).modules).toMatchObject([{ id: 'com.acme:app', version: '2.0-dbuild' }]);
      const run = (await app.session.test())!;
      expect(app.rebuilt(run.resolved)).toEqual(['base:3.0-dbuild', 'platform:3.0-dbuild', 'stamp:3.0-dbuild']);
      expect(run.counts?.passed).toBe(1);
      expect(app.log()).toContain('Stamped by this run');
    });
  });
});
