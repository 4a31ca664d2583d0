/** Whose fault a project's failure is. Evidence in; the next build to make, or the judgement, out. */
import type { Phase } from '../result/result.js';
import { listed } from '../support/words.js';
import { confirm, isWholePass } from './confirm.js';
import type { Case, Evidence, Judgement, Origin, Step } from './evidence.js';
import { cameToTests, countsOf, hasMore, isDoubtful, mayDropTests } from './suspects.js';

const REGRESSION: Judgement = { blame: 'regression', verdict: 'failed' };
const ALREADY_BROKEN: Judgement = { blame: 'already-broken', verdict: 'inconclusive', excused: true };
const UNKNOWN: Judgement = { blame: null, verdict: 'inconclusive' };
const UNFINISHED: Judgement = { ...UNKNOWN, notes: ['The baseline did not finish, so the fault is not known.'] };
const UNSTEADY: Judgement = {
  blame: 'flaky',
  verdict: 'inconclusive',
  notes: ['Without the change its build fails at times, so the fault is not known. Run it again.'],
};
const STAGES: readonly Phase[] = ['checkout', 'extract', 'rewire', 'compile', 'test'];

/** How far it got. Tests that do not compile come after a library that does not. */
function progress({ phase, published }: Evidence): number {
  return 2 * STAGES.indexOf(phase ?? 'checkout') + Number(phase === 'compile' && published);
}

function finished({ status }: Evidence): boolean {
  return status === 'passed' || status === 'failed';
}

/** A compiler's error is certain, and tests are repeated anyway. Any other step of a build may fail by chance. */
function mayBeChance(evidence: Evidence): boolean {
  const { status, phase, diagnostics = [] } = evidence;
  return status === 'failed' && phase === 'compile' && diagnostics.length === 0 && !cameToTests(evidence);
}

/** The case with its second baseline in the place of the first, if that one did not fail in the same way. */
function bySecondBaseline(facts: Case, first: Evidence): [Case, Evidence] | undefined {
  const second = mayBeChance(first) && !facts.now.failedVariant ? facts.trials[1]?.evidence : undefined;
  const differs = second && (second.status !== 'failed' || progress(second) > progress(first) || cameToTests(second));
  return differs ? [{ ...facts, trials: facts.trials.slice(1) }, second] : undefined;
}

/** For a judgement that rests on how the baseline failed. */
function onceCertain(judgement: Judgement, { now, trials, mayRepeat }: Case, before: Evidence): Step {
  const isUnsure = mayBeChance(before) && !now.failedVariant && trials.length === 1;
  return isUnsure && mayRepeat ? { build: 'repeat', side: 'without', likely: false, unhurried: true } : judgement;
}

function noBaseline({ blockedBy = [] }: Evidence): string {
  return blockedBy.length > 0
    ? `It has no baseline, since ${listed(blockedBy)} does not build without the change.`
    : 'It cannot be built without the change.';
}

function byRepeats(facts: Case): Step {
  if (facts.trials.every(({ evidence }) => finished(evidence))) return confirm(facts);
  return { ...UNKNOWN, notes: ['A repeat of its tests did not finish, so the fault is not known.'] };
}

/** A pass is doubted when it shows fewer tests than are known, or skips some or shows none and no pass is known. */
function judgePass(facts: Case): Step {
  const { now, baseline, known, failedBefore, trials } = facts;
  const before = trials[0]?.evidence;
  const fixed = before ? before.status === 'failed' : failedBefore && baseline === 'differs';
  const passed: Judgement = { blame: now.blame ?? (fixed ? 'fixed' : null), verdict: 'success' };
  const tests = countsOf(now);
  const fewer = hasMore(known?.tests, tests);
  const doubted = fewer || (known?.failing.length !== 0 && now.ran === 'all' && isDoubtful(tests));
  if (baseline !== 'differs' || mayDropTests(facts) || !doubted) return passed;
  if (!before) return { build: 'baseline' };
  const second = bySecondBaseline(facts, before);
  if (second) return judgePass(second[0]);
  if (before.status === 'blocked' || (before.status === 'failed' && !cameToTests(before))) {
    return fewer
      ? { ...UNKNOWN, notes: [`More of its tests passed in an earlier run. ${noBaseline(before)}`] }
      : onceCertain(passed, facts, before);
  }
  if (!finished(before)) return UNFINISHED;
  if (now.inputs !== '' && now.inputs === before.inputs) return passed;
  const step = byRepeats(facts);
  return 'verdict' in step && step.verdict === 'success' && !step.blame ? passed : step;
}

/** The releases stand in for a baseline that its upstream blocks. They can excuse a failure, and never convict. */
function judgeByReleases(facts: Case, before: Evidence): Step {
  const { now, onReleases, trials } = facts;
  const unexcused: Judgement = {
    blame: null,
    verdict: 'failed',
    notes: [`${noBaseline(before)} Nothing excuses its failure.`],
  };
  if (!before.blockedBy?.length || now.failedVariant) return unexcused;
  if (!onReleases) return { build: 'releases' };
  if (!finished(onReleases)) return unexcused;
  const step = judgeFailure(
    { ...facts, trials: trials.with(0, { side: 'without', evidence: onReleases }) },
    onReleases,
  );
  if ('build' in step) return step.build === 'repeat' ? { ...step, likely: false } : step;
  return step.excused || step.passedIn ? { ...step, notes: [noBaseline(before), ...(step.notes ?? [])] } : unexcused;
}

function judgeFailure(facts: Case, before: Evidence): Step {
  const { now } = facts;
  if (before.status === 'blocked' || before.status === 'listed') return judgeByReleases(facts, before);
  const second = bySecondBaseline(facts, before);
  if (second) {
    const failsAlike = finished(second[1]) && mayBeChance(now) && progress(now) === progress(before);
    return failsAlike ? UNSTEADY : judgeFailure(...second);
  }
  if (now.inputs !== '' && now.inputs === before.inputs && finished(before)) {
    const notes = ['The same sources and upstream passed in the baseline.'];
    return before.status === 'passed'
      ? { blame: 'flaky', verdict: 'success', passedIn: before, notes }
      : ALREADY_BROKEN;
  }
  if (before.status === 'passed') return now.phase === 'test' ? byRepeats(facts) : REGRESSION;
  if (before.phase === 'rewire' && now.phase !== 'rewire') {
    const notes = ['Without the change it is not shown to be built on its upstream, so the fault is not known.'];
    return { ...UNKNOWN, notes };
  }
  if (progress(now) < progress(before)) {
    return finished(before)
      ? { ...REGRESSION, notes: ['It also fails without the change, but gets further.'] }
      : REGRESSION;
  }
  if (!finished(before)) return UNFINISHED;
  return progress(now) === progress(before) && cameToTests(now) && cameToTests(before)
    ? byRepeats(facts)
    : onceCertain(ALREADY_BROKEN, facts, before);
}

/** With nothing to compare, a failure stands, unless it was a neighbour's doing. */
function judgeAlone({ now, baseline, crowded, trials, mayRepeat }: Case): Step {
  const alone = trials[0]?.evidence;
  if (!alone && crowded && mayRepeat && now.phase === 'test') return { build: 'repeat', side: 'with', likely: false };
  if (alone && isWholePass(alone)) return { blame: 'flaky', verdict: 'success', passedIn: alone };
  return baseline === 'same' ? ALREADY_BROKEN : { blame: null, verdict: 'failed' };
}

function firstVariantOf(evidence: Evidence): Evidence {
  if (!evidence.failedVariant) return evidence;
  const { tests, ran } = evidence;
  return evidence.firstFailure ?? { status: 'passed', inputs: '', published: true, tests, ran };
}

function blameOf(facts: Case): Step {
  const { now, baseline } = facts;
  if (now.status === 'listed') return { blame: null, verdict: 'success' };
  if (now.status === 'passed') return judgePass(facts);
  // Whatever blocks it has a judgement of its own. Any other status is a time-out or a machine's trouble.
  if (now.status !== 'failed') return { ...UNKNOWN, excused: now.status === 'blocked' };
  if (baseline === 'unknown') return UNKNOWN;
  if (baseline !== 'differs') return judgeAlone(facts);
  const before = facts.trials[0]?.evidence;
  if (!before) return { build: 'baseline' };
  const trials = facts.trials.map(({ side, evidence }) => ({ side, evidence: firstVariantOf(evidence) }));
  if (!now.failedVariant) return judgeFailure({ ...facts, trials }, firstVariantOf(before));
  // A row shows one variant's failure, which must neither hide nor excuse another's.
  const shown = judgeFailure(facts, before);
  if ('verdict' in shown && shown.verdict === 'failed') return shown;
  const first = blameOf({ ...facts, now: firstVariantOf(now), trials });
  return 'build' in first || (first.verdict !== 'success' && !first.excused) ? first : shown;
}

function originOf(now: Evidence, onReleases: Evidence): Origin {
  if (onReleases.status === 'passed') return 'upstream';
  if (onReleases.status !== 'failed' || progress(onReleases) < progress(now)) return 'unknown';
  if (progress(onReleases) > progress(now)) return 'upstream';
  const [ours, theirs] = [now.failedTests ?? [], new Set(onReleases.failedTests)];
  return ours.length > 0 && theirs.size > 0 && !ours.some((name) => theirs.has(name)) ? 'upstream' : 'itself';
}

function explained(judgement: Judgement, { now, known, onReleases }: Case): Step {
  // Nothing shows what such a build was made of, so nothing excuses it. Its summary says why it failed.
  if (now.phase === 'rewire') return { ...judgement, excused: false };
  const upstream = listed(now.dependsOn ?? []);
  if (now.failedVariant) return judgement;
  const origin = !upstream ? 'itself' : onReleases ? originOf(now, onReleases) : known?.origin;
  if (!origin) return { build: 'releases' };
  const note = {
    itself: upstream ? `It fails by itself, also on the release of ${upstream}.` : 'It fails by itself.',
    upstream: `It does not fail so on the release of ${upstream}: an earlier change there, or the rewiring, broke it.`,
    unknown: `It cannot be built as far on the release of ${upstream}, so what broke it is not known.`,
  }[origin];
  return { ...judgement, origin, notes: [note, ...(judgement.notes ?? [])] };
}

export function judge(facts: Case): Step {
  const step = blameOf(facts);
  return 'verdict' in step && step.blame === 'already-broken' ? explained(step, facts) : step;
}
