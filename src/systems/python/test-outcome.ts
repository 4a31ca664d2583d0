/** What one task's exit status and reports come to. */
import type { TestCounts } from '../../result/result.js';
import { type FailureDetails, machineCause } from '../failure.js';
import { EXCEPTION, type Place, plainText, stepFailure } from './failures.js';
import type { Task } from './runner.js';
import type { FailedTest, Report } from './test-reports.js';
import type { Output } from './tool.js';

export interface Outcome {
  readonly counts: TestCounts | null;
  readonly failure?: FailureDetails;
}

/** unittest's exit status, from Python 3.12. */
const NO_TESTS = 5;
const MOST_EXPLAINED = 3;
const LINES_EACH = 16;
const LONGEST_LINE = 300;
/** How tox reports a command that failed. */
const TOX_COMMAND = /^\S+: exit -?\d+ \([\d.]+ seconds\) .*?> (.*?)(?: pid=\d+)?$/;

export function totalOf(all: readonly (TestCounts | null)[]): TestCounts | null {
  const known = all.filter((counts) => counts !== null);
  const sum = (key: keyof TestCounts): number => known.reduce((total, counts) => total + counts[key], 0);
  return known.length > 0 ? { passed: sum('passed'), failed: sum('failed'), skipped: sum('skipped') } : null;
}

/** The lines around the last error of a traceback. pytest marks them with `E`, and may print much else after them. */
function causeOf({ lines }: FailedTest): string[] {
  const isMarked = (line: string): boolean => /^E( |$)/.test(line);
  const lastMarked = lines.findLastIndex(isMarked);
  const error =
    lastMarked < 0
      ? lines.findLastIndex((line) => EXCEPTION.test(line))
      : lines.slice(0, lastMarked).findLastIndex((line) => !isMarked(line)) + 1;
  const start = Math.max(0, error < 0 ? lines.length - LINES_EACH : error - LINES_EACH / 2);
  return lines.slice(start, start + LINES_EACH).map((line) => line.slice(0, LONGEST_LINE));
}

/** One cause often fails many tests, and is shown once. */
function explained(failures: readonly FailedTest[]): string {
  const byCause = new Map<string, string>();
  for (const failure of failures.filter(({ lines }) => lines.length > 0)) {
    const lines = causeOf(failure);
    const key = lines.find((line) => /^E /.test(line) || EXCEPTION.test(line)) ?? failure.name;
    if (!byCause.has(key)) byCause.set(key, `${failure.name}\n${lines.join('\n')}`.trimEnd());
  }
  return [...byCause.values()].slice(0, MOST_EXPLAINED).join('\n\n');
}

/** The failures that no test accounts for. Each has a name of its own, so that no old failure excuses it. */
function crashesOf(place: Place, task: Task, { exitCode, lines }: Output, reports: readonly Report[]): string[] {
  const exception = lines.map((line) => EXCEPTION.exec(line)?.[1]).findLast(Boolean);
  const general = `${task.title} (${exception ?? `exit status ${exitCode}`})`;
  const cut = reports
    .filter(({ cutShort }) => cutShort)
    .map(({ running }) => (running ? `${running} (crash)` : general));
  const failing = reports.filter(({ failures, cutShort }) => failures.length > 0 || cutShort).length;
  const commands = lines.flatMap((line) => TOX_COMMAND.exec(line)?.[1] ?? []).map((line) => plainText(place, line));
  const isRunner = (command: string): boolean => /\b(py\.?test|unittest)\b/.test(command);
  const spare = commands.length > failing ? commands : [];
  const others = (spare.every(isRunner) ? spare : spare.filter((one) => !isRunner(one))).map(
    (one) => `${task.title}: ${one}`,
  );
  // Runners end with 1 when tests fail. Another status is from what came after them.
  const isAccountedFor = failing > 0 && (exitCode === 1 || cut.length + others.length > 0);
  return [...cut, ...others, ...(isAccountedFor ? [] : [general])];
}

export function outcomeOf(place: Place, task: Task, output: Output, reports: readonly Report[]): Outcome {
  // A runner of ours that reports nothing has run nothing.
  const counts =
    totalOf(reports.map((report) => report.counts)) ??
    (task.command[0] === 'python' ? { passed: 0, failed: 0, skipped: 0 } : null);
  if (output.exitCode === 0 || (task.mayBeEmpty && output.exitCode === NO_TESTS)) return { counts };
  const failures = reports.flatMap((report) => report.failures);
  const crashes = crashesOf(place, task, output, reports);
  const failedTests = [...new Set([...failures.map(({ name }) => name), ...crashes])].map(
    (name) => task.prefix + plainText(place, name),
  );
  const details = stepFailure(place, 'test', task.title, task.cwd, output);
  if (failures.length === 0) return { counts, failure: { ...details, failedTests } };
  const excerpt = [crashes.length > 0 && details.excerpt, plainText(place, explained(failures))]
    .filter(Boolean)
    .join('\n\n');
  // Tests print and quote all sorts of errors. Only a failure's own last words tell of the machine.
  const words = failures.flatMap(causeOf).filter((line) => /^(E +)?(OSError|MemoryError)\b/.test(line));
  const summary = `${failures.length} ${failures.length === 1 ? 'test fails' : 'tests fail'}${task.prefix && ` in ${task.prefix.slice(0, -2)}`}.`;
  return {
    counts,
    failure: {
      phase: 'test',
      summary,
      excerpt: excerpt || details.excerpt,
      failedTests,
      cause: machineCause(words, output.exitCode),
    },
  };
}
