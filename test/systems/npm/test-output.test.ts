import { execa } from 'execa';
import { expect, test } from 'vitest';
import { excerptOf, plainLines } from '../../../src/systems/npm/failures.js';
import { readTestOutput } from '../../../src/systems/npm/test-output.js';
import { scratch } from '../../support/scratch.js';

/** Each runner's report on one passing, one failing and one skipped test, shortened. */
test.each([
  [
    'node:test',
    'bad',
    'ok 1 - good\nnot ok 2 - bad\n  error: 1 == 2\nnot ok 3 - later # TODO\n# tests 3\n# pass 1\n# fail 1\n# todo 1',
  ],
  [
    'node:test, spec',
    'bad',
    '✔ good (1ms)\n✖ bad (2.5ms)\nℹ pass 1\nℹ fail 1\nℹ skipped 1\n✖ failing tests:\n✖ bad (2.5ms)\n  1 == 2',
  ],
  ['tap', 'bad', 'not ok 2 - bad # time=3.1ms\n  diff: 1 == 2\n# { total: 3, pass: 1, fail: 1, skip: 1 }'],
  [
    'Vitest',
    'a.js > bad',
    ' FAIL  a.js > bad\nError: 1 == 2\n Test Files  1 failed (1)\n      Tests  1 failed | 1 passed | 1 skipped (3)',
  ],
  [
    'Jest',
    'a.js > sums › bad',
    'FAIL a.js (5.1 s)\n  ● Console\n  ● sums › bad\n 1 == 2\nTest Suites: 1 failed, 1 total\nTests:       1 failed, 1 skipped, 1 passed, 3 total',
  ],
  [
    'Mocha',
    'sums bad',
    '  sums\n    1) bad\n  1 passing (4ms)\n  1 pending\n  1 failing\n\n  1) sums\n       bad:\n\n      Error: 1 == 2',
  ],
  [
    'uvu',
    'a.test.js > sums > bad',
    'a.test.js\n sums  • ✘   (1 / 2)\n\n   FAIL  sums  "bad"\n    1 == 2\n\n  Total:     2\n  Passed:    1\n  Skipped:   1',
  ],
  ['Jasmine', 'sums bad', 'Failures:\n1) sums bad\n  1 == 2\nPending:\n1) later\n3 specs, 1 failure, 1 pending spec'],
  ['tape, cut short', 'sums > bad', 'TAP version 13\n# sums\nok 1 good\nnot ok 2 bad\n  1 == 2\nok 3 later # SKIP'],
  ['AVA', 'bad', '  ✔ good\n  ✘ [fail]: bad\n  1 == 2\n  1 test passed\n  1 test failed\n  1 test skipped'],
])('reads the output of %s', (_runner, name, output) => {
  const lines = output.split('\n');
  const read = readTestOutput(lines);
  expect(read).toMatchObject({ counts: { passed: 1, failed: 1, skipped: 1 }, failedTests: [name] });
  expect(excerptOf(lines, read.explainedAt)).toContain('1 == 2');
});

test('an unknown runner gives no counts', () => {
  expect(readTestOutput(['All 3 checks are fine.']).counts).toBeNull();
});

test('tape’s counts are read through tap-spec', () => {
  const { counts } = readTestOutput(['  total:     40', '  passing:   38', '  failing:   2', '  duration:  51ms']);
  expect(counts).toEqual({ passed: 38, failed: 2, skipped: 0 });
});

test('an excerpt leaves out the tests that passed', () => {
  expect(excerptOf(['  ✔ one', 'Error: should be equal', '  ✓ two'])).toBe('Error: should be equal');
});

test('an excerpt shows the error, and no table of coverage', () => {
  const table = Array.from({ length: 60 }, (_, row) => ` error${row}.js |     100 |    87.5 |     100 |     100 | 3-4`);
  const lines = [
    'wrong: 1 == 2',
    '-----|-----|',
    'File | % Stmts | % Branch | % Funcs | % Lines | Uncovered',
    ...table,
  ];
  expect(excerptOf(lines)).toBe('wrong: 1 == 2');
});

test('the counts of several runners add up, and a run without tests counts none', () => {
  const { counts } = readTestOutput(['  2 passing (1ms)', '# pass 3', '      Tests  1 failed | 4 passed (5)']);
  expect(counts).toEqual({ passed: 9, failed: 1, skipped: 0 });
  expect(readTestOutput(['No tests found, exiting with code 0']).counts).toEqual({ passed: 0, failed: 0, skipped: 0 });
});

test.each(['tap', 'spec'])('node:test’s %s tells namesakes, and files that crash or do not load', async (reporter) => {
  const suite = (body: string) => `const { describe, it } = require('node:test'); describe('sums', () => { ${body} });`;
  const failing = "it('adds', () => { throw new Error('no'); });";
  const cwd = scratch({
    'a.test.js': "require('./gone');",
    'b.test.js': suite(`${failing} it('fine', () => {});`),
    'c.test.js': suite(failing + failing),
    'd.test.js': suite("it('leaves', () => process.exit(3));"),
  });
  const args = ['--test', `--test-reporter=${reporter}`];
  const { stdout } = await execa(process.execPath, args, { cwd, reject: false, env: { FORCE_COLOR: '0' } });
  const lines = plainLines({ checkoutDir: cwd }, stdout.split('\n'));
  const { failedTests, counts, explainedAt } = readTestOutput(lines);
  expect(failedTests.map((name) => name.replace(' > sums', '')).sort()).toEqual([
    'a.test.js',
    'b.test.js > adds',
    'c.test.js > adds',
    'c.test.js > adds (2)',
    'd.test.js',
  ]);
  expect(counts).toEqual({ passed: 1, failed: 5, skipped: 0 });
  expect(excerptOf(lines, explainedAt)).toContain("Cannot find module './gone'");
});

test.each(['tap', 'spec'])('node:test’s %s counts a skipped suite, and no file that ends early', async (reporter) => {
  const cwd = scratch({
    'a.test.js': 'process.exit(0);',
    'b.test.js':
      "const { describe, it } = require('node:test'); describe.skip('later', () => it('a')); it('b', () => {});",
  });
  const { stdout } = await execa(process.execPath, ['--test', `--test-reporter=${reporter}`], {
    cwd,
    env: { FORCE_COLOR: '0' },
  });
  expect(readTestOutput(stdout.split('\n')).counts).toEqual({ passed: 1, failed: 0, skipped: 1 });
});
