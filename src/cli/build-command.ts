import type { CheckedSource } from '../dbuild/read.js';
import { dbuildLayout } from '../report/dbuild-layout.js';
import { textReport } from '../report/text.js';
import { InputError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { counted } from '../support/words.js';
import { createMachine } from '../validate/machine.js';
import { isGenerated, planOfFile, readBuildFile } from '../validate/plan-file.js';
import { EXIT, exitStatus } from './exit.js';
import type { Io } from './io.js';
import { type BuildingOptions, beforeTheRun, hasColor, printJson, runWithProgress } from './running.js';
import { chooseSandbox, openWorkshop } from './workshop.js';

export interface BuildOptions extends BuildingOptions {
  readonly check?: boolean;
  readonly defines?: Readonly<Record<string, string>>;
  readonly resolvers: boolean;
  readonly local?: boolean;
}

async function read(path: string, only: readonly string[], options: BuildOptions, io: Io): Promise<CheckedSource> {
  const { env, cwd } = io;
  const source = await readBuildFile(path, createMachine(env), { env, defines: options.defines, baseDir: cwd });
  const { file } = source;
  for (const warning of file.warnings) io.stderr.write(`warning: ${warning}\n`);
  const names = file.projects.flatMap(({ name, meta }) => [name, meta.label ?? name]);
  const unknown = only.find((name) => !names.includes(name));
  if (unknown) {
    throw new InputError(`There is no project "${unknown}".`, {
      at: { file: path },
      remedy: didYouMean(unknown, new Set(names)),
    });
  }
  return options.resolvers && !options.local
    ? source
    : { ...source, file: { ...file, options: { ...file.options, resolvers: [] } } };
}

export async function buildCommand(
  [path, targets = []]: readonly [string, (readonly string[])?],
  options: BuildOptions,
  io: Io,
): Promise<number> {
  const only = [...targets, ...(options.only ?? [])];
  const source = await beforeTheRun(options, io, () => read(path, only, options, io));
  const { projects, warnings } = source.file;
  if (options.check) {
    const json = JSON.stringify({ valid: true, projects: projects.map(({ name }) => name), warnings }, null, 2);
    io.stdout.write(`${options.json ? json : `${path} is valid: ${counted(projects.length, 'project')}.`}\n`);
    return EXIT.success;
  }
  const { workshop, plan, loaded } = await beforeTheRun(options, io, async () => {
    const sandbox = await chooseSandbox(options.sandbox, false, io);
    const opened = openWorkshop(io, { jobs: options.jobs, sandbox, allowLocal: true });
    return { workshop: opened, ...(await planOfFile(source, opened)) };
  });
  // A person's file deploys, as with dbuild. Replaying a pull request's run does not, unless that is asked for.
  const deploy = options.deploy ?? (source.file.options.deploy.length > 0 && !isGenerated(source));
  const run = { ...workshop, loaded, testUpstream: targets.length > 0 };
  const result = await runWithProgress(plan, run, { ...options, only, deploy }, io);
  if (options.json) printJson(result, io);
  else
    io.stdout.write(`${textReport(result, { color: hasColor(io.stdout, io) }).trimEnd()}\n\n${dbuildLayout(result)}`);
  return exitStatus(result);
}
