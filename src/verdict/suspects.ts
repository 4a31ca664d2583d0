/** What went wrong in a project's tests, taken apart so that each old failure excuses only itself. */
import type { TestCounts } from '../result/result.js';
import type { Case, Evidence, Side } from './evidence.js';

export interface Suspect {
  /** A named test, a failure without names, or tests that are skipped or gone. */
  readonly kind: 'test' | 'unnamed' | 'loss';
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

export function suspectsOf({ now, changed, known, trials }: Case): Suspect[] {
  const sets = new Map<Evidence, Set<string>>();
  const namesIn = (run: Evidence): Set<string> => {
    const names = sets.get(run) ?? new Set(run.failedTests);
    sets.set(run, names);
    return names;
  };
  const named = [...namesIn(now)].map((name) => namedTest(name, now, namesIn));
  const failures = now.status === 'passed' ? [] : named.length > 0 ? named : [unnamedFailure(now)];
  const lost = !changed && hasMore(mostTests({ known, trials }), countsOf(now));
  return lost ? [...failures, lossOfTests(now)] : failures;
}

/** The fullest run without the change. */
export function mostTests({ known, trials }: Pick<Case, 'known' | 'trials'>): Counts {
  const fresh = trials.flatMap(({ side, evidence }) => (side === 'without' ? [countsOf(evidence)] : []));
  return [...fresh, known?.tests].reduce((most, tests) => (hasMore(tests, most) ? tests : most), undefined);
}
