import { expect, test } from 'vitest';
import { withVersions } from '../../src/systems/assemble/descriptors.js';
import { dependency, pom } from '../support/maven-family.js';

const versions = new Map([['com.acme:base', '2']]);

test('makes a part’s POM ask for the other parts', () => {
  const of = (base: string) => pom('top:1', { dependencies: [dependency(base), dependency('other:1')] });
  expect(withVersions(of('base:1'), versions)).toBe(of('base:2'));
});

test('makes a part’s ivy.xml ask for the other parts', () => {
  const of = (rev: number) => `<ivy-module><dependency org="com.acme" name="base" rev="${rev}"/></ivy-module>\n`;
  expect(withVersions(of(1), versions)).toBe(of(2));
});

test('gives a version to a dependency that a parent manages', () => {
  const managed = dependency('base').replace('com.acme', '${project.groupId}');
  expect(withVersions(pom('top:1', { dependencies: [managed] }), versions)).toContain(
    '<version>2</version></dependency>',
  );
});
