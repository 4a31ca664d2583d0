import { BuildFailure, machineCause } from '../failure.js';
import type { ResolvedModule, SessionContext, TestRun } from '../system.js';
import { type Attempt, excerptOf, mavenFailure } from './failures.js';
import { countsOf, readTestCases } from './test-reports.js';
import type { Output } from './tool.js';

/**
 * Tests run with failures ignored, so that a failing module does not hide those after it from the baseline. Older
 * versions of Surefire then also ignore a JVM that died, and say so only in the log.
 */
const CRASH =
  /^\[ERROR\] .*(The forked VM terminated|There was (a timeout|an error in the forked process)|Error occurred in starting fork|SurefireBooterForkException)/;
const FAILURES = /^\[ERROR\] There (are|were) test failures/;

export async function testOutcome(
  context: SessionContext,
  attempt: Attempt,
  output: Output,
  resolved: readonly ResolvedModule[],
): Promise<TestRun> {
  const { checkoutDir, scratchDir } = context;
  const cases = await readTestCases(
    output.report.all('reports').map(([folder = '']) => folder),
    [checkoutDir, scratchDir],
  );
  const counts = cases.length > 0 ? countsOf(cases) : undefined;
  const failing = cases.filter(({ outcome }) => outcome === 'failed');
  const failedTests = [...new Set(failing.map(({ name }) => name))];
  const crashed = output.lines.some((line) => CRASH.test(line));
  const stopped =
    output.exitCode !== 0 && (failing.length === 0 || output.report.all('failed').some(([, kind]) => kind !== 'test'));
  if (crashed || stopped || (failing.length === 0 && output.lines.some((line) => FAILURES.test(line)))) {
    const { details } = mavenFailure(attempt, output);
    const summary =
      crashed && details.phase === 'test' ? 'The JVM of the tests ended before they did.' : details.summary;
    // The summary is listed too, lest tests that fail anyway excuse this.
    throw new BuildFailure({
      ...details,
      summary,
      counts,
      resolved,
      failedTests: failing.length > 0 ? [...failedTests, summary] : [],
    });
  }
  if (failing.length > 0) {
    const lines = failing.flatMap(({ name, trace }) => [name, ...trace.map((line) => `  ${line.trim()}`)]);
    const summary = `${failing.length} ${failing.length === 1 ? 'test fails' : 'tests fail'}.`;
    throw new BuildFailure({
      phase: 'test',
      summary,
      excerpt: excerptOf(checkoutDir, lines),
      cause: machineCause(lines),
      counts,
      failedTests,
      resolved,
    });
  }
  return {
    counts: counts ?? null,
    resolved,
    notes: counts
      ? []
      : [`${attempt.title} reported no tests. If there are some, name their goal in extra.test-tasks.`],
  };
}
