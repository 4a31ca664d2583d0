/** `engine: dbuild`: hands a dbuild file to an installed dbuild, and reads its report. */
import { appendFileSync } from 'node:fs';
import { mkdir, realpath } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { DbuildFile } from '../../dbuild/model.js';
import { withoutDeploy } from '../../dbuild/without-deploy.js';
import type { Env } from '../../support/env.js';
import { MachineError } from '../../support/errors.js';
import { findProgram, writeFileAtomically } from '../../support/files.js';
import { withLock } from '../../support/lock.js';
import type { ProcessExit, Shell } from '../../systems/shell.js';
import { type InstalledOutcome, outcomeOf } from './outcome.js';
import { DbuildOutput } from './output.js';
import { assertSuitsDbuild } from './suitable.js';

/** Relative and without spaces, since dbuild's start script splits its arguments again. */
const FILE_NAME = 'validator.dbuild';

export interface InstalledRequest {
  /** A file that stands alone, as a generated one does. */
  readonly text: string;
  readonly file: DbuildFile;
  /** Builds only these projects and what they need. */
  readonly only?: readonly string[];
  /** Lets dbuild act on `options.deploy`. Otherwise it never sees that section. */
  readonly deploy?: boolean;
  /** For finding `dbuild`. The shell decides what the process sees. */
  readonly env: Env;
  readonly home: string;
  /** It runs the projects' code, and must be able to write to `installedDbuildDir(home)`. */
  readonly shell: Shell;
  logOf(projectName: string): string;
  readonly signal: AbortSignal;
}

export interface InstalledRun {
  /** dbuild's own, for `dbuild checkout`. */
  readonly uuid: string | undefined;
  /** With `only`, the projects that dbuild left out are absent. */
  readonly projects: readonly InstalledOutcome[];
  /** dbuild failed for a reason that no project's status shows. The run is then not a success. */
  readonly problem: string | undefined;
}

/** dbuild keeps its clones and builds in its working folder, so one folder serves all runs. */
export function installedDbuildDir(home: string): string {
  return join(home, 'dbuild');
}

async function execute(program: string, request: InstalledRequest, output: DbuildOutput): Promise<ProcessExit> {
  const { text, file, only = [], home, shell } = request;
  const cwd = installedDbuildDir(home);
  const hideDeploy = !request.deploy && file.options.deploy.length > 0;
  await writeFileAtomically(join(cwd, FILE_NAME), hideDeploy ? await withoutDeploy(text, FILE_NAME) : text);
  // -n: the report goes to the console, whatever notifications the file asks for. A target may start with a dash.
  const targets = only.length === 0 ? [] : [only.join(',')];
  const args = ['-n', ...(targets[0]?.startsWith('-') ? ['--'] : []), FILE_NAME, ...targets];
  let logFault: unknown;
  const exit = await shell.run(program, args, {
    cwd,
    readable: [dirname(program)],
    onLine: (line) => {
      const found = output.read(line);
      try {
        if (found) appendFileSync(request.logOf(found.project), `${found.text}\n`);
      } catch (error) {
        logFault ??= error;
      }
    },
  });
  if (logFault) throw new MachineError("A project's log could not be written.", { cause: logFault });
  return exit;
}

export async function runInstalledDbuild(request: InstalledRequest): Promise<InstalledRun> {
  const { file, only = [], home, signal } = request;
  assertSuitsDbuild(file.projects);
  const program = await findProgram('dbuild', request.env);
  if (!program) {
    throw new MachineError('engine: dbuild needs the program dbuild, which is not on the PATH.', {
      remedy: 'Install dbuild 0.9.20, or use engine: built-in.',
    });
  }
  const names = file.projects.map((project) => project.name);
  for (const name of names) await mkdir(dirname(request.logOf(name)), { recursive: true });
  const output = new DbuildOutput(names);
  // dbuild has no locking of its own.
  const exit = await withLock(installedDbuildDir(home), signal, async () =>
    execute(await realpath(program), request, output),
  );
  if (output.result === undefined) {
    throw new MachineError(`dbuild ended with status ${exit.exitCode} and no report:\n${exit.tail.join('\n')}`);
  }
  const wanted = new Set(
    only.length === 0 ? names : only.flatMap((name) => [name, ...(output.dependencies.get(name) ?? [])]),
  );
  const projects = names
    .filter((name) => wanted.has(name) || output.statuses.has(name))
    .map((name) => outcomeOf(name, output));
  const succeeded =
    exit.exitCode === 0 && output.result.startsWith('SUCCESS') && !output.result.includes('TASK FAILED');
  const explained = projects.some(({ status }) => ['failed', 'timed-out', 'error'].includes(status));
  const problem = succeeded || explained ? undefined : `dbuild ended with status ${exit.exitCode}: ${output.result}`;
  return { uuid: output.uuid, projects, problem };
}
