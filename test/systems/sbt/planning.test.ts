import { describe, expect, test } from 'vitest';
import { dialectOf } from '../../../src/systems/sbt/dialect.js';
import { sbtSystem } from '../../../src/systems/sbt/index.js';
import { withPlatformAdvice } from '../../../src/systems/sbt/platforms.js';
import type { Subproject } from '../../../src/systems/sbt/protocol.js';
import { bareModules, releasesToKeep, treeOf } from '../../../src/systems/sbt/resolved.js';
import { switchTo } from '../../../src/systems/sbt/scala-versions.js';
import { select } from '../../../src/systems/sbt/selection.js';
import { parseTestTask } from '../../../src/systems/sbt/test-tasks.js';
import { extractionOf } from '../../../src/systems/sbt/variants.js';
import { dbuildProject } from '../../support/session.js';
import { subproject } from './subprojects.js';

const ROOT = { root: true, current: true, empty: true };
const ALL = [
  subproject('all', ['2.12.20'], {
    ...ROOT,
    withheld: 'publish / skip := true',
    aggregates: ['coreJVM', 'coreJS', 'laws', 'plugin'],
  }),
  subproject('coreJVM', ['2.12.20', '2.13.16', '2.13.18', '3.3.7']),
  subproject('coreJS', ['2.12.20']),
  subproject('laws', ['2.12.20', '2.13.16'], { dependsOn: ['coreJVM'] }),
  subproject('plugin', ['2.12.20'], { plugin: true, dependsOn: ['coreJVM'] }),
];
const names = (some: readonly Subproject[]) => some.map(({ name }) => name);
const extract = (all: Subproject[]) =>
  extractionOf(
    { all, ...select(all, { projects: [], exclude: [] }), buildNeeds: [], origins: [], ownTest: false },
    false,
  );

describe('selection', () => {
  test.each([
    [[], [], names(ALL)],
    [['laws'], [], ['coreJVM', 'laws']],
    [['default-sbt-project'], ['*JS'], ['all', 'coreJVM', 'laws', 'plugin']],
    [['core[J]V?', 'absent*'], [], ['coreJVM']],
    [['laws'], ['coreJVM'], ['laws']],
  ])('projects %j without %j', (projects, exclude, expected) => {
    expect(names(select(ALL, { projects, exclude }).selected)).toEqual(expected);
  });

  test('refuses an unknown name and an empty selection', () => {
    expect(() => select(ALL, { projects: [], exclude: ['coreJs'] })).toThrow(/extra.exclude .*\nDid you mean "coreJS"/);
    expect(() => select(ALL, { projects: ['x*'], exclude: [] })).toThrow('leave no subproject');
  });
});

describe('without settings', () => {
  const produced = (all: Subproject[]) =>
    extract(all).variants.map(({ name, produces }) => [name, produces.map(({ id }) => id)]);
  const core = subproject('core', ['2.13.16']);

  test('what the root does not reach, and an empty root, are built on demand', () => {
    const root = subproject('root', ['2.13.16'], { ...ROOT, aggregates: ['core'] });
    expect(produced([root, core, subproject('tools', ['2.13.16', '3.3.7'])])).toEqual([
      ['default', ['acme:core_2.13']],
      ['subproject root', ['acme:root_2.13']],
      ['subproject tools', ['acme:tools_2.13']],
      ['subproject tools on 3.3.7', ['acme:tools_3']],
    ]);
  });

  test('an empty root never stands in for the library of its name', () => {
    const root = subproject('core', ['2.12.20'], { ...ROOT, name: 'root', aggregates: ['core'] });
    expect(produced([root, core])).toEqual([['default', ['acme:core_2.13']]]);
  });

  test('a root that reaches nothing leaves all selected', () => {
    const all = [subproject('root', ['2.13.16'], ROOT), core];
    expect(select(all, { projects: [], exclude: [] })).toEqual({
      selected: all,
      spare: [],
      fromRoot: false,
      named: false,
    });
  });

  test('a need is one of development only if no published subproject has it', () => {
    const needing = (name: string, wanted: Record<string, boolean>, fields = {}) => {
      const one = subproject(name, ['2.13.16'], fields);
      one.crossBuilds[0].needs = Object.entries(wanted).map(([id, dev]) => ({ id, declared: '1', dev }));
      return one;
    };
    const { needs } = extract([
      needing('root', { 'x:both': true }, { ...ROOT, aggregates: ['core', 'examples'] }),
      needing('core', { 'x:both': false, 'x:tests': true }),
      needing('examples', { 'x:examples': false, 'x:both': false }, { withheld: 'publish / skip := true' }),
    ]).variants[0];
    expect(needs.filter(({ dev }) => dev).map(({ id }) => id)).toEqual(['x:tests', 'x:examples']);
  });
});

test('a release is kept only where every tool asks for an older major version', () => {
  const ask = (subproject: string, version: string) => ({ subproject, tool: `x:${version}`, id: 'x:lib', version });
  const lib = { id: 'x:lib', subproject: 'lib', version: '2.1.0-dbuild', files: [], levels: [0] };
  expect(releasesToKeep([ask('a', '1.0'), ask('b', '1.0'), ask('b', '2.0')], [lib])).toEqual([ask('a', '1.0')]);
});

test('a module that is only a POM is proven by that POM, and no other without files is', () => {
  const built = (name: string, file: string) => ({
    id: `x:${name}`,
    subproject: name,
    version: '1',
    files: [file],
    levels: [0],
  });
  const rewired = [built('all', 'all.pom'), built('lib', 'lib.jar')];
  const resolved = rewired.map(({ id, version }) => ({ id, version, level: 0, files: [], origins: [] }));
  expect(treeOf(resolved, ALL, [], bareModules(rewired, '/up')).map(({ files }) => files)).toEqual([
    ['/up/all.pom'],
    [],
  ]);
});

test('each full Scala version of a compiler plugin is a variant', () => {
  const plugin = subproject('plugin', ['2.13.16', '2.13.15'], { current: true });
  for (const build of plugin.crossBuilds) build.id = `acme:plugin_${build.scala}`;
  expect(extract([plugin]).variants[1]?.produces).toMatchObject([{ id: 'acme:plugin_2.13.15' }]);
  expect(switchTo([plugin], [plugin], '2.13.15', false).versions.get('plugin')).toBe('2.13.15');
});

describe('a failure in other platforms', () => {
  const members = [
    subproject('root', ['3.3.7'], { ...ROOT, aggregates: ['coreJVM', 'coreJS', 'coreNative', 'bench'] }),
    subproject('coreJVM', ['3.3.7']),
    subproject('core_sjs1', ['3.3.7'], { name: 'coreJS' }),
    subproject('core_native0.5', ['3.3.7'], { name: 'coreNative' }),
    subproject('bench', ['3.3.7'], { dependsOn: ['coreJVM'] }),
  ];
  const advice = (failed: (string | undefined)[]) =>
    withPlatformAdvice({ phase: 'test', summary: 'No.' }, failed, members).summary;

  test('names the projects that leave them out', () => {
    expect(advice(['coreNative', 'coreJS'])).toBe(
      'No. Only Scala Native and Scala.js subprojects fail; extra.projects: ["*JVM", "bench"] leaves them out.',
    );
  });

  test('says nothing if anything else may have failed', () => {
    expect([advice(['coreJS', 'coreJVM']), advice(['coreJS', undefined]), advice([])]).toEqual(['No.', 'No.', 'No.']);
  });
});

describe('Scala versions', () => {
  test('give a variant only for modules that no earlier one has', () => {
    const { variants } = extract(ALL);
    expect(variants.slice(1).map(({ name, produces }) => [name, produces.map(({ id }) => id)])).toEqual([
      ['2.13.16', ['acme:coreJVM_2.13', 'acme:laws_2.13']],
      ['3.3.7', ['acme:coreJVM_3']],
    ]);
  });

  test('leave out subprojects that do not list the series, and plugins that need one that does', () => {
    const { versions, leftOut } = switchTo(ALL, ALL, '2.13.17', true);
    expect(Object.fromEntries(versions)).toEqual({ coreJVM: '2.13.17', laws: '2.13.17' });
    expect(leftOut).toEqual(['all', 'coreJS', 'plugin']);
  });

  test('choose one row of a project matrix', () => {
    const rows = [
      subproject('core', ['2.13.16', '2.12.20']),
      subproject('core', ['2.12.20', '2.13.16'], { name: 'core2_12' }),
    ];
    expect(switchTo(rows, rows, '2.13.18', true).leftOut).toEqual(['core2_12']);
  });

  test('are forced on a project that lists none of the series', () => {
    const only = [subproject('old', ['2.12.20'])];
    expect(switchTo(only, only, '3.3.7', true)).toEqual({ versions: new Map([['old', '3.3.7']]), leftOut: [] });
  });
});

test.each([
  ['test', '1.11.7', [undefined, 'test', '']],
  ['it:test', '1.11.7', ['it', 'test', '']],
  ['IntegrationTest / testOnly a:b c/d', '1.11.7', ['IntegrationTest', 'testOnly', ' a:b c/d']],
  ['scripted group/*', '1.11.7', [undefined, 'scripted', ' group/*']],
  ['test', '2.0.0', [undefined, 'testFull', '']],
])('the test task "%s" on sbt %s', (text, version, expected) => {
  expect(Object.values(parseTestTask(text, dialectOf(version)))).toEqual(expected);
});

test('any file but sources and prose may belong to the build definition', () => {
  const definition = ['build.sbt', 'VERSION', 'a/project/src/main/scala/P.scala', 'core/deps.conf'];
  const others = ['src/main/scala/A.scala', 'core/src/test/resources/a.txt', 'README.md'];
  expect([...definition, ...others].filter(sbtSystem.isDefinition)).toEqual(definition);
});

test('the memory that a project counts for follows its last -Xmx', () => {
  expect(sbtSystem.memoryMb(dbuildProject({ extra: { options: ['-Xmx512m', '-Xmx4G'] } }))).toBe(4096 + 512);
});
