/** What one run of a test script shows. */
import type { TestCounts } from '../../result/result.js';
import { addCounts } from '../counts.js';
import { type FailureDetails, machineCause } from '../failure.js';
import { excerptOf, type Place, plainLines, stepFailure } from './failures.js';
import { type Stream, streamsOf } from './streams.js';
import type { Task } from './tasks.js';
import { readTestOutput } from './test-output.js';
import type { Output } from './tool.js';
import type { Workspace } from './workspace.js';

export interface TaskResult {
  readonly counts: TestCounts | null;
  readonly failure?: FailureDetails;
}

/** The kind of error tells one crash from another. Its message may differ from run to run. */
function crashName({ lines, script }: Stream, task: Task): string {
  const kind = lines.map((line) => /^\s*(?:Uncaught )?(\w*Error)(?: \[\w+\])?: /.exec(line)?.[1]).find(Boolean);
  return `The script ${script ?? task.script}${kind ? ` (${kind})` : ''}`;
}

export function resultOf(place: Place, { all, root }: Workspace, task: Task, output: Output): TaskResult {
  const streams = streamsOf(plainLines(place, output.lines), all, task.member).map((stream) => ({
    ...stream,
    ...readTestOutput(stream.lines),
  }));
  const counts = streams.reduce<TestCounts | null>((sum, stream) => addCounts(sum, stream.counts), null);
  if (output.exitCode === 0) return { counts };

  const named = streams.filter(({ failedTests }) => failedTests.length > 0);
  const crashed = streams.filter(
    ({ failed, failedTests, cutShort }) => cutShort || (failed && failedTests.length === 0),
  );
  // Where nobody says which script failed, it is the last.
  if (named.length + crashed.length === 0) crashed.push(...streams.filter(({ script }) => !script).slice(-1));
  const inModule = ({ member }: Stream, name: string): string => {
    const module = member ?? (task.member === root ? undefined : task.member.label);
    return module ? `${module}: ${name}` : name;
  };
  const tests = named.flatMap((stream) => stream.failedTests.map((name) => inModule(stream, name)));
  const crashes = crashed.map((stream) => inModule(stream, crashName(stream, task)));
  const failedTests = [...tests, ...(tests.length + crashes.length > 0 ? crashes : [task.title])];

  const { details } = stepFailure(place, 'test', task.title, task.cwd, output);
  const [first] = named;
  if (first) {
    const failed = counts?.failed || tests.length;
    const where = task.member === root ? '' : ` in ${task.member.label}`;
    const summary = `${failed} ${failed === 1 ? 'test fails' : 'tests fail'}${where}.`;
    const excerpt = excerptOf(first.lines, first.explainedAt);
    // Tests print all sorts of errors. Only a failure's own words, or a runner's last, tell of the machine.
    const words = [excerpt.split('\n').slice(1), ...crashed.map(({ lines }) => lines)].flat();
    const cause = machineCause(
      words.filter((line) => !/ENOSPC(?!: no space)/.test(line)),
      output.exitCode,
    );
    return { counts, failure: { ...details, summary, failedTests, excerpt, cause } };
  }
  const told = crashed.find(({ failed }) => failed);
  const excerpt = (told && excerptOf(told.lines)) || details.excerpt;
  return {
    counts,
    failure: { ...details, failedTests, excerpt, phase: details.diagnostics?.length ? 'compile' : 'test' },
  };
}
