import type { TestCounts } from '../../result/result.js';
import { BuildFailure, type FailureDetails } from '../failure.js';
import type { TestRun } from '../system.js';
import { excerptOf, plainLines, stepFailure } from './failures.js';
import type { Installation } from './install.js';
import { installedCopies, resolvedModules } from './installed-tree.js';
import type { Task } from './tasks.js';
import { addCounts, readTestOutput } from './test-output.js';

function notesOn(tasks: readonly Task[], counts: TestCounts | null): string[] {
  if (tasks.length === 0) return ['There is no test script, so no tests were run. Name one in extra.test-tasks.'];
  if (counts?.failed) return [`The test script succeeded, although its output counts ${counts.failed} as failed.`];
  return counts?.passed === 0 ? ['The test script ran no tests.'] : [];
}

/** Runs every task, also after one has failed, so that the baseline is compared with all failures. */
export async function runTests(installation: Installation, tasks: readonly Task[]): Promise<TestRun> {
  const { context, workspace, replacements } = installation;
  let counts: TestCounts | null = null;
  const failures: FailureDetails[] = [];
  const failedTests: string[] = [];
  for (const task of tasks) {
    const output = await workspace.tool.run(task);
    const lines = plainLines(context, output.lines);
    const read = readTestOutput(lines);
    counts = addCounts(counts, read.counts);
    if (output.exitCode === 0) continue;
    const { details } = stepFailure(context, 'test', task.title, task.cwd, output);
    if (read.failedTests.length === 0) {
      failures.push(details.diagnostics?.length ? { ...details, phase: 'compile' } : details);
      if (tasks.length > 1) failedTests.push(task.title);
      continue;
    }
    const failed = read.counts?.failed || read.failedTests.length;
    const summary = `${failed} ${failed === 1 ? 'test fails' : 'tests fail'}${task.member ? ` in ${task.member}` : ''}.`;
    failures.push({ ...details, summary, excerpt: excerptOf(lines, read.explainedAt) });
    failedTests.push(...read.failedTests.map((name) => (task.member ? `${task.member}: ${name}` : name)));
  }
  const copies = await installedCopies(context, workspace, replacements);
  const resolved = resolvedModules(context, workspace, replacements, copies);
  const [first] = failures;
  if (first) throw new BuildFailure({ ...first, counts: counts ?? undefined, failedTests, resolved });
  return { counts, resolved, notes: notesOn(tasks, counts) };
}
