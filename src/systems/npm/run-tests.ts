import type { TestCounts } from '../../result/result.js';
import { addCounts } from '../counts.js';
import { BuildFailure } from '../failure.js';
import type { TestRun } from '../system.js';
import { bailingIn } from './bailing.js';
import { goingOn } from './going-on.js';
import type { Installation } from './installation.js';
import { resolvedAfterScripts } from './installed-tree.js';
import type { Task } from './tasks.js';
import { resultOf, type TaskResult } from './test-failure.js';
import { unrunNotes } from './unrun.js';

function notesOn(tasks: readonly Task[], counts: TestCounts | null): string[] {
  if (tasks.length === 0) return ['There is no test script, so no tests were run. Name one in extra.test-tasks.'];
  if (counts?.failed) return [`The test script succeeded, although its output counts ${counts.failed} as failed.`];
  return counts?.passed === 0 ? ['The test script ran no tests.'] : [];
}

function together(results: readonly TaskResult[]): TaskResult {
  const counts = results.reduce<TestCounts | null>((sum, result) => addCounts(sum, result.counts), null);
  const failures = results.flatMap(({ failure }) => failure ?? []);
  const failedTests = failures.flatMap((failure) => failure.failedTests ?? []);
  const first = failures.find(({ cause }) => cause) ?? failures[0];
  return { counts, failure: first && { ...first, failedTests } };
}

async function runTask({ context, workspace }: Installation, task: Task): Promise<TaskResult> {
  const output = await workspace.tool.run(task);
  const first = resultOf(context, workspace, task, output);
  if (!first.failure || first.failure.cause) return first;
  const results: TaskResult[] = [];
  const withoutBail = await bailingIn(context.checkoutDir, task.member);
  for (const again of goingOn({ workspace, task, withoutBail }, output, first.counts !== null)) {
    context.log(`${again.title} runs again, to show the failures behind the first.`);
    results.push(resultOf(context, workspace, again, await workspace.tool.run(again)));
  }
  // The first run decides. The second only says more.
  const { counts, failure } = together(results);
  if (!failure || (first.counts && !counts)) return first;
  // A hook that failed before the tests has no part in the second run.
  const before = first.counts ? [] : (first.failure.failedTests ?? []);
  const summary = counts && first.counts && counts.failed > 1 ? `${counts.failed} tests fail.` : first.failure.summary;
  return {
    counts,
    failure: { ...first.failure, summary, failedTests: [...new Set([...before, ...(failure.failedTests ?? [])])] },
  };
}

/** Runs every task, also after one has failed, so that the baseline is compared with all failures. */
export async function runTests(
  installation: Installation,
  tasks: readonly Task[],
  configured: boolean,
): Promise<TestRun> {
  const results: TaskResult[] = [];
  for (const task of tasks) results.push(await runTask(installation, task));
  const { counts, failure } = together(results);
  const resolved = await resolvedAfterScripts(installation);
  const unrun = configured ? [] : unrunNotes(installation.workspace, tasks);
  if (failure) throw new BuildFailure({ ...failure, counts: counts ?? undefined, resolved, notes: unrun });
  return {
    counts,
    resolved,
    notes: [...notesOn(tasks, counts), ...unrun],
    absent: tasks.length === 0,
  };
}
