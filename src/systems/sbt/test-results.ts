/** sbt's own status decides whether a test task has failed. The journal only adds names and counts. */
import type { TestCounts } from '../../result/result.js';
import { type FailureDetails, machineCause } from '../failure.js';
import { errorLines, excerptOf, failedToCompile, failureOf, namesOf, type Place } from './failures.js';
import { withPlatformAdvice } from './platforms.js';
import type { Outcome } from './process.js';
import type { Subproject, TestEvent } from './protocol.js';

const LINES_A_TEST = 14;
const LAST_LINES = 30;
/** How sbt logs a failed task. Only that tells of one inside a command. */
const LOGGED_TASK = /^\[error\] \(([^()]+)\) (?!sbt\.TestsFailedException)/;

export interface TaskOutcome extends Outcome {
  readonly task: string;
  readonly events: readonly TestEvent[];
}

/** A failure that no test accounts for. Its name ends in parentheses after the module, or has no module. */
interface Mishap {
  readonly subproject?: string;
  readonly what: string;
}

const nameOf = ({ subproject, what }: Mishap): string => `${subproject ? `${subproject}: ` : ''}(${what})`;

export function isNameOfTest(name: string): boolean {
  return /^[^(:]+: [^(]/.test(name);
}

/** `null` for tasks such as `scripted`, which no test framework reports on. */
export function countsOf(outcomes: readonly TaskOutcome[]): TestCounts | null {
  const events = outcomes.flatMap((outcome) => outcome.events);
  if (events.length === 0 && !outcomes.some(({ task }) => task === 'test')) return null;
  const sum = (part: (event: TestEvent) => number): number => events.reduce((total, event) => total + part(event), 0);
  return {
    passed: sum(({ passed }) => passed),
    failed: sum(({ failures }) => failures.length),
    skipped: sum(({ skipped }) => skipped),
  };
}

function mishapsOf({ task, answer, events, lines }: TaskOutcome): Mishap[] {
  if (!answer) return [{ what: `sbt ended during ${task}` }];
  const deaths = events.filter(({ forkDied }) => forkDied);
  const explained = events.filter(({ failures, forkDied }) => failures.length > 0 || forkDied);
  const tasks = answer.failedTasks
    .filter(({ subproject, ofTests }) => !ofTests || !explained.some((event) => event.subproject === subproject))
    .map((failed) => ({ subproject: failed.subproject, what: `task ${failed.task ?? task} failed` }));
  const logged = answer.failedTasks.length > 0 ? [] : lines.flatMap((line) => LOGGED_TASK.exec(line)?.[1] ?? []);
  const mishaps = [
    ...deaths.map(({ subproject }) => ({ subproject, what: 'a forked JVM ended early' })),
    ...tasks,
    ...logged.map((key) => ({ what: `task ${key} failed` })),
  ];
  return mishaps.length + explained.length > 0 ? mishaps : [{ what: `task ${task} failed` }];
}

function summaryOf(outcome: TaskOutcome): string {
  const { task, answer, exitCode, events } = outcome;
  if (!answer) return `sbt ended with exit status ${exitCode} during the task ${task}.`;
  if (answer.missingIn !== undefined)
    return `${answer.missingIn} has no task ${task}. Correct extra.test-tasks, or set extra.skip-missing-tests.`;
  const dead = events.find(({ forkDied }) => forkDied);
  if (dead) return `The forked JVM of the tests of ${dead.subproject} ended early.`;
  const [{ subproject, what } = { what: `task ${task} failed` }] = mishapsOf(outcome);
  return `The ${what}${subproject ? ` in ${subproject}` : ''}.`;
}

/** A JVM that dies leaves its reason, if any, in the plain output. */
function mishapLines({ answer, events, lines }: TaskOutcome): string[] {
  if (answer && !events.some(({ forkDied }) => forkDied)) return errorLines(lines);
  const telling = lines.filter((line) => !/^(\[\w+\])?\s+at /.test(line));
  return telling.slice(-LAST_LINES).map((line) => line.replace(/ -classpath .* failed with/, ' … failed with'));
}

function explanationLines({ name, explanation }: TestEvent['failures'][number]): string[] {
  const lines = explanation?.split('\n').slice(0, LINES_A_TEST) ?? [];
  return lines.length > 0 ? [name, ...lines.map((line) => `  ${line}`)] : [];
}

export function testFailureOf(
  place: Place,
  outcomes: readonly TaskOutcome[],
  members: readonly Subproject[],
): FailureDetails | undefined {
  const failed = outcomes.filter(({ answer }) => !answer?.ok);
  const troubled = failed.find((outcome) => mishapsOf(outcome).length > 0);
  const worst = failed.find(failedToCompile) ?? troubled ?? failed[0];
  if (!worst) return undefined;
  const events = failed.flatMap((outcome) => outcome.events).filter(({ failures }) => failures.length > 0);
  const failures = events.flatMap((event) => event.failures);
  const names = [...new Set(failures.map(({ name }) => name))].sort();
  const mishaps = failed.flatMap(mishapsOf);
  let details: FailureDetails = {
    ...failureOf(place, worst, 'test', summaryOf(worst)),
    counts: countsOf(outcomes) ?? undefined,
    failedTests: [...names, ...new Set(mishaps.map(nameOf).sort())],
  };
  if (details.phase === 'test' && !details.cause) {
    const explained = failures.flatMap(explanationLines);
    const tests = `${failures.length === 1 ? 'A test fails' : `${failures.length} tests fail`}: ${namesOf(names)}.`;
    const shown = [...explained, ...(troubled ? mishapLines(troubled) : [])];
    details = {
      ...details,
      summary: [...(troubled ? [details.summary] : []), ...(names.length > 0 ? [tests] : [])].join(' '),
      excerpt: excerptOf(place, shown.length > 0 ? shown : errorLines(worst.lines)),
      cause: machineCause(explained),
    };
  }
  return withPlatformAdvice(
    details,
    [...events, ...mishaps].map(({ subproject }) => subproject),
    members,
  );
}
