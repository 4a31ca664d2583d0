import type { Case, Evidence, Side } from '../../src/verdict/evidence.js';
import { judge } from '../../src/verdict/judge.js';

let builds = 0;

export const evidence = (status: Evidence['status'], fields: Partial<Evidence> = {}): Evidence => ({
  ...{ status, inputs: `inputs ${++builds}`, published: true },
  ...fields,
});

/** A run of `total` tests, in which those that are named fail. */
export function suite(failedTests: string[] = [], { total = 10, skipped = 0, partial = false } = {}): Evidence {
  const tests = { passed: total - failedTests.length - skipped, failed: failedTests.length, skipped };
  const ran = partial ? 'some' : 'all';
  return evidence(failedTests.length > 0 ? 'failed' : 'passed', {
    ...{ tests, ran, failedTests, phase: failedTests.length > 0 ? 'test' : null },
  });
}

export type World = (side: Side | 'releases', only?: readonly string[]) => Evidence;

/** Makes every build that the verdict asks for, at most `repeats` of them repeats. */
export function settle(
  now: Evidence,
  world: World,
  { repeats = Infinity, ...more }: Partial<Case> & { repeats?: number } = {},
) {
  let facts: Case = { now, baseline: 'differs', trials: [], mayRepeat: repeats > 0, ...more };
  const made: string[] = [];
  for (let left = repeats; ; ) {
    const step = judge(facts);
    if ('verdict' in step) return { ...step, made };
    if (step.build === 'releases') {
      made.push('releases');
      facts = { ...facts, onReleases: world('releases') };
      continue;
    }
    const { side, only } = step.build === 'repeat' ? step : { side: 'without' as const, only: undefined };
    if (step.build === 'repeat') left--;
    made.push(only ? `${side}, some` : side);
    facts = { ...facts, trials: [...facts.trials, { side, evidence: world(side, only) }], mayRepeat: left > 0 };
  }
}
