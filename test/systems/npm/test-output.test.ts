import { expect, test } from 'vitest';
import { excerptOf } from '../../../src/systems/npm/failures.js';
import { readTestOutput } from '../../../src/systems/npm/test-output.js';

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
    'sums › bad',
    '  ● Console\n  ● sums › bad\n 1 == 2\nTest Suites: 1 failed, 1 total\nTests:       1 failed, 1 skipped, 1 passed, 3 total',
  ],
  [
    'Mocha',
    'sums bad',
    '  sums\n    1) bad\n  1 passing (4ms)\n  1 pending\n  1 failing\n\n  1) sums\n       bad:\n\n      Error: 1 == 2',
  ],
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
