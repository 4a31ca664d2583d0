/** Whose fault a failure is, and what a run amounts to. Pure. */
import type { ProjectReport } from '../engine/report.js';
import type { Blame, Phase, Verdict } from '../result/result.js';

export type Evidence = Pick<
  ProjectReport,
  'status' | 'phase' | 'blame' | 'inputs' | 'published' | 'tests' | 'failedTests' | 'failedVariant' | 'firstFailure'
>;

/** What is known of the project without the change. */
export type Baseline =
  /** There is no baseline, or it was not asked. */
  | { readonly kind: 'none' }
  /** Neither the project nor its upstream is changed, so its baseline is this very build. */
  | { readonly kind: 'same' }
  /** A changed project does not load, so there is no telling whether it is upstream. */
  | { readonly kind: 'unknown' }
  /** An earlier run of the baseline saw it fail. */
  | { readonly kind: 'known-failure' }
  | { readonly kind: 'built'; readonly evidence: Evidence };

export interface Judgement {
  readonly blame: Blame | null;
  /** What the project alone makes of the run. */
  readonly verdict: Extract<Verdict, 'success' | 'failed' | 'inconclusive'>;
  readonly note?: string;
}

const REGRESSION: Judgement = { blame: 'regression', verdict: 'failed' };
const ALREADY_BROKEN: Judgement = { blame: 'already-broken', verdict: 'inconclusive' };
const STAGES: readonly Phase[] = ['checkout', 'extract', 'rewire', 'compile', 'test'];

/** How far it got. Tests that do not compile come after a library that does not. */
function progress({ phase, published }: Evidence): number {
  return 2 * STAGES.indexOf(phase ?? 'checkout') + Number(phase === 'compile' && published);
}

function compareFailures(now: Evidence, before: Evidence): Judgement {
  if (progress(now) < progress(before))
    return { ...REGRESSION, note: 'It also fails without the change, but gets further.' };
  if (progress(now) > progress(before) || now.phase !== 'test') return ALREADY_BROKEN;
  const [failing, failedBefore] = [now.failedTests ?? [], new Set(before.failedTests)];
  if (failing.length > 0 && failedBefore.size > 0) {
    const added = failing.filter((name) => !failedBefore.has(name));
    const more = added.length > 10 ? ` and ${added.length - 10} more` : '';
    const note = `Some tests also fail without the change. Newly failing: ${added.slice(0, 10).join(', ')}${more}.`;
    return added.length > 0 ? { ...REGRESSION, note } : ALREADY_BROKEN;
  }
  const worse = now.tests && before.tests && now.tests.failed > before.tests.failed;
  return worse ? { ...REGRESSION, note: 'Fewer tests fail without the change.' } : ALREADY_BROKEN;
}

function judgeFailure(now: Evidence, before: Evidence): Judgement {
  const sameInputs = now.inputs !== '' && now.inputs === before.inputs;
  switch (before.status) {
    case 'passed':
      return sameInputs
        ? { blame: 'flaky', verdict: 'inconclusive', note: 'The same sources and upstream passed in the baseline.' }
        : REGRESSION;
    case 'failed':
      return sameInputs ? ALREADY_BROKEN : compareFailures(now, before);
    case 'blocked':
    case 'listed':
      return { blame: null, verdict: 'failed', note: 'It cannot be built without the change, so nothing excuses it.' };
    default:
      return { blame: null, verdict: 'inconclusive', note: 'The baseline did not finish, so the fault is not known.' };
  }
}

function firstVariantOf(evidence: Evidence): Evidence {
  if (!evidence.failedVariant) return evidence;
  return evidence.firstFailure ?? { status: 'passed', inputs: '', published: true };
}

/** A row shows one variant's failure, which must neither hide nor excuse another's. */
function judgeVariants(now: Evidence, before: Evidence): Judgement {
  if (!now.failedVariant) return judgeFailure(now, firstVariantOf(before));
  const first = now.firstFailure?.status === 'failed' && judgeFailure(now.firstFailure, firstVariantOf(before));
  return first && first.verdict === 'failed' ? first : judgeFailure(now, before);
}

export function judge(now: Evidence, baseline: Baseline): Judgement {
  if (now.status === 'listed') return { blame: null, verdict: 'success' };
  if (now.status === 'passed') {
    return { blame: now.blame ?? (baseline.kind === 'known-failure' ? 'fixed' : null), verdict: 'success' };
  }
  // A time-out, a machine's trouble, or another project's fault.
  if (now.status !== 'failed') return { blame: null, verdict: 'inconclusive' };
  if (baseline.kind === 'built') return judgeVariants(now, baseline.evidence);
  if (baseline.kind === 'unknown') return { blame: null, verdict: 'inconclusive' };
  return baseline.kind === 'same' ? ALREADY_BROKEN : { blame: null, verdict: 'failed' };
}

export function overall(judgements: readonly Pick<Judgement, 'verdict'>[]): Judgement['verdict'] {
  const verdicts = new Set(judgements.map(({ verdict }) => verdict));
  return verdicts.has('failed')
    ? 'failed'
    : verdicts.has('inconclusive') || verdicts.size === 0
      ? 'inconclusive'
      : 'success';
}
