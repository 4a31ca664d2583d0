/** Projects allow or deny install scripts by a package's name, which npm and pnpm do not believe of a tarball. */

import { basename, join } from 'node:path';
import { parse } from 'yaml';
import type { Installation } from './installation.js';
import { readProjectFile } from './manifest.js';
import { isTable, nameIn, type Table } from './root-settings.js';
import type { Output } from './tool.js';

/** Only the versions of pnpm that need such an id accept it, so we wait until pnpm names it. */
export async function noteIgnoredBuilds(installation: Installation, { lines }: Output): Promise<void> {
  const { context, workspace, replacements, adjustments } = installation;
  const scripted = [...replacements.values()].filter(({ hasInstallScript }) => hasInstallScript);
  if (scripted.length === 0) return;
  const state = await readProjectFile(context.checkoutDir, join(workspace.root.dir, 'node_modules', '.modules.yaml'));
  const printed = lines.flatMap((line) => /Ignored build scripts: (.*?)\.?$/.exec(line)?.[1]?.split(', ') ?? []);
  const recorded: unknown[] = [parse(state ?? '', { logLevel: 'silent' })?.ignoredBuilds].flat();
  for (const { id, tarball } of scripted) {
    const name = basename(tarball);
    const found = [...recorded, ...printed].map(String).find((one) => one.startsWith(`${id}@`) && one.includes(name));
    if (found) adjustments.buildIds.set(found.slice(0, found.indexOf(name) + name.length), id);
  }
}

/** A table of names, each with `true` or `false`, that says the same of `ids`. */
export function withVerdicts(table: Table, ids: ReadonlyMap<string, string>): Table {
  const added = [...ids].flatMap(([id, name]) => {
    const verdicts = Object.entries(table).flatMap(([key, verdict]) => (nameIn(key) === name ? [verdict] : []));
    return verdicts.length > 0 ? [[id, verdicts.includes(true)]] : [];
  });
  return { ...table, ...Object.fromEntries(added) };
}

async function namesInFile({ context, workspace }: Installation, path: unknown): Promise<unknown[]> {
  if (typeof path !== 'string') return [];
  const text = await readProjectFile(context.checkoutDir, join(workspace.root.dir, path));
  return [...(text ?? '').matchAll(/"([^"]+)"/g)].map(([, name]) => name);
}

/** The changes to pnpm's settings that carry its approvals over. */
export async function pnpmApprovals(installation: Installation, settings: Table): Promise<Table> {
  const { buildIds } = installation.adjustments;
  const changes: Table = {};
  if (buildIds.size === 0) return changes;
  if (isTable(settings.allowBuilds)) changes.allowBuilds = withVerdicts(settings.allowBuilds, buildIds);
  const inFile = await namesInFile(installation, settings.onlyBuiltDependenciesFile);
  for (const [key, more] of Object.entries({ onlyBuiltDependencies: inFile, ignoredBuiltDependencies: [] })) {
    const listed = [settings[key] ?? []].flat();
    const names = [...listed, ...more].map((entry) => nameIn(String(entry)));
    const ids = [...buildIds].flatMap(([id, name]) => (names.includes(name) ? [id] : []));
    if (ids.length > 0) changes[key] = [...listed, ...ids];
  }
  return changes;
}
