/** What in a checkout would keep Cargo from this run's crates. An ordinary project's manifests are left as they are. */
import { dirname, join, resolve } from 'node:path';
import { isInside } from '../../support/files.js';
import type { Edits } from '../edits.js';
import { runTool } from '../native.js';
import { dependenciesIn, editToml, manifestsOf, overridesIn, withSource } from './manifest.js';
import { REGISTRY, type StandIn, unmetBy } from './supply.js';
import { readTomlIn, tableOf } from './toml.js';
import { lineOf } from './versions.js';
import { ownNames, type Workspace } from './workspace.js';

function settingsFiles({ cargo: { context } }: Workspace): string[] {
  const files: string[] = [];
  for (let dir = context.projectDir; isInside(context.checkoutDir, dir); dir = dirname(dir)) {
    files.push(join(dir, '.cargo/config'), join(dir, '.cargo/config.toml'));
  }
  return files;
}

/** The members that the project patches in for their own releases, as one does whose tests use its dependents. */
export async function patchedToThemselves({ root, own }: Workspace): Promise<string[]> {
  const patches = overridesIn((await readTomlIn(root, 'Cargo.toml')) ?? {});
  const dirs = patches.flatMap(({ fields }) => (typeof fields.path === 'string' ? resolve(root, fields.path) : []));
  return own.filter(({ dir }) => dirs.includes(dir)).map(({ name }) => name);
}

/** The project's own patches of these crates go, and requests to git or to a folder turn to this run's registry. */
export async function redirect(workspace: Workspace, edits: Edits, standIns: readonly StandIn[]): Promise<void> {
  const own = ownNames(workspace);
  const newest = new Map(standIns.map(({ crate, versions }) => [crate.name, versions[0]]));
  await editToml(workspace, edits, [...manifestsOf(workspace), ...settingsFiles(workspace)], (file) => {
    for (const { name, set } of overridesIn(file)) if (newest.has(name)) set(undefined);
    for (const { name, fields, set } of dependenciesIn(file)) {
      if (!newest.has(name) || !(fields.git || (fields.path && !own.has(name)))) continue;
      set(withSource(fields, { version: `=${newest.get(name)}`, registry: REGISTRY }));
    }
  });
}

/** A locked release wins over a patch. The other locked versions stay, unless this run's crates need newer ones. */
export async function unlock({ cargo, root }: Workspace, standIns: readonly StandIn[]): Promise<void> {
  const locked = (await readTomlIn(root, 'Cargo.lock'))?.package;
  const specs = (Array.isArray(locked) ? locked.map(tableOf) : []).flatMap(({ name, version, source }) => {
    const versions = standIns.find(({ crate }) => crate.name === name)?.versions ?? [];
    const isReplaced = versions.map(lineOf).includes(lineOf(String(version)));
    return source && (isReplaced || unmetBy(standIns, String(name), String(version)).length > 0)
      ? `--package=${name}@${version}`
      : [];
  });
  // What fails here fails again in the resolution, which reports it.
  if (specs.length > 0) await runTool(cargo, ['update', ...specs], { cwd: cargo.context.projectDir });
}

export function dropTestDependencies(workspace: Workspace, edits: Edits, names: readonly string[]): Promise<boolean> {
  const keys = workspace.members
    .flatMap(({ dependencies }) => dependencies.filter(({ name }) => names.includes(name)))
    .map(({ name, rename }) => rename ?? name);
  return editToml(workspace, edits, manifestsOf(workspace), (manifest) => {
    for (const { name, dev, set } of dependenciesIn(manifest)) {
      if (dev && (names.includes(name) || keys.includes(name))) set(undefined);
    }
  });
}

/** Turns off the project's vendored crates, which lack what this run's crates newly need. */
export function dropVendoring(workspace: Workspace, edits: Edits): Promise<boolean> {
  return editToml(workspace, edits, settingsFiles(workspace), (settings) => {
    const sources = tableOf(settings.source);
    for (const [name, source] of Object.entries(sources)) {
      if (tableOf(sources[String(tableOf(source)['replace-with'])]).directory) delete sources[name];
    }
  });
}
