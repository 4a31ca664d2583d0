import type { TestCounts } from '../../result/result.js';
import { type FailureDetails, machineCause } from '../failure.js';
import type { SessionContext } from '../system.js';
import { errorLines, excerptOf, failureOf, namesOf } from './failures.js';
import type { Outcome } from './process.js';

const LINES_A_TEST = 14;

export interface TaskOutcome extends Outcome {
  readonly task: string;
}

/** `null` if no framework reported anything, as for `scripted`. */
export function countsOf(outcomes: readonly Outcome[]): TestCounts | null {
  const reports = outcomes.flatMap(({ answer }) => answer?.tests ?? []);
  const sum = (part: (report: (typeof reports)[number]) => number): number =>
    reports.reduce((total, report) => total + part(report), 0);
  if (sum(({ suites }) => suites) === 0) return null;
  return {
    passed: sum(({ passed }) => passed),
    failed: sum(({ failures }) => failures.length),
    skipped: sum(({ skipped }) => skipped),
  };
}

function summaryOf({ task, answer, exitCode }: TaskOutcome): string {
  if (!answer) return `sbt ended with exit status ${exitCode} during the task ${task}.`;
  if (answer.missingIn === undefined) return `The task ${task} failed.`;
  return `${answer.missingIn} has no task ${task}. Correct extra.test-tasks, or set extra.skip-missing-tests.`;
}

export function testFailureOf(
  place: Pick<SessionContext, 'checkoutDir'>,
  outcomes: readonly TaskOutcome[],
): FailureDetails | undefined {
  const failed = outcomes.filter(({ answer }) => !answer?.ok);
  const worst = failed.find(({ answer }) => answer?.compilation) ?? failed[0];
  if (!worst) return undefined;
  const failures = failed.flatMap(({ answer }) => answer?.tests.failures ?? []);
  const failedTests = [...new Set(failures.map(({ name }) => name))].sort();
  const details = {
    ...failureOf(place, worst, 'test', summaryOf(worst)),
    counts: countsOf(outcomes) ?? undefined,
    failedTests,
  };
  if (details.phase !== 'test' || details.cause || failures.length === 0) return details;

  const explained = failures.flatMap(({ name, explanation }) =>
    explanation
      ? [
          name,
          ...explanation
            .split('\n')
            .slice(0, LINES_A_TEST)
            .map((line) => `  ${line}`),
        ]
      : [],
  );
  return {
    ...details,
    summary: `${failures.length === 1 ? 'A test fails' : `${failures.length} tests fail`}: ${namesOf(failedTests)}.`,
    excerpt: excerptOf(place, explained.length > 0 ? explained : errorLines(worst.lines)),
    cause: machineCause(explained),
  };
}
