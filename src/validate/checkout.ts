/** Recreates one project of a past build. Its upstream comes from the cache, or is built again. */
import { mkdir, readdir, realpath } from 'node:fs/promises';
import type { Executor } from '../engine/executor.js';
import { createLocalExecutor } from '../engine/local/executor.js';
import { Recreation } from '../engine/local/recreate.js';
import { InputError, MachineError } from '../support/errors.js';
import { exists, unlessMissing } from '../support/files.js';
import { didYouMean } from '../support/suggest.js';
import { deploySettings } from './deployment.js';
import { builtInEngine, type Loaded } from './engines.js';
import type { RunServices } from './load.js';
import type { BuildRecord } from './records.js';
import { newRunId, runFolder } from './run-folder.js';

export interface Recreated {
  readonly script: string;
  /** Why its dependencies do not resolve, if they do not. */
  readonly warning: string | undefined;
}

function projectIn({ pinned }: Loaded, name: string): Loaded['pinned'][number] {
  const labelled = pinned.filter(({ meta }) => meta.label === name);
  const project = pinned.find((other) => other.name === name) ?? (labelled.length === 1 ? labelled[0] : undefined);
  if (project) return project;
  const names = (labelled.length > 0 ? labelled : pinned).map((other) => other.name);
  throw new InputError(`That build has no project "${name}".`, { remedy: didYouMean(name, names) });
}

async function emptyTarget(dir: string): Promise<string> {
  if ((await exists(dir)) && (await unlessMissing(readdir(dir)))?.length !== 0) {
    throw new InputError(`${dir} exists already.`, { remedy: 'Name a new folder, or an empty one.' });
  }
  await mkdir(dir, { recursive: true });
  return realpath(dir);
}

export async function recreateProject(
  loaded: Loaded,
  request: { name: string; dir: string } & Pick<BuildRecord, 'scope' | 'deployed'>,
  { machine, sources, signal }: RunServices,
): Promise<Recreated> {
  const { name, source } = projectIn(loaded, request.name);
  const dir = await emptyTarget(request.dir);
  const local = createLocalExecutor(machine, sources);
  const recreation = new Recreation(machine, sources, dir);
  const executor: Executor = {
    extract: (task, hooks) => local.extract(task, hooks),
    build: (task, hooks) => (task.project.name === name && !task.secondary ? recreation : local).build(task, hooks),
    close: () => local.close().finally(() => recreation.close()),
  };
  const folder = runFolder(machine.home, newRunId());
  await mkdir(folder.logsDir, { recursive: true, mode: 0o700 });
  const engine = builtInEngine({ machine, executor, folder, signal, useCache: true, debug: false });
  const deploy = request.deployed ? deploySettings(loaded) : undefined;
  const run = await engine(loaded, { only: [name], tests: 'none', scope: request.scope, deploy, formerly: [] }).finally(
    executor.close,
  );
  signal.throwIfAborted();
  if (recreation.script) return { script: recreation.script, warning: recreation.unresolved?.summary };
  if (run.error) throw run.error;
  const [culprit = name] = run.reports.get(name)?.blockedBy ?? [];
  if (source && !recreation.checkedOut) await sources.checkout(source, dir, signal);
  throw new MachineError(
    `${name} is checked out in ${dir}, but cannot be rewired. ${culprit}: ${run.reports.get(culprit)?.summary}`,
    {
      remedy: `The logs are in ${folder.logsDir}.`,
    },
  );
}
