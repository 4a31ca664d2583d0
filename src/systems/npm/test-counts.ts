import type { TestCounts } from '../../result/result.js';

/** A runner's closing lines, each with counts in words. */
const SUMMARIES = [
  /^(?:#|ℹ) (?:pass|fail|cancelled|skip|skipped|todo) +\d+$/, // node:test, tape, QUnit
  /^# \{ total: \d+.*\}$/, // tap
  /^\s*Tests:? +(?:\d+ (?:passed|failed|skipped|todo|total)\b|no tests)/, // Vitest, Jest
  /^No test(?: file)?s found|^Error: No test files found|Couldn’t find any files to test/, // Vitest, Jest, Mocha, AVA
  /^\s*\d+ (?:passing \(\w+\)|failing|pending)$/, // Mocha
  /^\s*\d+ tests? (?:passed|failed|skipped|todo)$/, // AVA
  /^ {2}(?:passing|failing): +\d+$/, // tap-spec
];
const UVU = /^ {2}Total: +(\d+)\n {2}Passed: +(\d+)\n {2}Skipped: +(\d+)$/;
const JASMINE = /^(\d+) specs?, (\d+) failures?(?:, (\d+) pending specs?)?$/;

function kindOf(word: string): keyof TestCounts {
  if (word.startsWith('pass')) return 'passed';
  return /^(fail|cancel)/.test(word) ? 'failed' : 'skipped';
}

/** The counts of the summary that starts at this line, if one does. */
export function countsAt(lines: readonly string[], index: number): TestCounts | null {
  const line = lines[index] ?? '';
  const uvu = line.startsWith('  Total:') && UVU.exec(lines.slice(index, index + 3).join('\n'));
  if (uvu) return { passed: Number(uvu[2]), failed: Number(uvu[1]) - Number(uvu[2]), skipped: Number(uvu[3]) };
  const jasmine = JASMINE.exec(line);
  if (jasmine) {
    const [failed, skipped] = [Number(jasmine[2]), Number(jasmine[3] ?? 0)];
    return { passed: Math.max(0, Number(jasmine[1]) - failed - skipped), failed, skipped };
  }
  if (!SUMMARIES.some((pattern) => pattern.test(line))) return null;
  const counts = { passed: 0, failed: 0, skipped: 0 };
  const pairs = /^([#ℹ]| {2}(pass|fail)ing:)/.test(line)
    ? /(?<word>pass|fail|cancel|skip|todo)\w*:? +(?<count>\d+)/g
    : /(?<count>\d+) (?:tests? )?(?<word>pass|fail|skip|todo|pending)/g;
  for (const { groups } of line.matchAll(pairs)) counts[kindOf(groups?.word ?? '')] += Number(groups?.count);
  return counts;
}

/** One result of TAP, for a run that ends without a summary. */
export function tapCount(line: string): TestCounts | null {
  const [, not] = /^(not )?ok \d+\b/.exec(line) ?? [line, ''];
  if (not === '') return null;
  const skipped = /# (SKIP|TODO)/i.test(line);
  return { passed: Number(!not && !skipped), failed: Number(Boolean(not) && !skipped), skipped: Number(skipped) };
}
