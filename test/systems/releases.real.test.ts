import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import type { RunResult } from '../../src/result/result.js';
import { aetherSystem } from '../../src/systems/aether/index.js';
import { ivySystem } from '../../src/systems/ivy/index.js';
import { cli } from '../support/cli.js';
import { dependency, JUNIT, mavenApp, mavenLib, pom } from '../support/maven-family.js';
import { makeRepo } from '../support/repos.js';
import { scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { failureOf, open, publishedPom, releasedPom } from './maven/harness.js';

/** A zip file without entries. */
const EMPTY_JAR = `PK\x05\x06${'\0'.repeat(18)}`;

const MAVEN_LAYOUT = {
  ...releasedPom('parent:1', pom('parent:1', { packaging: 'pom', managed: [dependency('base:1.0')] })),
  ...releasedPom('base:1.0', pom('base:1.0')),
  ...releasedPom(
    'top:1.0',
    pom('top:1.0', {
      parent: 'parent:1',
      dependencies: [dependency('base'), dependency('kit:1', '<scope>test</scope>')],
    }),
  ),
  'com/acme/base/1.0/base-1.0.jar': EMPTY_JAR,
  'com/acme/top/1.0/top-1.0.jar': EMPTY_JAR,
  'com/acme/top/1.0/top-1.0-sources.jar': 'sources of top',
};

const IVY_LAYOUT = {
  'com.acme/top/1.0/ivys/ivy.xml': `<ivy-module version="2.0" xmlns:e="urn:extra">
    <info organisation="com.acme" module="top" revision="1.0"/>
    <configurations><conf name="compile"/><conf name="test"/></configurations>
    <publications><artifact name="top" type="jar" ext="jar" conf="compile"/></publications>
    <dependencies>
      <dependency org="com.acme" name="base" rev="1.0" conf="compile->default(compile)"/>
      <dependency org="com.acme" name="kit" rev="1" conf="test->default(compile)"/>
    </dependencies></ivy-module>`,
  'com.acme/top/1.0/jars/top.jar': EMPTY_JAR,
  'com.acme/top/1.0/srcs/top-sources.jar': 'sources of top',
};

const PATTERN = ', [organisation]/[module]/[revision]/[type]s/[artifact](-[classifier]).[ext]';

describe.skipIf(lacks('mvn'))('released modules', () => {
  const release = (system: typeof ivySystem, module: string, extra = {}, layout: object = MAVEN_LAYOUT) => {
    const resolvers = [`own: ${pathToFileURL(scratch({ ...layout }))}${layout === IVY_LAYOUT ? PATTERN : ''}`];
    return open(
      {},
      { system, resolvers, project: { system: system.name, uri: `${system.name}:com.acme#${module}`, extra } },
    );
  };
  const rebuilt = (name: string) => {
    const file = `maven/com/acme/${name}/2-dbuild/${name}-2-dbuild.jar`;
    return {
      dir: scratch({ [file]: 'rebuilt' }),
      modules: [{ id: `com.acme:${name}`, subproject: name, version: '2-dbuild', files: [file] }],
    };
  };

  test.each([
    ['aether', aetherSystem, { sources: true }, MAVEN_LAYOUT],
    ['ivy from a Maven repository', ivySystem, { sources: true }, MAVEN_LAYOUT],
    ['ivy from an Ivy repository', ivySystem, { artifacts: [{ classifier: 'sources', type: 'src' }] }, IVY_LAYOUT],
  ])('%s publishes a release that depends on this run’s modules', async (_, system, extra, layout) => {
    const top = release(system, 'top;1.0', extra, layout);
    expect((await top.session.extract([])).variants).toMatchObject([
      { produces: [{ id: 'com.acme:top' }], needs: [{ id: 'com.acme:base', declared: '1.0' }] },
    ]);
    expect(top.rebuilt(await top.resolve([rebuilt('base')]))).toEqual(['base:2-dbuild']);
    const built = await top.publish();
    expect(publishedPom(built, 'top')).toContain('<artifactId>base</artifactId><version>2-dbuild</version>');
    expect(
      built.modules[0].files.slice(1).map((file) => [basename(file), readFileSync(join(built.dir, file), 'utf8')]),
    ).toEqual([
      ['top-1.0-dbuild.jar', EMPTY_JAR],
      ['top-1.0-dbuild-sources.jar', 'sources of top'],
    ]);
  });

  test('publishes another project’s build anew when it is injected', async () => {
    const top = release(aetherSystem, 'top;1.0');
    await top.resolve([rebuilt('top')], { version: { kind: 'suffix', suffix: 'fix' } });
    expect(readFileSync(join((await top.publish()).dir, 'maven/com/acme/top/1.0-fix/top-1.0-fix.jar'), 'utf8')).toBe(
      'rebuilt',
    );
  });

  test.each([aetherSystem, ivySystem])('$name says what it cannot fetch or read', async (system) => {
    const { cause, summary } = await failureOf(release(system, 'top;9').session.extract([]));
    expect([cause, summary]).toEqual([undefined, expect.stringContaining('com.acme:top')]);
    await expect(release(system, '../top;1').session.extract([])).rejects.toThrow('names no module');
  });

  test('assemble joins parts of several systems, and nil groups projects', async () => {
    const app = {
      ...mavenApp(),
      'pom.xml': pom('app:1', { dependencies: [dependency('lib:1.0'), dependency('top:1.0'), JUNIT] }),
    };
    const lib = makeRepo(mavenLib());
    const dir = scratch({
      'family.dbuild': `
        options.resolvers { 1: "own: ${pathToFileURL(scratch(MAVEN_LAYOUT))}", 2: maven-central }
        build.projects: [
          { name: joined, system: assemble, set-version: ignored, extra.parts.projects: [
            { name: top, system: aether, uri: "aether:com.acme#top;1.0", set-version: "5" }
            { name: base, system: aether, uri: "aether:com.acme#base;1.0", set-version-suffix: x }
            { name: lib, uri: "${lib.dir}#main", set-version-suffix: "%commit%7" }
          ] }
          { name: app, uri: "${makeRepo(app).dir}#main" }
          { name: all, system: nil, deps.inject: "com.acme#app" }
        ]`,
    });
    const { stdout, stderr } = await cli(['build', '--json', join(dir, 'family.dbuild')]);
    const { result, projects }: RunResult = JSON.parse(stdout || '{}');
    expect(result, stderr + stdout).toBe('success');
    const rows = Object.fromEntries(projects.map((project) => [project.name, project]));
    expect(rows.app.rewired.map(({ module, used, from }) => `${module} ${used} ${from}`).sort()).toEqual([
      'com.acme:base 1.0-x joined',
      `com.acme:lib 1.1-R${lib.first.slice(0, 7)} joined`,
      'com.acme:top 5 joined',
    ]);
    expect(rows.all).toMatchObject({ status: 'passed', modules: [], dependsOn: expect.arrayContaining(['app']) });
  });
});
