import type { TestCounts } from '../../result/result.js';
import { addCounts, countsAt, tapCount } from './test-counts.js';
import { failingTests, UNEXPLAINED } from './test-names.js';

export interface TestOutput {
  readonly counts: TestCounts | null;
  readonly failedTests: readonly string[];
  /** The index of the line where the first failure is explained. */
  readonly explainedAt: number | undefined;
  /** A runner named a failure, and never came to its summary. */
  readonly cutShort: boolean;
}

/** Reads what one package's script printed, which may come from several runners. */
export function readTestOutput(lines: readonly string[]): TestOutput {
  let counts: TestCounts | null = null;
  let unsummed: TestCounts | null = null;
  for (const [index, line] of lines.entries()) {
    const summary = countsAt(lines, index);
    if (line.startsWith('TAP version'))
      [counts, unsummed] = [addCounts(counts, unsummed), { passed: 0, failed: 0, skipped: 0 }];
    unsummed = summary ? null : unsummed && addCounts(unsummed, tapCount(line));
    counts = addCounts(counts, summary);
  }
  const failing = failingTests(lines);
  return {
    counts: addCounts(counts, unsummed),
    failedTests: failing.map(({ name }) => name),
    explainedAt: failing[0]?.at === UNEXPLAINED ? undefined : failing[0]?.at,
    cutShort: failing.length > 0 && (counts === null || unsummed !== null),
  };
}
