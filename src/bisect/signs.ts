/** Tells from single builds whether a project shows the break that is sought. Pure. */
import type { Evidence } from '../verdict/evidence.js';
import { cameToTests, countsOf, hasMore } from '../verdict/suspects.js';
import type { Finding } from './search.js';

/** A project at the two ends of the range. */
export interface Ends {
  readonly good: Evidence;
  readonly bad: Evidence;
  /** It is the project whose commits are tried, which may drop tests of its own. */
  readonly own: boolean;
}

function newFailures({ failedTests = [] }: Evidence, good: Evidence): string[] {
  const old = new Set(good.failedTests);
  return failedTests.filter((name) => !old.has(name));
}

const hasLostTests = (now: Evidence, good: Evidence): boolean => hasMore(countsOf(good), countsOf(now));

/** Whether it does worse than at the good end, where it must have come to its tests. */
export function isBroken({ good, bad, own }: Ends): boolean {
  if (bad.status === 'timed-out') return cameToTests(good);
  if (!cameToTests(good) || (bad.status !== 'passed' && bad.status !== 'failed')) return false;
  if (bad.status === 'failed' && (good.status === 'passed' || !cameToTests(bad))) return true;
  return newFailures(bad, good).length > 0 || (!own && hasLostTests(bad, good));
}

/** A test that fails here and not at the bad end is another matter, or chance. So are tests that come and go. */
export function findingOf(now: Evidence | undefined, { good, bad, own }: Ends): Finding {
  if (now?.status === 'timed-out' && bad.status === 'timed-out') return 'bad';
  if (now?.status !== 'passed' && now?.status !== 'failed') return 'unusable';
  if (!cameToTests(now)) return bad.status === 'failed' && !cameToTests(bad) ? 'bad' : 'otherwise';
  const sought = new Set(newFailures(bad, good));
  const failures = newFailures(now, good);
  if (failures.some((name) => sought.has(name))) return 'bad';
  if (!own && cameToTests(bad) && hasLostTests(bad, good) && !hasMore(countsOf(now), countsOf(bad))) return 'bad';
  if (now.status === 'passed' || (good.status === 'failed' && failures.length === 0)) return 'good';
  // A run that ended early may never have come to the tests that are sought.
  if (sought.size > 0 && failures.length > 0 && !hasLostTests(now, good)) return 'good';
  return cameToTests(bad) && sought.size === 0 ? 'bad' : 'otherwise';
}
