import { conditionOf, healthAfter, isWhole, type Observation } from '../../bot/health/state.js';
import { oneLine } from '../../report/escape.js';
import { rowName, rowWords } from '../../report/wording.js';
import type { ProjectView } from '../../result/result.js';
import type { Run } from '../runs/run.js';
import type { Store } from '../store/store.js';

const MOST_FLAKY_TESTS = 20;

export function observationOf({ createdAt, view, plan }: Run): Observation {
  return { at: createdAt, run: view, planned: plan?.projects ?? [] };
}

/** A row that passed in the end names its flaky tests only in its notes. */
function flakyIn({ failedTests, notes }: ProjectView): string[] {
  const said =
    failedTests.length > 0
      ? failedTests
      : [notes.find((note) => note.startsWith('Passed only')) ?? 'Tests that the runner did not name'];
  return said.slice(0, MOST_FLAKY_TESTS).map((text) => oneLine(text));
}

function wordsOf(row: ProjectView): string {
  return row.cached && row.status === 'passed' ? `${conditionOf(row)}, unchanged` : rowWords(row);
}

/** Keeps what a finished run has shown of the branches. A pull request's run shows only their flaky tests. */
export function recordHealth({ communities }: Store, run: Run): void {
  const { id, target, view, plan, createdAt: at } = run;
  const community = communities.get((target.branches ? target.repo : run.keeper) ?? '');
  if (!community) return;
  const { keeper } = community;
  const onBranch = ({ id: row, why }: ProjectView): boolean =>
    why !== 'pin' && why !== 'depends-on' && plan?.projects.find((one) => one.id === row)?.changed === false;
  for (const row of view.projects.filter((one) => one.blame === 'flaky' && !one.cached && onBranch(one))) {
    for (const test of flakyIn(row)) communities.addFlake(keeper, { project: rowName(row), test, at, runId: id });
  }
  if (!target.branches || view.result === 'cancelled') return;
  const projects = view.projects
    .filter(({ status }) => status !== 'listed')
    .map((row) => ({
      name: rowName(row),
      condition: conditionOf(row),
      words: wordsOf(row),
      ref: row.ref,
      commit: row.commit,
    }));
  const whole = isWhole(view) && !run.ending;
  const problem = whole ? undefined : (view.problem?.message ?? 'It names a pull request that waits for approval.');
  communities.addResult(keeper, { runId: id, at, projects, problem });
  if (whole) communities.update(keeper, { health: healthAfter(community.health, observationOf(run)) });
}
