import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  apachePlugin,
  dependency,
  execution,
  JUNIT,
  javaClass,
  javaTests,
  mavenLib,
  pom,
  within,
} from '../../support/maven-family.js';
import { lacks } from '../../support/tools.js';
import { build, failureOf, open, publishedPom } from './harness.js';
import { withMeta } from './tooling.js';

const parent = 'root:1.0-SNAPSHOT';
const sibling = (name: string, more = '') => dependency(`${name}:\${project.version}`, more);
const modules = {
  'pom.xml': pom(parent, { modules: ['core', 'web', 'samples/demo', 'bench'], dependencies: [JUNIT] }),
  ...within('core', {
    'pom.xml': pom('core', { parent, plugins: [apachePlugin('jar', execution('test-jar'))] }),
    ...javaClass('Core', 'name', '"core"'),
    ...javaTests('CoreTest', {
      passes: '',
      fails: 'assertEquals("other", Core.name());',
      waits: 'org.junit.Assume.assumeTrue(false);',
    }),
  }),
  ...within('web', {
    'pom.xml': pom('web', {
      parent,
      dependencies: [sibling('core'), sibling('core', '<type>test-jar</type><scope>test</scope>')],
    }),
    ...javaTests('WebTest', {
      passes: 'new CoreTest().passes();',
      throwsUp: 'throw new IllegalStateException("no " + Core.name());',
    }),
  }),
  'samples/demo/pom.xml': pom('demo:1', { properties: { 'maven.install.skip': 'true' } }),
  ...within('bench', { 'pom.xml': pom('bench', { parent }), ...javaClass('Bench', 'run', 'broken') }),
};

const names = (products: readonly { subproject: string }[]) => products.map(({ subproject }) => subproject).sort();

describe.skipIf(lacks('mvn'))('Maven projects', () => {
  test('publishes the selected modules, and names the failing tests of all of them', async () => {
    const { session, resolve, publish } = open(modules, { extra: { exclude: ['ben*'] } });
    const { variants, unselected, withheld = [] } = await session.extract([]);
    expect([names(variants[0].produces), names(unselected), names(withheld)]).toEqual([
      ['core', 'root', 'web'],
      ['bench'],
      ['demo'],
    ]);
    expect(variants[0].needs.filter(({ id }) => id.startsWith('com.acme'))).toEqual([]);
    await resolve();
    const built = await publish();
    expect(built.modules.find(({ subproject }) => subproject === 'core')?.files.map((file) => basename(file))).toEqual([
      'core-1.0-dbuild.pom',
      'core-1.0-dbuild.jar',
      'core-1.0-dbuild-tests.jar',
      'core-1.0-dbuild-sources.jar',
    ]);
    expect(publishedPom(built, 'web')).toContain('<artifactId>root</artifactId><version>1.0-dbuild</version>');
    const failure = await failureOf(session.test());
    expect(failure).toMatchObject({
      phase: 'test',
      summary: '2 tests fail.',
      counts: { passed: 2, failed: 2, skipped: 1 },
      failedTests: ['core: acme.CoreTest.fails', 'web: acme.WebTest.throwsUp'],
    });
    expect(failure.excerpt).toContain('expected:<[other]> but was:<[core]>');
  });

  test('builds an excluded module that is needed, without its tests', async () => {
    const extra = { projects: ['web'], exclude: [':core'], 'test-tasks': ['package -Dtest="WebTest#passes"'] };
    const { session, resolve, publish } = open(modules, { extra });
    await resolve();
    expect((await publish()).notes).toEqual([expect.stringContaining('core is excluded, but')]);
    expect((await session.test())?.counts).toEqual({ passed: 1, failed: 0, skipped: 0 });
  });

  test('refuses a module that does not exist', async () => {
    const { summary } = await failureOf(open(modules, { extra: { projects: ['wbe'] } }).session.extract([]));
    expect(summary).toBe('extra.projects names wbe, but there is no such module. Did you mean "web"?');
  });

  test('points at the line of a malformed POM', async () => {
    const failure = await failureOf(open({ 'pom.xml': '<project>\n<modelVersion>\n</project>' }).session.extract([]));
    expect(failure).toMatchObject({
      phase: 'extract',
      cause: undefined,
      excerpt: expect.stringMatching(/pom\.xml.*line 3/),
    });
  });

  test('goes on without documentation that fails, signs nothing and uploads nothing', async () => {
    const unusable = '<configuration><skip>false</skip><javadocExecutable>/missing</javadocExecutable></configuration>';
    const plugins = [
      apachePlugin('javadoc', execution('jar') + unusable, '3.6.3'),
      apachePlugin('gpg', execution('sign', 'package'), '3.2.7'),
    ];
    const more =
      '<distributionManagement><repository><id>r</id><url>file://${project.basedir}/uploaded</url></repository></distributionManagement>';
    const { context, resolve, publish } = open(
      { ...mavenLib(), 'pom.xml': pom('lib:1', { plugins, more }) },
      { extra: { 'build-tasks': ['deploy'] } },
    );
    await resolve();
    const { modules, notes } = await publish();
    expect(modules[0].files.join()).not.toMatch(/javadoc|\.asc/);
    expect(notes).toEqual(['javadoc:jar fails in lib, which was packaged without it.']);
    expect(existsSync(join(context.projectDir, 'uploaded'))).toBe(false);
  });

  test('adds sources and documentation for a deploy', async () => {
    const { modules } = await build(mavenLib(), [], {
      request: { forDeploy: true, version: { kind: 'suffix', suffix: 'M1' } },
    });
    expect(modules[0].files.map((file) => basename(file)).sort()).toEqual([
      'lib-1.1-M1-javadoc.jar',
      'lib-1.1-M1-sources.jar',
      'lib-1.1-M1.jar',
      'lib-1.1-M1.pom',
    ]);
  });

  test('publishes the POM that the shade plugin reduced', async () => {
    const plugins = [apachePlugin('shade', execution('shade', 'package'), '3.5.3')];
    const dependencies = [dependency('org.hamcrest:hamcrest-core:1.3')];
    const built = await build({ ...mavenLib(), 'pom.xml': pom('lib:1', { plugins, dependencies }) });
    expect(publishedPom(built, 'lib')).not.toContain('hamcrest');
  });

  test('runs commands first, with a rewired mvn, and takes options', async () => {
    const extra = {
      commands: ['mvn -q resources:resources && cp target/classes/version.txt seen.txt'],
      options: ['-Dword=given'],
      'run-tests': false,
    };
    const files = {
      'pom.xml': withMeta(pom('lib:1')),
      'meta/version.txt': '${project.version} ${word}',
    };
    const { session, context, resolve, publish } = open(files, { extra });
    await resolve();
    await publish();
    expect(readFileSync(join(context.projectDir, 'seen.txt'), 'utf8')).toBe('1-dbuild given');
    expect(await session.test()).toBeUndefined();
  });
});
