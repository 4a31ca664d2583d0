/** How what is known of a commit follows from one more build of it. */
import type { Evidence, Known } from './evidence.js';
import { cameToTests, countsOf, hasMore, isDoubtful } from './suspects.js';

const MOST_FAILING = 2000;

/** From builds that had no change in them, in order. */
export function afterRuns(known: Known | undefined, runs: readonly Evidence[]): Known | undefined {
  let latest = known;
  let passedBefore = false;
  for (const run of runs.filter(cameToTests)) {
    const { status, failedTests = [], ran } = run;
    const before = new Map(latest?.failing);
    const names = status === 'passed' ? [] : failedTests.length > 0 ? failedTests.slice(0, MOST_FAILING) : [''];
    // Only a pass lowers the counts: an outage fails every test, and says nothing of how many there are.
    const replaces =
      ran !== 'some' && ((status === 'passed' && !passedBefore) || !latest || hasMore(countsOf(run), latest.tests));
    passedBefore ||= status === 'passed';
    latest = {
      tests: replaces ? countsOf(run) : (latest?.tests ?? null),
      failing: names.map((name) => [name, (before.get(name) ?? 0) + 1]),
      origin: status === 'passed' ? undefined : latest?.origin,
    };
  }
  return latest;
}

/** A change may itself lower the counts, so a pass on it only ever raises them, and a doubtful one sets none. */
export function afterPassOnChange(known: Known | undefined, pass: Evidence): Known | undefined {
  const tests = countsOf(pass);
  if (!known && isDoubtful(tests)) return undefined;
  const lower = known && (tests?.passed ?? 0) <= (known.tests?.passed ?? 0);
  return { tests: lower ? known.tests : tests, failing: [] };
}
