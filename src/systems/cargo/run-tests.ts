import { counted } from '../../support/words.js';
import { causeInTests, excerptOf, runTool, summaryOfTests, type TaskResult } from '../native.js';
import { stepFailure } from './failures.js';
import { testTasks } from './tasks.js';
import { TestOutput } from './test-output.js';
import type { Workspace } from './workspace.js';

/** Cargo names each test program on one stream and the program answers on the other, so only one pipe keeps the order. */
const IN_ONE_STREAM = ['-c', 'exec "$@" 2>&1', 'sh'];

export async function runTask(workspace: Workspace, task: readonly string[], notes: string[]): Promise<TaskResult> {
  const { cargo, root, defaults } = workspace;
  const tests = new TestOutput(defaults[0]?.name ?? '');
  const options = { cwd: cargo.context.projectDir, onLine: tests.read };
  const output = await runTool({ ...cargo, program: '/bin/sh' }, [...IN_ONE_STREAM, cargo.program, ...task], options);
  const counts = tests.end();
  const { failedTests, failureLines, started, endedEarly } = tests;
  if (endedEarly > 0) notes.push(`${counted(endedEarly, 'test program')} ended with status 0 before the last test.`);
  if (output.exitCode === 0) return { counts };
  if (failedTests.length === 0) {
    const unbuilt = task[0] === 'test' && !started;
    const title = unbuilt ? 'Building the tests' : `cargo ${task[0]}`;
    const failure = stepFailure(cargo, root, output, unbuilt ? 'compile' : 'test', title);
    // Without names, an old failure of one task would excuse any of another.
    const named = !unbuilt || testTasks(workspace).length > 1;
    return { counts, failure: { ...failure, failedTests: named ? [`cargo ${task.join(' ')}`] : [] } };
  }
  const killed = failureLines.some((line) => line.endsWith('(signal: 9, SIGKILL: kill)'));
  const cause = killed ? 'out-of-memory' : causeInTests(cargo.context, failureLines);
  const [summary, excerpt] = [summaryOfTests(failedTests), excerptOf(cargo.context, failureLines)];
  return { counts, failure: { phase: 'test', summary, excerpt, cause, failedTests } };
}
