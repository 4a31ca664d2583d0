import { describe, expect, test } from 'vitest';
import { dialectOf } from '../../../src/systems/sbt/dialect.js';
import { sbtSystem } from '../../../src/systems/sbt/index.js';
import type { Subproject } from '../../../src/systems/sbt/protocol.js';
import { select } from '../../../src/systems/sbt/selection.js';
import { parseTestTask } from '../../../src/systems/sbt/test-tasks.js';
import { binaryVersion, extractionOf, switchTo } from '../../../src/systems/sbt/variants.js';
import { dbuildProject } from '../../support/session.js';

function subproject(name: string, scalas: string[], fields: Partial<Subproject> = {}): Subproject {
  const crossBuilds = scalas.map((scala) => ({ scala, id: `acme:${name}_${binaryVersion(scala)}`, needs: [] }));
  const defaults = { root: false, version: '1', publishes: true, plugin: false, usesScala: true };
  return { name, ...defaults, dependsOn: [], aggregates: [], crossBuilds, ...fields } as Subproject;
}

const ALL = [
  subproject('all', ['2.12.20'], { root: true, publishes: false, aggregates: ['coreJVM', 'coreJS'] }),
  subproject('coreJVM', ['2.12.20', '2.13.16', '2.13.18', '3.3.7']),
  subproject('coreJS', ['2.12.20']),
  subproject('laws', ['2.12.20', '2.13.16'], { dependsOn: ['coreJVM'] }),
  subproject('plugin', ['2.12.20'], { plugin: true, dependsOn: ['coreJVM'] }),
];
const names = (some: Subproject[]) => some.map(({ name }) => name);

describe('selection', () => {
  test.each([
    [[], [], names(ALL)],
    [['laws'], [], ['coreJVM', 'laws']],
    [['default-sbt-project'], ['*JS'], ['all', 'coreJVM']],
    [['core[J]V?', 'absent*'], [], ['coreJVM']],
    [['laws'], ['coreJVM'], ['laws']],
  ])('projects %j without %j', (projects, exclude, expected) => {
    expect(names(select(ALL, { projects, exclude }))).toEqual(expected);
  });

  test('refuses an unknown name and an empty selection', () => {
    expect(() => select(ALL, { projects: [], exclude: ['coreJs'] })).toThrow(/extra.exclude .*\nDid you mean "coreJS"/);
    expect(() => select(ALL, { projects: ['x*'], exclude: [] })).toThrow('leave no subproject');
  });
});

describe('Scala versions', () => {
  test('give a variant only for modules that no earlier one has', () => {
    const { variants } = extractionOf({ all: ALL, selected: ALL, buildNeeds: [] }, false);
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
  ['test', '1.11.7', ['test', 'test', '']],
  ['it:test', '1.11.7', ['it', 'test', '']],
  ['IntegrationTest / testOnly a:b c/d', '1.11.7', ['IntegrationTest', 'testOnly', ' a:b c/d']],
  ['scripted group/*', '1.11.7', ['test', 'scripted', ' group/*']],
  ['test', '2.0.0', ['test', 'testFull', '']],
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
