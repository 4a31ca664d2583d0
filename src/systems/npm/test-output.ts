import type { TestCounts } from '../../result/result.js';
import { addCounts } from '../counts.js';
import { countsAt, tapCount } from './test-counts.js';
import { failingTests, UNEXPLAINED } from './test-names.js';

export interface TestOutput {
  readonly counts: TestCounts | null;
  readonly failedTests: readonly string[];
  /** The index of the line where the first failure is explained. */
  readonly explainedAt: number | undefined;
  /** A runner named a failure, and never came to its summary. */
  readonly cutShort: boolean;
}

const FILE_AS_TEST = /^(?:ok \d+ - |✔ )\S+\.[cm]?[jt]sx?(?: \([\d.]+ms\))?$/;
const SKIPPED = /^\s*(?:ok \d+ .*# SKIP|﹣ )/;

/** node:test counts a file that ends without a test as one that passed, and a skipped suite as nothing. */
function corrected(counts: TestCounts | null, lines: readonly string[]): TestCounts | null {
  if (!counts || !lines.some((line) => /^(#|ℹ) suites \d+$/.test(line))) return counts;
  const files = lines.filter((line) => FILE_AS_TEST.test(line)).length;
  const passed = Math.max(0, counts.passed - files);
  const skipped = Math.max(counts.skipped, lines.filter((line) => SKIPPED.test(line)).length);
  // Files of plain assertions have run, but give no counts.
  return files > 0 && passed + counts.failed + skipped === 0 ? null : { ...counts, passed, skipped };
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
    counts: corrected(addCounts(counts, unsummed), lines),
    failedTests: failing.map(({ name }) => name),
    explainedAt: failing[0]?.at === UNEXPLAINED ? undefined : failing[0]?.at,
    cutShort: failing.length > 0 && (counts === null || unsummed !== null),
  };
}
