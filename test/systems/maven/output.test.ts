import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { diagnosticsIn, mavenFailure } from '../../../src/systems/maven/failures.js';
import { fetchFailure } from '../../../src/systems/maven/fetch-failure.js';
import { goalsOf } from '../../../src/systems/maven/goals.js';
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

test('does not blame the machine for an error that a passing test logged', () => {
  const step = ['step', 'a:b', 'check', 'check', 'default', 'test', 'OTHER', 'failed', '', '2 violations'];
  const output = { lines: ['java.lang.OutOfMemoryError'], exitCode: 1, report: new Report(JSON.stringify(step)) };
  const { details } = mavenFailure({ checkoutDir: '/w', phase: 'test', title: 'mvn test', upstream: [] }, output);
  expect(details.cause).toBeUndefined();
});

test('names the key for a build that wants another Maven', () => {
  expect(failure(['[ERROR] The plugin a:b:1 requires Maven version 3.9.0']).summary).toContain('extra.maven: wrapper');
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
  expect(await readTestCases(inside, inside)).toHaveLength(1);
  expect(await readTestCases(outside, inside)).toEqual([]);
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

test.each([
  ['Could not find artifact a:b:jar:1 in central', undefined],
  ['Could not transfer artifact a:b:jar:1 from/to corp: status: 503 Service Unavailable', 'download'],
  [
    'Could not transfer artifact a:b:pom:1 from/to maven-default-http-blocker: Blocked mirror for repositories',
    undefined,
  ],
  ['Could not transfer artifact a:inner:pom:1.1-dbuild from/to corp: Connection refused', undefined],
  ['No versions available for a:b:jar:[1,2) within specified range', undefined],
])('tells an answer from none in: %s', (error, cause) => {
  const upstream = [{ id: 'a:lib', subproject: 'lib', version: '1.1-dbuild', files: [], levels: [0] }];
  const found = fetchFailure({ title: 'Maven', upstream }, [error], [], []);
  expect([found?.cause, found?.needs?.length]).toEqual([cause, 1]);
});

test('does not take a range for unmet when the list of versions did not arrive', () => {
  const warning = '[WARNING] Could not transfer metadata a:b/maven-metadata.xml from/to corp: Read timed out';
  expect(failure([warning, '[ERROR] No versions available for a:b:jar:[1,2) within specified range']).cause).toBe(
    'download',
  );
});

test.each(['12:00:01.250 ', '812 [main] ', '2024-01-01 12:00:01 '])('reads errors after the prefix %s', (prefix) => {
  expect(failure([`${prefix}[INFO] a`, `${prefix}[ERROR] [ERROR] The cause`]).excerpt).toBe('The cause');
});

test.each([
  [{}, ['test'], false],
  [{ 'build-tasks': ['schema:generate -Dmode=a:b package'] }, ['schema:generate', 'test'], false],
  [{ 'test-tasks': ['surefire:test'] }, ['surefire:test'], true],
  [{ 'run-tests': false }, [], false],
])('chooses the test goals for %j', (extra, test, testsContinueBuild) => {
  expect(goalsOf(extra, new Report(''))).toMatchObject({ test, testsContinueBuild });
});
