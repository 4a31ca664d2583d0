import type { TestCounts } from '../result/result.js';

export function addCounts(a: TestCounts | null, b: TestCounts | null): TestCounts | null {
  if (!a || !b) return a ?? b;
  return { passed: a.passed + b.passed, failed: a.failed + b.failed, skipped: a.skipped + b.skipped };
}
