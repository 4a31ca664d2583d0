/** What a deploy changes about a run, and the deploy itself. */
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Deployer } from '../deploy/deployer.js';
import type { Reports } from '../engine/report.js';
import type { RunSettings } from '../engine/scheduler/state.js';
import type { Deployment } from '../result/result.js';
import { InputError, MachineError } from '../support/errors.js';
import type { Loaded } from './engines.js';
import type { RunServices } from './load.js';
import type { RunFolder } from './run-folder.js';

export interface DeployServices extends RunServices {
  readonly folder: RunFolder;
  onDeployLog?(line: string): void;
}

/** Deployed versions must differ from run to run, and yet be the same when a run is repeated. */
export function deploySettings({ uuid, file }: Loaded): NonNullable<RunSettings['deploy']> {
  const chosen = new Set(file.options.deploy.flatMap(({ projects }) => projects.map(({ from }) => from)));
  const names = file.projects.map(({ name }) => name).filter((name) => chosen.has('.') || chosen.has(name));
  return { tag: `dbuildx${uuid.slice(0, 12)}`, projects: new Set(names) };
}

/** Checks every record now, and gives the step that uploads once all is built. */
export async function prepareDeploy(
  deployer: Deployer,
  { file }: Loaded,
  { machine, signal, folder, onDeployLog }: DeployServices,
): Promise<(reports: Reports) => Promise<readonly Deployment[]>> {
  if (file.options.deploy.length === 0) {
    throw new InputError('A deploy was asked for, but options.deploy names no target.', { remedy: 'Add one there.' });
  }
  const projects = file.projects.map(({ name, meta }) => ({ id: name, name: meta.label ?? name }));
  const prepared = await deployer.prepare(file.options.deploy, projects, signal);
  return (reports) =>
    prepared.run({
      signal,
      projects: projects.flatMap((project) => {
        const { status = 'listed', stored = [] } = reports.get(project.id) ?? {};
        return status === 'listed' ? [] : [{ ...project, passed: status === 'passed', modules: stored }];
      }),
      async fileOf(sha256) {
        const stored = await machine.cache.fileOf(sha256, { signal });
        if (stored) return stored;
        throw new MachineError('A built file has gone from the cache.', { remedy: 'Run again to rebuild it.' });
      },
      log(line) {
        appendFileSync(join(folder.dir, 'deploy.log'), `${line}\n`);
        onDeployLog?.(line);
      },
    });
}
