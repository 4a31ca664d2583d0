import { describe, expect, it } from 'vitest';
import { afterPassOnChange, afterRuns } from '../../src/verdict/known.js';
import { evidence, settle, suite } from './trials.js';

const compile = (published = false) => evidence('failed', { phase: 'compile', published });
const unnamed = (failed?: number) =>
  evidence('failed', { phase: 'test', ran: 'all', tests: failed ? { passed: 1, failed, skipped: 0 } : null });
const mute = () => evidence('passed', { ran: 'all', tests: null });
const same = (build) => ({ ...build, inputs: 'same' });
/** Each side gives the same every time. */
const steady = (now, before, more = {}) => settle(now, (side) => (side === 'with' ? now : before), more);
const counts = (passed: number) => ({ tests: { passed, failed: 0, skipped: 0 }, failing: [] });

describe('against a steady baseline', () => {
  const modules = (...names) => ({ ...suite(['a: does not compile', ...names]), phase: 'compile' });
  it.each([
    ['a new failure', suite(['a']), suite(), 'regression', 'failed'],
    ['a failure by chance', same(suite(['a'])), same(suite()), 'flaky', 'success'],
    ['other failures by chance', same(suite(['a'])), same(suite(['b'])), 'already-broken', 'inconclusive'],
    ['unknown inputs', { ...suite(['a']), inputs: '' }, { ...suite(), inputs: '' }, 'regression', 'failed'],
    ['the same failing tests', suite(['a']), suite(['a', 'b']), 'already-broken', 'inconclusive'],
    ['newly failing tests', suite(['c']), suite(['a', 'b']), 'regression', 'failed'],
    ['more failing tests without names', unnamed(2), unnamed(1), 'regression', 'failed'],
    ['as many failing tests', unnamed(1), unnamed(1), 'already-broken', 'inconclusive'],
    [
      'more failures under an old name',
      { ...suite(['old']), tests: { passed: 2, failed: 8, skipped: 0 } },
      suite(['old']),
      'regression',
      'failed',
    ],
    [
      'named failures beside one without a name',
      suite(['a', 'b']),
      { ...suite(['?']), failedTests: [] },
      'regression',
      'failed',
    ],
    ['a crash beside an old failure', unnamed(), suite(['old']), 'regression', 'failed'],
    ['an old failure and fewer tests', suite(['old'], { total: 3 }), suite(['old']), 'regression', 'failed'],
    ['skipped tests', suite([], { skipped: 1 }), suite(), 'regression', 'failed'],
    ['tests that were always skipped', suite([], { skipped: 1 }), suite([], { skipped: 1 }), null, 'success'],
    ['no tests found', suite([], { total: 0 }), suite(), 'regression', 'failed'],
    ['counts that are gone', mute(), suite(), 'regression', 'failed'],
    ['a runner without counts', mute(), mute(), null, 'success'],
    ['a failure that the build ignores', { ...suite(['a']), status: 'passed' }, suite(), 'regression', 'failed'],
    ['a doubted pass whose baseline timed out', mute(), evidence('timed-out'), null, 'inconclusive'],
    ['a doubted pass whose baseline does not compile', mute(), compile(), 'fixed', 'success'],
    ['newly not compiling', compile(), suite(['a']), 'regression', 'failed'],
    ['tests newly not compiling', compile(true), suite(['a']), 'regression', 'failed'],
    ['a library that joins its tests in not compiling', compile(), compile(true), 'regression', 'failed'],
    ['a new failure beside a module that never compiled', modules('b: x'), modules(), 'regression', 'failed'],
    ['not compiling before either', compile(), compile(), 'already-broken', 'inconclusive'],
    ['getting further than before', suite(['a']), compile(), 'already-broken', 'inconclusive'],
    ['a blocked baseline', compile(), evidence('blocked'), null, 'failed'],
    ['a baseline that timed out', compile(), evidence('timed-out'), null, 'inconclusive'],
    [
      'a baseline that compiled, then hung',
      compile(),
      evidence('timed-out', { phase: 'test' }),
      'regression',
      'failed',
    ],
    ['a baseline out of memory', suite(['a']), evidence('error', { phase: 'test' }), null, 'inconclusive'],
    ['a time-out', evidence('timed-out'), suite(), null, 'inconclusive'],
    ['the machine’s trouble', evidence('error'), suite(), null, 'inconclusive'],
    ['a blocked project', evidence('blocked'), suite(), null, 'inconclusive'],
  ])('judges %s', (_name, now, before, blame, verdict) => {
    expect(steady(now, before)).toMatchObject({ blame, verdict });
  });

  it('makes no repeats for a failure that is certain', () => {
    expect(steady(compile(), suite()).made).toEqual(['without']);
  });

  it('builds a baseline once more before it excuses by a failure that no compiler reported', () => {
    const certain = { ...compile(), diagnostics: [{ message: 'No such method.' }] };
    expect(steady(compile(), compile()).made).toEqual(['without', 'without']);
    expect(steady(compile(), certain).made).toEqual(['without']);
    expect(steady(compile(), compile(), { failedBefore: true }).made).toEqual(['without', 'without']);
    const second = (now, then) => {
      const baselines = [compile()];
      return settle(now, (side) => (side === 'with' ? now : (baselines.pop() ?? then)));
    };
    expect(second(certain, suite()).blame).toBe('regression');
    expect(second(certain, compile(true)).blame).toBe('regression');
    const alike = second(compile(), suite());
    expect([alike.blame, alike.verdict, alike.excused]).toEqual(['flaky', 'inconclusive', undefined]);
    expect(second(suite(['a']), suite()).blame).toBe('regression');
    expect(second(suite(['a']), suite(['a'])).blame).toBe('already-broken');
    expect(second(suite([], { skipped: 10 }), suite()).blame).toBe('regression');
    expect(second(compile(), evidence('error'))).toMatchObject({ blame: null, verdict: 'inconclusive' });
  });

  it('takes four runs on each side to convict, however many tests fail together', () => {
    const turns = ['with', 'with', 'without', 'without', 'with', 'with', 'without'];
    for (const names of [['a'], ['a', 'b', 'c', 'd', 'e']]) {
      expect(steady(suite(names), suite()).made).toEqual(['without', ...turns.map((side) => `${side}, some`)]);
    }
  });

  it('lets the changed project drop tests of its own', () => {
    expect(steady(suite([], { total: 2 }), suite(), { changed: true, known: counts(10) }).verdict).toBe('success');
  });

  it('names the upstream that leaves it without a baseline', () => {
    expect(steady(suite(['a']), evidence('blocked', { blockedBy: ['lib'] })).notes[0]).toMatch(
      /lib does not build without/,
    );
  });

  it('holds a companion to some of its tests', () => {
    expect(steady(suite([], { skipped: 10 }), suite(), { changed: true, dependent: true }).blame).toBe('regression');
    expect(steady(suite([], { skipped: 9 }), suite(), { changed: true, dependent: true }).verdict).toBe('success');
  });

  it('never excuses a failed proof', () => {
    const unproven = evidence('failed', { phase: 'rewire' });
    expect(steady(unproven, unproven)).toMatchObject({ blame: 'already-broken', excused: false });
  });
});

describe('without a baseline of its own', () => {
  it.each([
    ['a pass', suite(), { baseline: 'none' }, null, 'success'],
    ['a pass on a retry', { ...suite(), blame: 'flaky' }, { failedBefore: true }, 'flaky', 'success'],
    ['a pass where the baseline failed', suite(), { failedBefore: true }, 'fixed', 'success'],
    ['a listed project', evidence('listed'), {}, null, 'success'],
    ['a failure', compile(), { baseline: 'none' }, null, 'failed'],
    ['a failure that the change cannot reach', compile(), { baseline: 'same' }, 'already-broken', 'inconclusive'],
    ['a failure beside a change that does not load', compile(), { baseline: 'unknown' }, null, 'inconclusive'],
  ])('judges %s with no further build', (_name, now, facts, blame, verdict) => {
    expect(steady(now, now, facts)).toMatchObject({ blame, verdict, made: [] });
  });

  it('runs tests that failed in a crowd once more, alone', () => {
    const judged = settle(suite(['port']), () => suite(), { baseline: 'none', crowded: true });
    expect(judged).toMatchObject({ blame: 'flaky', verdict: 'success', made: ['with'] });
  });
});

describe('what is known', () => {
  it('doubts a pass with fewer tests, and convicts only by fresh runs', () => {
    expect(steady(suite([], { total: 7 }), suite(), { known: counts(10) }).summary).toMatch(/3 more tests/);
    expect(steady(suite([], { total: 7 }), suite([], { total: 7 }), { known: counts(10) }).verdict).toBe('success');
    expect(steady(suite([], { skipped: 3 }), suite(), { known: counts(7) }).made).toEqual([]);
  });

  it('excuses an old failure after eight runs, of which one must be fresh', () => {
    const old = suite(['old']);
    expect(steady(old, suite(['old'])).made).toHaveLength(8);
    const known = afterRuns(undefined, Array(8).fill(old));
    expect(steady(old, suite(['old']), { known })).toMatchObject({ excused: true, made: ['without'] });
    expect(steady(old, suite(), { known }).blame).toBe('regression');
  });

  it('is not blinded by an outage in which every test failed', () => {
    const outage = suite(['a', 'b'], { total: 2 });
    for (const before of [counts(2), undefined]) {
      const known = afterRuns(before, [outage]);
      expect(steady(suite([], { total: 2, skipped: 2 }), suite([], { total: 2 }), { known }).blame).toBe('regression');
    }
  });

  it('forgets a failure once it has passed, and takes no lower count from a change', () => {
    expect(afterRuns(undefined, [suite(['a']), suite(), suite(['a'])])?.failing).toEqual([['a', 1]]);
    expect(afterPassOnChange(counts(10), suite([], { total: 4 }))?.tests?.passed).toBe(10);
  });
});

describe('repeats', () => {
  it('go back to whole runs for a test that fails only after the others', () => {
    const world = (side, only) =>
      only ? suite([], { total: 1, partial: true }) : suite(side === 'with' ? ['late'] : []);
    expect(settle(suite(['late']), world).blame).toBe('regression');
  });

  it('go back to whole runs for a test that passes only after the others', () => {
    const world = (side, only) =>
      only ? suite(['late'], { total: 1, partial: true }) : suite(side === 'with' ? ['late'] : []);
    expect(settle(suite(['late']), world).blame).toBe('regression');
  });

  it('do not take a run that ended sooner for a pass of the test', () => {
    let runs = 0;
    const world = (side) => (side === 'without' ? suite() : runs++ ? suite(['last']) : suite(['first'], { total: 1 }));
    expect(settle(suite(['last']), world).blame).toBe('regression');
  });

  it.each([
    [0, '1 run with the change and 1 without'],
    [3, '3 runs with the change and 2 without'],
  ])('say what the blame rests on when there is time for %d', (repeats, basis) => {
    const judged = steady(suite(['a']), suite(), { repeats });
    expect([judged.blame, judged.notes]).toEqual(['regression', [expect.stringContaining(basis)]]);
  });

  it('leave mixed results flaky, and excuse nothing, when the time is up', () => {
    let runs = 0;
    const judged = settle(suite(['a']), (side) => suite(side === 'with' || runs++ === 0 ? ['a'] : []), { repeats: 3 });
    expect([judged.blame, judged.verdict, judged.excused]).toEqual(['flaky', 'inconclusive', undefined]);
  });
});

it.each([
  [suite(['old']), 'itself', /fails by itself/],
  [suite(), 'upstream', /an earlier change there, or the rewiring/],
  [suite(['other']), 'upstream', /an earlier change/],
  [compile(), 'unknown', /not known/],
])('says why a project is already broken (%#)', (onReleases, origin, note) => {
  const old = { ...suite(['old']), dependsOn: ['lib'] };
  const judged = settle(old, (side) => (side === 'releases' ? onReleases : suite(['old'])));
  expect([judged.origin, judged.notes?.[0]]).toEqual([origin, expect.stringMatching(note)]);
});
