/** What a run has shown of a change, and whether the change may merge. */
import type { Coverage, ProjectView, Requirement } from '../result/result.js';
import { dependentsOf } from '../support/dependents.js';
import type { Evidence, Judgement } from './evidence.js';

/** Whether a break could have shown in this build. */
export function showsSomething({ status, tests }: Pick<Evidence, 'status' | 'tests'>): boolean {
  return status === 'passed' || (tests?.passed ?? 0) > 0;
}

/** `changed` holds the names of what the run is about. `null` for a run without a change. */
export function coverageOf(
  rows: readonly ProjectView[],
  changed: readonly string[],
  { proof, require }: { proof: boolean; require?: Requirement },
): Coverage | null {
  if (changed.length === 0) return null;
  const graph = rows.map((row) => [row.name, row] as const);
  const reach = new Set(changed.flatMap((one) => [...dependentsOf([one], graph)].filter((name) => name !== one)));
  const needed = new Set(rows.flatMap(({ dependsOn }) => dependsOn));
  const isOnChange = ({ rewired }: ProjectView): boolean =>
    !proof || rewired.some(({ from }) => reach.has(from) || changed.includes(from));
  // Under no-regressions, only doubt about its reach gets a project built that nothing needs.
  const isInDoubt = ({ name, phase, status }: ProjectView): boolean =>
    !changed.includes(name) &&
    (phase === 'extract' ||
      phase === 'checkout' ||
      ((require === 'no-regressions' || status !== 'failed') && !needed.has(name)));
  const isChecked = (row: ProjectView): boolean =>
    reach.has(row.name) && (row.blame === 'regression' || (isOnChange(row) && showsSomething(row)));
  const checked = rows.filter(isChecked);
  const troubled = rows.filter((row) => row.status !== 'passed' && row.status !== 'listed' && !isChecked(row));
  const distinct = (among: readonly ProjectView[]): number => new Set(among.map(({ name }) => name)).size;
  return {
    dependents: distinct(checked),
    tests: checked.reduce((sum, { tests }) => sum + (tests ? tests.passed + tests.failed : 0), 0),
    uncounted: distinct(checked.filter(({ tested, tests }) => tested && !tests)),
    unchecked: distinct(troubled.filter((row) => reach.has(row.name) || isInDoubt(row))),
  };
}

export interface Ruling {
  readonly judgement: Judgement;
  readonly evidence: Evidence;
  readonly changed: boolean;
}

function verdictOf({ judgement, evidence, changed }: Ruling, require: Requirement): Judgement['verdict'] {
  // A changed project that shows nothing has not been checked, however long it has been so.
  const passes = require === 'no-regressions' && judgement.excused && (!changed || showsSomething(evidence));
  return passes ? 'success' : judgement.verdict;
}

export function nothingChecked(coverage: Coverage | null | undefined): boolean {
  return coverage?.dependents === 0 && coverage.unchecked > 0;
}

export function overall(
  rulings: readonly Ruling[],
  require: Requirement,
  coverage: Coverage | null,
): Judgement['verdict'] {
  const verdicts = new Set(rulings.map((ruling) => verdictOf(ruling, require)));
  if (verdicts.has('failed')) return 'failed';
  return verdicts.has('inconclusive') || verdicts.size === 0 || nothingChecked(coverage) ? 'inconclusive' : 'success';
}
