import type { TestCounts } from '../../result/result.js';

export interface TestOutput {
  readonly counts: TestCounts | null;
  readonly failedTests: readonly string[];
  /** The index of the line where the first failure is explained. */
  readonly explainedAt: number | undefined;
}

/** A runner's closing lines, each with counts in words. */
const SUMMARIES = [
  /^(?:#|ℹ) (?:pass|fail|cancelled|skip|skipped|todo) +\d+$/, // node:test, tape
  /^# \{ total: \d+.*\}$/, // tap
  /^\s*Tests:? +\d+ (?:passed|failed|skipped|todo)\b/, // vitest, jest
  /^\s*\d+ (?:passing \(\w+\)|failing|pending)$/, // mocha
  /^\s*\d+ tests? (?:passed|failed|skipped|todo)$/, // ava
  /^ {2}(?:passing|failing): +\d+$/, // tap-spec
];

/** The lines that name a failing test. */
const FAILURES = [
  /^\s*not ok \d+ (?:- )?(?!.*# (?:TODO|SKIP))(.+?)(?: # time=.*)?$/i, // node:test, tap, tape
  /^\s*✖ (.+) \([\d.]+ms\)$/, // node:test
  /^\s*FAIL +(.+ > .+|.+(?= \[ .+ \]$))/, // vitest
  /^\s*● (?!Console$|Validation Warning|Deprecation Warning)(.+)$/, // jest
  /^\s*✘ \[fail\]: (.+?)(?: (?:Error thrown in test|Rejected promise returned by test).*)?$/, // ava
];

const MOCHA_FAILING = /^\s*\d+ failing$/;
const MOST_MOCHA_LEVELS = 12;

function kindOf(word: string): keyof TestCounts {
  if (word.startsWith('pass')) return 'passed';
  return /^(fail|cancel)/.test(word) ? 'failed' : 'skipped';
}

export function addCounts(a: TestCounts | null, b: TestCounts | null): TestCounts | null {
  if (!a || !b) return a ?? b;
  return { passed: a.passed + b.passed, failed: a.failed + b.failed, skipped: a.skipped + b.skipped };
}

function countsIn(line: string): TestCounts | null {
  if (!SUMMARIES.some((pattern) => pattern.test(line))) return null;
  const counts = { passed: 0, failed: 0, skipped: 0 };
  const pairs = /^([#ℹ]| {2}(pass|fail)ing:)/.test(line)
    ? /(?<word>pass|fail|cancel|skip|todo)\w*:? +(?<count>\d+)/g
    : /(?<count>\d+) (?:tests? )?(?<word>pass|fail|skip|todo|pending)/g;
  for (const { groups } of line.matchAll(pairs)) counts[kindOf(groups?.word ?? '')] += Number(groups?.count);
  return counts;
}

/** Mocha spreads a name over one line a suite, and ends it with a colon. */
function mochaName(lines: readonly string[], index: number): string | undefined {
  if (!/^ {2}\d+\) /.test(lines[index] ?? '')) return undefined;
  const title = lines.slice(index, index + MOST_MOCHA_LEVELS).map((line) => line.trim());
  const end = title.findIndex((line) => line.endsWith(':'));
  return end < 0
    ? undefined
    : title
        .slice(0, end + 1)
        .join(' ')
        .replace(/^\d+\) |:$/g, '');
}

export function readTestOutput(lines: readonly string[]): TestOutput {
  let counts: TestCounts | null = null;
  let explainedAt: number | undefined;
  let inMochaFailures = false;
  const names = new Set<string>();
  for (const [index, line] of lines.entries()) {
    counts = addCounts(counts, countsIn(line));
    if (/^\s*\d+ passing /.test(line)) inMochaFailures = false;
    inMochaFailures ||= MOCHA_FAILING.test(line);
    const name = inMochaFailures
      ? mochaName(lines, index)
      : FAILURES.map((pattern) => pattern.exec(line)?.[1]).find(Boolean);
    if (name) names.add(name.trim());
    if (name) explainedAt ??= index;
    if (line === '✖ failing tests:') explainedAt = index + 1;
  }
  return { counts, failedTests: [...names], explainedAt };
}
