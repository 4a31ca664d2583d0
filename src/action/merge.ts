import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { PlannedProject } from '../community/plan.js';
import { blankRow, blankRun } from '../result/blank.js';
import type { PinnedProject, ProjectResult, RunResult, Verdict } from '../result/result.js';
import { InputError, messageOf } from '../support/errors.js';
import { regularFileIn, unlessMissing } from '../support/files.js';
import { coverageIn, unusedChanges } from '../validate/rows.js';
import { nothingChecked } from '../verdict/overall.js';
import { checked, readJsonFile } from './json-file.js';
import type { Order } from './order.js';
import { RESULT } from './schemas.js';

/** The build jobs ran the pull request's code, so their results are claims. The plan says what was to be built. */

const WORST_FIRST: readonly Verdict[] = ['failed', 'error', 'cancelled', 'inconclusive', 'success'];
const MOST_RESULTS = 256;

export interface PartResults {
  readonly results: readonly RunResult[];
  /** Why files were refused. */
  readonly refusals: readonly string[];
}

export function resultsDir(workDir: string): string {
  return join(workDir, 'results');
}

function isOf({ plan }: Order, result: RunResult): boolean {
  const planned = new Map(plan.projects.map((project) => [project.id, project]));
  const isPlanned = ({ id, commit, why }: ProjectResult): boolean =>
    why === 'last-good'
      ? plan.require === 'no-regressions' && planned.get(id)?.changed === false
      : planned.get(id)?.commit === commit;
  const sameSubject = (['repo', 'number', 'commit'] as const).every(
    (key) => result.subject?.[key] === plan.subject[key],
  );
  return sameSubject && result.projects.every(isPlanned);
}

export async function readResults(workDir: string, order: Order): Promise<PartResults> {
  const folder = resultsDir(workDir);
  const names = ((await unlessMissing(readdir(folder))) ?? []).filter((name) => name.endsWith('.json')).sort();
  const results: RunResult[] = [];
  const refusals = names.length > MOST_RESULTS ? [`There are more than ${MOST_RESULTS} results.`] : [];
  for (const name of names.slice(0, MOST_RESULTS)) {
    try {
      const file = await regularFileIn(folder, name);
      if (!file) throw new InputError('This is not a regular file.', { at: { file: name } });
      const result = checked(RESULT, readJsonFile(file).json, name);
      if (!isOf(order, result)) throw new InputError('This is the result of other commits.', { at: { file: name } });
      results.push(result);
    } catch (error) {
      refusals.push(messageOf(error));
    }
  }
  return { results, refusals };
}

function selects(only: readonly string[], { id, name }: PinnedProject): boolean {
  return only.length === 0 || only.includes(name) || only.includes(id);
}

/** A part also builds what its projects turn out to need, but does not test that, so its pass does not count. */
function claimsOn(
  planned: PlannedProject,
  results: readonly RunResult[],
  wanted: boolean,
  mayBeSpared: boolean,
): ProjectResult[] {
  return results.flatMap(({ projects, only }) => {
    const counts = ({ status }: ProjectResult): boolean => {
      if (status === 'listed') return mayBeSpared && selects(only, planned);
      return status !== 'passed' || !wanted || selects(only, planned);
    };
    return projects.filter((row) => row.id === planned.id && counts(row));
  });
}

function mergeRow(planned: PlannedProject, claims: readonly ProjectResult[], wanted: boolean): ProjectResult {
  const claim = claims.find(({ status }) => status !== 'passed' && status !== 'listed') ?? claims[0];
  if (!planned.build || (!claim && !wanted)) return blankRow(planned, 'listed');
  if (!claim) return { ...blankRow(planned, 'error'), summary: 'No build job handed in a result for this project.' };
  const { build, changed, ...pinned } = planned;
  const { ref, why, commit } = claim.why === 'last-good' ? claim : pinned;
  return { ...claim, ...pinned, ref, why, commit, log: null };
}

/** Whether a successful run can have this row. */
function fitsSuccess({ status, blame, phase }: ProjectResult, { require }: Order['plan']): boolean {
  if (status === 'passed' || status === 'listed') return true;
  const excused = status === 'failed' && (blame === 'already-broken' || blame === 'flaky') && phase !== 'rewire';
  return require === 'no-regressions' && (excused || status === 'blocked');
}

export function mergeResults({ plan, only, at, bisect, health }: Order, { results, refusals }: PartResults): RunResult {
  const claims: ProjectResult[] = [];
  const projects = plan.projects.map((planned) => {
    const wanted = selects(only, planned);
    const own = claimsOn(planned, results, wanted, plan.require === 'no-regressions' && !planned.changed);
    claims.push(...own);
    return mergeRow(planned, own, wanted);
  });
  const deployments = results.flatMap((result) => result.deployments);
  const message = [...refusals, ...(results.length === 0 ? ['No build job handed in a result.'] : [])].join('\n');
  const problem = message ? { kind: 'machine' as const, message } : results.find((result) => result.problem)?.problem;
  const claimed = WORST_FIRST.find((verdict) => results.some(({ result }) => result === verdict)) ?? 'error';
  const missing = projects.some((row) => row.status === 'error' && !claims.some(({ id }) => id === row.id));
  const coverage = results.some((result) => result.coverage) ? coverageIn(plan, projects) : null;
  const unfounded =
    claimed === 'success' &&
    (projects.some((row) => !fitsSuccess(row, plan)) ||
      deployments.some(({ status }) => status === 'failed') ||
      problem !== undefined);
  const incomplete = claimed !== 'failed' && (missing || message !== '');
  const unused = only.length === 0 && !missing && !problem ? unusedChanges(plan, projects) : [];
  const culprits = bisect || health ? results.flatMap((result) => result.culprits ?? []) : [];
  return blankRun({
    ...(culprits.length > 0 && { culprits }),
    ...{ engine: plan.engine, subject: plan.subject, only, projects, coverage, deployments },
    ...(results[0] && { uuid: results[0].uuid }),
    result:
      unfounded || incomplete ? 'error' : claimed === 'success' && nothingChecked(coverage) ? 'inconclusive' : claimed,
    proof: plan.engine === 'built-in' && results.every((result) => result.proof),
    notes: [...new Set([...plan.notes, ...results.flatMap((result) => result.notes), ...unused])],
    problem: problem ?? null,
    startedAt: new Date(at).toISOString(),
    seconds: Math.max(0, ...results.map((result) => result.seconds)),
  });
}
