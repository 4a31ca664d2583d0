import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { diagnosticsIn, mavenFailure } from '../../../src/systems/maven/failures.js';
import { mavenSystem } from '../../../src/systems/maven/index.js';
import { Report } from '../../../src/systems/maven/report.js';
import { casesIn, countsOf, readTestCases } from '../../../src/systems/maven/test-reports.js';
import { splitWords } from '../../../src/systems/script.js';
import { scratch } from '../../support/scratch.js';

const failure = (lines: string[], exitCode = 1) =>
  mavenFailure(
    { checkoutDir: '/w', phase: 'compile', title: 'mvn package', upstream: [] },
    { lines, exitCode, report: new Report('') },
  ).details;

test.each([
  '/w/src/A.java:[3,7] no such thing',
  '/w/src/A.java:[3,7] error: no such thing',
  'file:///w/src/A.kt:3:7 no such thing',
  '/w/src/A.kt: (3, 7) no such thing',
  '/w/src/A.scala:3:7: no such thing',
])('reads the compiler’s error %s', (line) => {
  expect(diagnosticsIn('/w', [line, line, line.replace('/w/', '/elsewhere/')])).toEqual([
    { path: expect.stringMatching(/^src\/A\./), line: 3, column: 7, message: 'no such thing' },
  ]);
});

test('names the plugin that fails, without Maven’s advice', () => {
  const error = 'Failed to execute goal org.acme:check-plugin:1.0:check (default) on project core: 2 violations';
  expect(
    failure([
      '[INFO] BUILD FAILURE',
      `[ERROR] ${error} -> [Help 1]`,
      '[ERROR] ',
      '[ERROR] Re-run Maven using the -X switch',
    ]),
  ).toMatchObject({
    summary: 'check-plugin:1.0:check fails in core.',
    excerpt: error,
    cause: undefined,
  });
});

test('does not blame the code for the machine', () => {
  expect(failure(['[ERROR] Could not transfer artifact a:b:jar:1: No space left on device']).cause).toBe('disk-full');
  expect(failure([], 137).cause).toBe('out-of-memory');
  expect(failure(['[ERROR] Could not transfer artifact a:b:jar:1 from/to corp'])).toMatchObject({
    cause: 'download',
    needs: [{ id: 'a:b' }],
  });
});

test('counts a test that passed on Surefire’s own rerun as passed, and a broken report as failed', () => {
  const xml =
    '<testsuite><testcase name="a"><flakyFailure/></testcase><testcase name="b"><error message="m"/></testcase></testsuite>';
  expect(countsOf(casesIn(xml, 'f'))).toEqual({ passed: 1, failed: 1, skipped: 0 });
  expect(casesIn(xml.slice(0, 40), 'TEST-cut.xml')).toMatchObject([{ name: 'TEST-cut.xml', outcome: 'failed' }]);
});

test('follows no link out of the build’s folders', async () => {
  const report = '<testsuite><testcase name="a"/></testsuite>';
  const [inside, outside] = [scratch({ 'TEST-a.xml': report }), scratch({ 'TEST-b.xml': report })];
  symlinkSync(join(outside, 'TEST-b.xml'), join(inside, 'TEST-link.xml'));
  expect(await readTestCases([inside, outside], [inside])).toHaveLength(1);
});

test('lists each version of a module, and survives a report that was cut short', () => {
  const report = new Report('["resolved","0","a:b","1","/x"]\n["resolved","0","a:b","2",""]\n["resolved","0","a:');
  expect(report.resolved().map(({ version, files }) => [version, files])).toEqual([
    ['1', ['/x']],
    ['2', []],
  ]);
});

test('splits a task into words', () => {
  expect(splitWords(`verify -Dtest="A B" '-Dx=$y'`)).toEqual(['verify', '-Dtest=A B', '-Dx=$y']);
});

test('extracts again unless only sources changed', () => {
  const paths = ['a/pom.xml', '.mvn/maven.config', 'src/main/resources/pom.xml', 'a/src/main/java/A.java', 'README.md'];
  expect(paths.map(mavenSystem.isDefinition)).toEqual([true, true, true, false, false]);
});
