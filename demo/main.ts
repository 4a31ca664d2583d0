import { markdownReport } from '../src/report/markdown.js';
import type { RunResult } from '../src/result/result.js';
import { messageOf } from '../src/support/errors.js';
import { CARGO_FAMILY } from './cargo.js';
import { type Family, NPM_FAMILY, SBT_FAMILY } from './families.js';
import { GO_FAMILY } from './go.js';
import { PYTHON_FAMILY } from './python.js';
import { validateFamily } from './validate.js';

const FAMILIES = new Map<string, Family>([
  ['sbt', SBT_FAMILY],
  ['npm', NPM_FAMILY],
  ['python', PYTHON_FAMILY],
  ['go', GO_FAMILY],
  ['cargo', CARGO_FAMILY],
]);

function say(text: string): void {
  process.stderr.write(`${text}\n`);
}

/** Why the machine could not build, as opposed to what the builds found. */
function obstacle({ problem, projects }: RunResult): string | undefined {
  const stopped = projects.find(({ cause, status }) => cause !== null || status === 'error');
  return problem?.message ?? stopped?.summary ?? undefined;
}

async function validate(family: Family, signal: AbortSignal): Promise<RunResult> {
  if (family !== SBT_FAMILY) return validateFamily(family, signal);
  say('Building with sbt takes a few minutes. `npm run demo -- npm` takes seconds.');
  const run = await validateFamily(SBT_FAMILY, signal);
  const why = obstacle(run);
  if (why === undefined || signal.aborted) return run;
  say(`\nsbt cannot run here: ${why}\nFalling back to the same family in npm.\n`);
  return validateFamily(NPM_FAMILY, signal);
}

async function main([system = 'sbt', ...rest]: string[]): Promise<number> {
  const family = FAMILIES.get(system);
  if (!family || rest.length > 0) {
    say(`Usage: npm run demo [-- ${[...FAMILIES.keys()].join('|')}]`);
    return 2;
  }
  const stop = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => stop.abort());
  say('acme/table and acme/report use acme/text, where a pull request renames the function shout.');
  const run = await validate(family, stop.signal);
  if (stop.signal.aborted) return 3;

  say('\nThis is the comment that the pull request would get:\n');
  process.stdout.write(`${markdownReport(run, { serverUrl: 'https://github.example.test' })}\n`);
  const outcomes = Object.fromEntries(run.projects.map(({ name, blame, status }) => [name, blame ?? status]));
  const caught = outcomes.text === 'passed' && outcomes.table === 'passed' && outcomes.report === 'regression';
  say(
    caught
      ? "\nThe demo worked: the pull request's own tests pass, and it was caught breaking acme/report."
      : '\nThe demo went wrong: only acme/report should have failed, as a regression.',
  );
  return caught ? 0 : 1;
}

process.exitCode = await main(process.argv.slice(2)).catch((error: unknown) => {
  say(messageOf(error));
  return 3;
});
