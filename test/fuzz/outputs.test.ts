/** Code under test can print anything, and its output is read in the process that serves everybody else. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { LineSplitter } from '../../src/engine/process/lines.js';
import { TestOutput } from '../../src/systems/cargo/test-output.js';
import { damaged, seeded, unlessItHangs } from './damage.js';
import { OUTPUTS } from './outputs.js';

const LONGEST_LINE = 16 * 1024;
const MANY = 20_000;

function linesOf(text: string) {
  const lines: string[] = [];
  const splitter = new LineSplitter((line) => lines.push(line));
  splitter.write(Buffer.from(text));
  splitter.end();
  return lines;
}

describe.each(Object.entries(OUTPUTS))('the output of %s', (_name, { sample, finds, read }) => {
  const lines = sample.split('\n');
  const survives = (text: string) => {
    expect(unlessItHangs(() => read(linesOf(text)))).toBeDefined();
  };

  test('is understood when it is sound', () => {
    expect(JSON.stringify(read(lines))).toContain(finds);
  });

  test('may be damaged, or in any order', () => {
    fc.assert(fc.property(damaged([sample], 30), survives), seeded(150));
    const shuffled = fc.array(fc.constantFrom(...lines), { maxLength: 30 }).map((some) => some.join('\n'));
    fc.assert(fc.property(shuffled, survives), seeded(50));
  });

  test('may have the longest lines', () => {
    fc.assert(fc.property(damaged([sample], LONGEST_LINE), survives), seeded(25));
  });

  test('may repeat a line very often', () => {
    // Each copy has a name of its own, as the tests of a large suite have.
    const copies = (line: string) => Array.from({ length: MANY }, (_, at) => line.replace(/adds/i, `t${at}`));
    const flood = (at: number) => survives([lines.slice(0, at), copies(lines[at]!), lines.slice(at)].flat().join('\n'));
    fc.assert(fc.property(fc.nat(lines.length - 1), flood), seeded(2));
  });
});

test('a line that only looks like an event of Go is text', () => {
  const value = fc.jsonValue({ maxDepth: 1 });
  const event = fc.record(
    { Action: fc.constantFrom('run', 'fail', 'output'), Package: value, Test: value, Output: value },
    { requiredKeys: [] },
  );
  const survives = (one: object) => void expect(OUTPUTS.go!.read([JSON.stringify(one)])).toBeDefined();
  fc.assert(fc.property(event, survives), seeded(300));
});

test('an excerpt may be full of blanks', () => {
  const lines = ['Error: a', ...Array(25).fill(' '.repeat(LONGEST_LINE)), 'b'];
  for (const { read } of Object.values(OUTPUTS)) expect(unlessItHangs(() => read(lines))).toBeDefined();
});

test('Cargo may fail more tests than a call takes arguments', () => {
  const tests = new TestOutput('lib');
  for (let at = 0; at < 200_000; at++) tests.read(`test t${at} ... FAILED`);
  tests.read('test result: FAILED. 0 passed; 200000 failed; 0 ignored');
  tests.read('error: test failed, to rerun pass `--lib`');
  expect(tests.failedTests).toHaveLength(200_000);
});
