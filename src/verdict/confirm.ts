/** Settles whose fault failing or missing tests are, by running them with and without the change in turn. */
import { counted, listed } from '../support/words.js';
import type { Case, Judgement, NextBuild, Side, Step, Trial } from './evidence.js';
import { convicts, RUNS_THAT_EXCUSE, type Tally } from './odds.js';
import { mostTests, type Suspect, suspectsOf } from './suspects.js';

/** A test that is undecided by then nearly always fails without the change too. */
const MOST_TRIALS = 60;

interface Finding extends Tally {
  readonly suspect: Suspect;
  /** `cleared`: it passed with the change. `excused`: it always fails without. */
  readonly state: 'convicted' | 'cleared' | 'excused' | 'open';
}

/** A test may lean on those that run before it. Once a selection disagrees with a whole run, all further runs are whole. */
function selectionMisleads(suspects: readonly Suspect[], trials: readonly Trial[]): boolean {
  const [baseline] = trials;
  const tests = suspects.filter(({ kind }) => kind === 'test');
  return trials.some(({ side, evidence }) => {
    if (evidence.ran !== 'some') return false;
    const expected = (test: Suspect): unknown => side === 'with' || (baseline && test.showsIn(baseline.evidence, side));
    return tests.some((test) => test.showsIn(evidence, side) !== expected(test));
  });
}

function findingsOf(
  suspects: readonly Suspect[],
  trials: readonly Trial[],
  { known }: Case,
  restarted: boolean,
): Finding[] {
  const earlier = new Map(known?.failing);
  const tallies = suspects.map((suspect) => {
    const count = (side: Side, shows: boolean): number =>
      trials.filter((trial) => trial.side === side && suspect.showsIn(trial.evidence, side) === shows).length;
    const tally = { failedWith: count('with', true), failedWithout: count('without', true) };
    return { suspect, ...tally, passedWithout: count('without', false), passedWith: count('with', false) };
  });
  // Tests that always fail and pass together are one chance to be misled, not many. Starting over is another.
  const alike = new Set(tallies.map(({ failedWith, failedWithout }) => `${failedWith} ${failedWithout}`)).size === 1;
  const chances = (restarted ? 4 : 1) * (suspects.length === 1 ? 1 : 2 * suspects.length);
  return tallies.map(({ passedWith, ...tally }) => {
    const { suspect, failedWithout, passedWithout } = tally;
    if (passedWith > 0) return { ...tally, state: 'cleared' };
    if (convicts(tally, alike && failedWithout === 0 && !restarted ? 1 : chances))
      return { ...tally, state: 'convicted' };
    const inARow = failedWithout + (['loss', 'more'].includes(suspect.kind) ? 0 : (earlier.get(suspect.name) ?? 0));
    return { ...tally, state: passedWithout === 0 && inARow >= RUNS_THAT_EXCUSE ? 'excused' : 'open' };
  });
}

/** The sides take turns in pairs, so that neither a slow drift nor a test that fails every other time favours one. */
function nextRepeat(open: readonly Finding[], trials: readonly Trial[], only: string[] | undefined): NextBuild {
  const contested = open.filter(({ passedWithout }) => passedWithout > 0);
  const lead = trials.reduce((sum, { side }) => sum + (side === 'with' ? 1 : -1), 0);
  const turn = lead === 0 ? (trials.at(-1)?.side ?? 'with') : lead > 0 ? 'without' : 'with';
  const likely = contested.some(({ failedWithout }) => failedWithout === 0);
  return { build: 'repeat', side: contested.length > 0 ? turn : 'without', only, likely };
}

function regression(guilty: readonly Finding[], all: readonly Finding[], facts: Case, notes: string[]): Judgement {
  const { now, trials } = facts;
  const names = guilty.flatMap(({ suspect }) => (suspect.kind === 'test' ? [suspect.name] : []));
  const missing = (mostTests(facts)?.passed ?? 0) - (now.tests?.passed ?? 0);
  const loss = `Without the change, ${counted(missing, 'more test')} ran and passed. With it they are skipped, gone, cut short or ignored.`;
  const blamed = { blame: 'regression', verdict: 'failed' } as const;
  if (now.status === 'passed') return { ...blamed, summary: loss, notes };
  if (guilty.every(({ suspect }) => suspect.kind === 'loss')) return { ...blamed, notes: [...notes, loss] };
  if (trials[0]?.evidence.status === 'passed' || guilty.some(({ failedWithout }) => failedWithout > 0)) {
    const byChance = guilty.every(({ failedWithout }) => failedWithout > 0);
    const sometimes = 'It fails now and then without the change, and every time with it.';
    return { ...blamed, notes: byChance ? [...notes, sometimes] : notes };
  }
  const newly = all.filter((one) => one.suspect.kind === 'test' && one.state !== 'cleared' && !one.failedWithout);
  const note =
    names.length > 0
      ? `Some tests also fail without the change. Newly failing: ${listed(newly.map(({ suspect }) => suspect.name))}.`
      : 'Fewer tests fail without the change.';
  return { ...blamed, notes: [...notes, note] };
}

/** `facts.trials` starts with a baseline that got as far as its tests. */
export function confirm(facts: Case): Step {
  const { now, mayRepeat } = facts;
  const suspects = suspectsOf(facts);
  const whole = selectionMisleads(suspects, facts.trials);
  const trials = facts.trials.filter(({ side, evidence }) => !whole || side === 'without' || evidence.ran !== 'some');
  const findings = findingsOf(suspects, trials, facts, whole);
  const among = (state: Finding['state']): Finding[] => findings.filter((finding) => finding.state === state);
  if (among('convicted').length > 0) return regression(among('convicted'), findings, facts, []);

  const open = among('open');
  if (open.length > 0 && mayRepeat && facts.trials.length < MOST_TRIALS) {
    const selectable = !whole && open.every(({ suspect }) => suspect.kind === 'test');
    return nextRepeat(open, trials, selectable ? [...(now.failedTests ?? [])] : undefined);
  }

  const runs = (side: Side): number => trials.filter((trial) => trial.side === side).length;
  const basis = `${counted(runs('with') + 1, 'run')} with the change and ${runs('without')} without`;
  const notes = open.length > 0 && !mayRepeat ? [`This rests on ${basis}: "confirm" left no time for more.`] : [];
  const likely = open.filter(({ failedWithout, passedWithout }) => passedWithout > 0 && failedWithout === 0);
  if (likely.length > 0) return regression(likely, findings, facts, notes);
  if (open.some(({ passedWithout }) => passedWithout > 0)) {
    const undecided = `In ${basis}, it always went wrong with the change, and only sometimes without.`;
    const summary = now.status === 'passed' ? 'Fewer tests ran than in some runs without the change.' : undefined;
    return { blame: 'flaky', verdict: 'inconclusive', notes: [undecided], summary };
  }
  if (now.status === 'passed') return { blame: among('cleared').length > 0 ? 'flaky' : null, verdict: 'success' };
  const passedIn = trials.find(({ side, evidence }) => side === 'with' && isWholePass(evidence))?.evidence;
  if (findings.some(({ state, suspect }) => state !== 'cleared' && suspect.kind !== 'loss')) {
    return { blame: 'already-broken', verdict: 'inconclusive', excused: true, notes };
  }
  if (passedIn) return { blame: 'flaky', verdict: 'success', passedIn };
  const mixed = 'Each failing test passed in another run with the change, but never all in one.';
  return { blame: 'flaky', verdict: 'inconclusive', excused: true, notes: [mixed] };
}

export function isWholePass({ status, ran }: Trial['evidence']): boolean {
  return status === 'passed' && ran !== 'some';
}
