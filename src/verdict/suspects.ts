/** What went wrong in a project's tests, taken apart so that each old failure excuses only itself. */
import type { TestCounts } from '../result/result.js';
import type { Case, Evidence, Side, Trial } from './evidence.js';

export interface Suspect {
  /** A named test, failures that no name accounts for, or tests that are skipped or gone. */
  readonly kind: 'test' | 'unnamed' | 'more' | 'loss';
  readonly name: string;
  /** Whether a build shows it. `undefined`: that build cannot tell. */
  showsIn(run: Evidence, side: Side): boolean | undefined;
}

type Counts = TestCounts | null | undefined;

const ranIn = (tests: Counts): number => (tests ? tests.passed + tests.failed : 0);

/** Where one module's tests do not compile, another's may have run. */
export function cameToTests({ status, phase, failedTests = [] }: Evidence): boolean {
  return status === 'passed' || (status === 'failed' && (phase === 'test' || failedTests.length > 0));
}

/** A build that ignores failing tests passes with them, so there they count like skipped ones. */
export function countsOf({ status, tests = null }: Evidence): TestCounts | null {
  return status === 'passed' && tests ? { ...tests, failed: 0, skipped: tests.skipped + tests.failed } : tests;
}

/** Counts that may mean that tests have gone. */
export function isDoubtful(tests: Counts): boolean {
  return !tests?.passed || tests.skipped > 0;
}

/** A test that fails still ran, so a failure by chance is no loss. */
export function hasMore(tests: Counts, than: Counts): boolean {
  return ranIn(tests) > ranIn(than) && (tests?.passed ?? 0) > (than?.passed ?? 0);
}

function namedTest(name: string, now: Evidence, namesIn: (run: Evidence) => ReadonlySet<string>): Suspect {
  return {
    kind: 'test',
    name,
    showsIn(run, side) {
      if (namesIn(run).has(name) || (run.status !== 'passed' && namesIn(run).size === 0)) return true;
      if (side === 'without' || run.ran === 'some') return false;
      // A run that ended sooner may never have come to this test.
      const asFar = run.status === 'passed' ? !hasMore(now.tests, run.tests) : ranIn(run.tests) >= ranIn(now.tests);
      return asFar ? false : undefined;
    },
  };
}

function unnamedFailure(now: Evidence): Suspect {
  return {
    kind: 'unnamed',
    name: '',
    showsIn(run, side) {
      if (run.ran === 'some') return undefined;
      const fewer = run.tests && now.tests && run.tests.failed < now.tests.failed;
      return run.status !== 'passed' && !(side === 'without' && fewer);
    },
  };
}

function lossOfTests(now: Evidence): Suspect {
  return {
    kind: 'loss',
    name: '',
    showsIn: (run) => (run.ran === 'some' ? undefined : !hasMore(countsOf(run), countsOf(now))),
  };
}

/** Several failures can share a name, and an old one then stands for no more than there were. */
function moreFailures(now: Evidence): Suspect {
  return {
    kind: 'more',
    name: '',
    showsIn: (run) => (run.ran === 'some' || !run.tests ? undefined : run.tests.failed >= (now.tests?.failed ?? 0)),
  };
}

/** A changed project may drop tests of its own. One that is also a dependent must keep some. */
export function mayDropTests({ now, changed, dependent }: Case): boolean {
  return Boolean(changed && (!dependent || now.tests?.passed));
}

export function suspectsOf(facts: Case): Suspect[] {
  const { now, trials } = facts;
  const sets = new Map<Evidence, Set<string>>();
  const namesIn = (run: Evidence): Set<string> => {
    const names = sets.get(run) ?? new Set(run.failedTests);
    sets.set(run, names);
    return names;
  };
  const named = [...namesIn(now)].map((name) => namedTest(name, now, namesIn));
  const failures = now.status === 'passed' ? [] : named.length > 0 ? named : [unnamedFailure(now)];
  const isOutnumbered = ({ side, evidence: run }: Trial): boolean => {
    if (side === 'with' || run.ran === 'some' || run.status === 'passed' || !run.tests) return false;
    const newNames = named.filter((test) => !test.showsIn(run, side)).length;
    return (now.tests?.failed ?? 0) - newNames > run.tests.failed;
  };
  const more = now.status !== 'passed' && named.length > 0 && trials.some(isOutnumbered);
  const lost = !mayDropTests(facts) && hasMore(mostTests(facts), countsOf(now));
  return [...failures, ...(more ? [moreFailures(now)] : []), ...(lost ? [lossOfTests(now)] : [])];
}

/** The fullest run without the change. A project that is known to fail is not held to the counts of its better days. */
export function mostTests({ now, known, trials }: Case): Counts {
  const fresh = trials.flatMap(({ side, evidence }) => (side === 'without' ? [countsOf(evidence)] : []));
  const stillFails = now.status !== 'passed' && known?.failing.length;
  return [...fresh, stillFails ? undefined : known?.tests].reduce(
    (most, tests) => (hasMore(tests, most) ? tests : most),
    undefined,
  );
}
