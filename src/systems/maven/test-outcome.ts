/** Maven's exit status decides. The recorded goals and their reports only say what failed. */
import { BuildFailure, type FailureDetails, machineCause } from '../failure.js';
import type { ResolvedModule, SessionContext, TestRun } from '../system.js';
import { type Attempt, excerptOf, mavenFailure } from './failures.js';
import type { MavenExtra } from './keys.js';
import { CRASH, goalOf, moduleName, placeOf, type Step, stepsOf } from './steps.js';
import { countsOf, readTestCases, type TestCase } from './test-reports.js';
import { type Output, succeeded } from './tool.js';
import { someOf, unrunTestNotes } from './unrun-tests.js';

interface StepCase extends TestCase {
  readonly step: Step;
}

async function casesOf({ checkoutDir, scratchDir }: SessionContext, steps: readonly Step[]): Promise<StepCase[]> {
  const cases: StepCase[][] = [];
  for (const step of steps.filter(({ reports }) => reports)) {
    // A parameter's text may hold a path or an object's address, which the baseline's would not match.
    const stable = (name: string): string =>
      name
        .replaceAll(checkoutDir, '.')
        .replaceAll(scratchDir, '…')
        .replace(/(?<=[\w;])@[\da-f]{5,8}\b|(?<=\$\$Lambda)[$/][\w/]+/g, '');
    const found = await readTestCases(step.reports, scratchDir);
    cases.push(found.map((one) => ({ ...one, step, name: `${placeOf(step)}: ${stable(one.name)}` })));
  }
  return cases.flat();
}

/** Failsafe runs its tests in one goal, and fails for them in another. */
function isAccountedFor(step: Step, failing: readonly StepCase[]): boolean {
  const verifies = (other: Step): boolean =>
    step.goal === 'verify' && other.moduleId === step.moduleId && other.plugin === step.plugin;
  return !CRASH.test(step.error) && failing.some((found) => found.step === step || verifies(found.step));
}

function nameOf(step: Step): string {
  return `${placeOf(step)}: ${CRASH.test(step.error) ? 'the JVM of the tests ended early' : `${goalOf(step)} fails`}`;
}

function preparesTests({ kind, phase }: Step): boolean {
  return kind !== 'RULES' && (kind === 'TEST_COMPILE' || /^(generate|process)-test-/.test(phase));
}

/**
 * For test goals that work on what packaging left, and so would pass for want of test classes. They run all the same,
 * lest an old fault in one module hide a new one in another.
 */
export async function unlessUnprepared(
  attempt: Attempt,
  packaging: Output,
  outcome: Promise<TestRun>,
): Promise<TestRun> {
  const tested = new Set(packaging.report.modules.flatMap(({ id, state }) => (state === 'selected' ? id : [])));
  const failed = stepsOf(packaging.report).filter(
    (step) => step.end === 'tolerated' && tested.has(step.moduleId) && preparesTests(step),
  );
  const [first] = failed;
  if (!first) return outcome;
  const run: Partial<FailureDetails> = await outcome.then(
    ({ counts, resolved, notes }) => ({ counts: counts ?? undefined, resolved, notes }),
    (error) => (error instanceof BuildFailure ? error.details : Promise.reject(error)),
  );
  const { details } = mavenFailure(attempt, packaging);
  const summary = details.phase === 'compile' ? details.summary : `${goalOf(first)} fails in ${first.module}.`;
  const failedTests = [...(run.failedTests ?? []), ...failed.map(nameOf)];
  throw new BuildFailure({ ...run, ...details, summary, failedTests, cause: details.cause ?? run.cause });
}

export async function testOutcome(
  context: SessionContext,
  attempt: Attempt,
  output: Output,
  resolved: readonly ResolvedModule[],
): Promise<TestRun> {
  const steps = stepsOf(output.report);
  const cases = await casesOf(context, steps);
  const hasOwnTasks = (context.project.extra as MavenExtra)['test-tasks'] !== undefined;
  const counts = hasOwnTasks && !steps.some(({ reports }) => reports) ? undefined : countsOf(cases);
  const failing = cases.filter(({ outcome }) => outcome === 'failed');
  const names = [...new Set(failing.map(({ name }) => name))];
  const notes = unrunTestNotes(output.report, steps, cases);
  if (succeeded(output)) {
    if (names.length > 0) notes.push(`The build ignores that these tests fail: ${someOf(names)}.`);
    if (cases.length === 0)
      notes.push(`${attempt.title} reported no tests. If there are some, name their goal in extra.test-tasks.`);
    const absent = !hasOwnTasks && steps.length === 0;
    return { counts: counts ?? null, absent, resolved, notes };
  }
  const failed = steps.filter(({ end }) => end === 'failed');
  const unexplained = failed.filter((step) => !isAccountedFor(step, failing));
  const stops = output.report.all('stopped').map(([id = '']) => `${moduleName(output.report, id)}: the build stops`);
  // A test that runs in Maven's own JVM can end it.
  if (failed.length + stops.length === 0 || output.report.all('ended').length === 0) stops.push('Maven ended early');
  const failedTests = [...names, ...unexplained.map(nameOf), ...stops];
  const common = { counts, resolved, failedTests, notes };
  if (unexplained.length === 0 && stops.length === 0) {
    const lines = failing.flatMap(({ name, trace }) => [name, ...trace.map((line) => `  ${line.trim()}`)]);
    const summary = `${failing.length} ${failing.length === 1 ? 'test fails' : 'tests fail'}.`;
    const excerpt = excerptOf(context.checkoutDir, lines);
    throw new BuildFailure({ ...common, phase: 'test', summary, excerpt, cause: machineCause(lines) });
  }
  const { details } = mavenFailure(attempt, output);
  const crashed = details.phase === 'test' && unexplained.some(({ error }) => CRASH.test(error));
  if (!hasOwnTasks && unexplained.some(({ kind }) => kind === 'DOCUMENT'))
    notes.push('If mvn test is enough for this project, set extra.test-tasks: test.');
  const summary = crashed ? 'The JVM of the tests ended before they did.' : details.summary;
  throw new BuildFailure({ ...details, ...common, summary });
}
