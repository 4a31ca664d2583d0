import type { FailureDetails } from '../failure.js';
import { causeInTests, excerptOf, runTool, type Step, summaryOfTests, type TaskResult } from '../native.js';
import { stepFailure } from './failures.js';
import type { Module } from './modules.js';
import { stepIn } from './tasks.js';
import { TestEvents } from './test-events.js';
import type { Go } from './toolchain.js';

const MOST_RESTARTS = 5;
const LONGEST_PATTERN = 100_000;

/** The task for one package, without the tests that it has started. `undefined`: that cannot be said in flags. */
export function goingOn(task: readonly string[], name: string, started: readonly string[]): string[] | undefined {
  const words = task.flatMap((word) => (/^--?skip=/.test(word) ? ['-skip', word.replace(/^[^=]*=/, '')] : word));
  const at = words.findLastIndex((word) => /^--?skip$/.test(word));
  const skipped = [`^(${started.join('|')})$`, ...(at < 0 ? [] : [words[at + 1]])].join('|');
  const rest = words.filter((_, index) => at < 0 || (index !== at && index !== at + 1));
  const patterns = rest.filter((word) => /^\.(\/|$)/.test(word));
  if (patterns.length === 0 || skipped.length > LONGEST_PATTERN) return undefined;
  return rest.flatMap((word) =>
    word === patterns[0] ? [name, '-skip', skipped] : patterns.includes(word) ? [] : word,
  );
}

/** Each error is a name of its own, so that an old one in a package excuses no new one. */
const errorsOf = ({ diagnostics = [] }: FailureDetails): string[] =>
  diagnostics.map(({ path, message }) => `${path}: ${message}`);

async function runTest(go: Go, step: Step): Promise<{ events: TestEvents; result: TaskResult }> {
  const { context } = go;
  const events = new TestEvents();
  const { exitCode } = await runTool(go, ['test', '-json', ...step.args.slice(1)], {
    ...{ ...step, unlogged: true },
    onLine(line, stream) {
      const text = events.read(line);
      if (text !== undefined && stream === 'stdout') context.log(text);
    },
  });
  const { counts, failedTests, failureLines, buildLines, unbuilt } = events;
  if (exitCode === 0) return { events, result: { counts } };
  if (unbuilt.length > 0 || failedTests.length === 0) {
    const title = unbuilt.length > 0 ? `Building the tests of ${unbuilt[0]}` : 'go test';
    const failure = stepFailure(
      go,
      step,
      { exitCode, lines: buildLines },
      unbuilt.length > 0 ? 'compile' : 'test',
      title,
    );
    const own = unbuilt.length > 0 ? unbuilt.map((name) => `${name}: its tests do not build`) : ['go test'];
    return {
      events,
      result: { counts, failure: { ...failure, failedTests: [...own, ...errorsOf(failure), ...failedTests] } },
    };
  }
  const killed = failureLines.some((line) => /^(signal: killed|fatal error: runtime: out of memory)$/.test(line));
  const cause = killed ? 'out-of-memory' : causeInTests(context, failureLines);
  const [summary, excerpt] = [summaryOfTests(failedTests), excerptOf(context, failureLines)];
  return { events, result: { counts, failure: { phase: 'test', summary, excerpt, cause, failedTests } } };
}

/** A panic ends its package's tests, so the rest are run after it. That adds names and counts, and no pass. */
export async function runTask(go: Go, module: Module, task: readonly string[]): Promise<TaskResult[]> {
  const step = stepIn(module, task);
  if (task[0] !== 'test') {
    const [output, title] = [await runTool(go, task, step), `go ${task.join(' ')}`];
    const details = stepFailure(go, step, output, 'test', title);
    const failure = { ...details, failedTests: [`${module.name}: ${title}`, ...errorsOf(details)] };
    return [{ counts: null, failure: output.exitCode === 0 ? undefined : failure }];
  }
  const first = await runTest(go, step);
  const results = [first.result];
  for (const [name, before] of first.result.failure?.cause ? [] : first.events.crashed) {
    const started = [...before];
    for (let restarts = 0; restarts < MOST_RESTARTS; restarts++) {
      const args = goingOn(task, name, started);
      if (!args) break;
      go.context.log(`The tests of ${name} that its crash has hidden are run now.`);
      const { events, result } = await runTest(go, stepIn(module, args));
      results.push(result);
      if (!events.crashed.has(name)) break;
      started.push(...(events.crashed.get(name) ?? []));
    }
  }
  return results;
}
