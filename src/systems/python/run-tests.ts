import type { TestCounts } from '../../result/result.js';
import { BuildFailure } from '../failure.js';
import type { TestRequest, TestRun } from '../system.js';
import type { Environment } from './environment.js';
import type { Task } from './runner.js';
import { type Outcome, outcomeOf, totalOf } from './test-outcome.js';
import { pytestReports, unittestReports } from './test-reports.js';
import type { TestSetup } from './test-setup.js';
import { Witness } from './witness.js';

export function commandOf({ command: [program, ...args] }: Task, { python }: Environment): [string, ...string[]] {
  return [program === 'python' ? python : program, ...args];
}

const isOurPytest = ({ command }: Task): boolean => command[0] === 'python' && command[2] === 'pytest';

/** A task that passed without our environment. */
interface Absence {
  readonly task: Task;
  readonly ranTests: boolean;
}

const PYTEST_SUMMARY = /^=* ?(\d+ \w+, )*\d+ passed\b.* in [\d.]+s/;

function notesOn(tasks: readonly Task[], counts: TestCounts | null): string[] {
  if (tasks.length === 0) return ['No tests were found, so none were run. Name a command in extra.test-tasks.'];
  if (counts?.failed) return [`The test command succeeded, although ${counts.failed} of its tests failed.`];
  return counts?.passed === 0 ? ['The test command ran no tests.'] : [];
}

/** Runs every task, also after one has failed, so that the baseline is compared with all failures. */
export async function runTests({ installation, tasks, notes }: TestSetup, request: TestRequest = {}): Promise<TestRun> {
  const { environment } = installation;
  const { tool } = environment;
  const { context } = tool;
  const witness = new Witness(installation);
  // Only our own single call of pytest is known to do nothing but run its tests.
  const only =
    tasks.length === 1 && tasks.every((task) => isOurPytest(task) && !task.prefix) ? request.only : undefined;
  const outcomes: Outcome[] = [];
  const absences: Absence[] = [];
  let partial = false;
  for (const task of tasks) {
    const folder = await witness.place(only?.length ? only : undefined);
    const [program, ...args] = commandOf(task, environment);
    // For a project that turns the loading of installed plugins off.
    if (isOurPytest(task)) args.push('-p', 'dbuild_pytest');
    const output = await tool.run(program, args, {
      cwd: task.cwd,
      env: tool.activated(environment.dir),
    });
    const sessions = await pytestReports(context.scratchDir, folder);
    partial ||= sessions.some((session) => session.partial);
    const reports = sessions.length > 0 ? sessions : unittestReports(output.lines);
    const heard = await witness.hear(folder);
    const isUnseen = sessions.length === 0 && output.lines.some((line) => PYTEST_SUMMARY.test(line));
    if (output.exitCode === 0 && (heard === 'nothing' || (heard === 'processes' && isUnseen))) {
      absences.push({ task, ranTests: isUnseen || reports.length > 0 });
    }
    outcomes.push(outcomeOf(context, task, output, reports));
  }
  const counts = totalOf(outcomes.map((outcome) => outcome.counts));
  // A task beside the tests, such as a linter, need not be written in Python.
  const elsewhere = absences.find(({ ranTests }) => ranTests || absences.length === tasks.length);
  const resolved = await witness.resolved(elsewhere?.task.title);
  const failures = outcomes.flatMap(({ failure }) => failure ?? []);
  const first = failures.find(({ cause }) => cause) ?? failures[0];
  if (!first)
    return { counts, resolved, partial, absent: tasks.length === 0, notes: [...notes, ...notesOn(tasks, counts)] };
  const failedTests = failures.flatMap((failure) => failure.failedTests ?? []);
  throw new BuildFailure({ ...first, failedTests, counts: counts ?? undefined, partial, resolved, notes });
}
