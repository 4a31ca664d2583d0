import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { exists, removeTree } from '../../support/files.js';
import { withLock } from '../../support/lock.js';
import type { SessionContext } from '../system.js';
import type { Edits } from './edits.js';
import { evictReplacements } from './evict.js';
import { installFailure } from './failures.js';
import { type Copy, installedCopies } from './installed-tree.js';
import { dependenciesOf } from './manifest.js';
import type { Replacements } from './replacements.js';
import { rewire } from './rewire.js';
import type { Step } from './tool.js';
import type { Workspace } from './workspace.js';

export interface Installation {
  readonly context: SessionContext;
  readonly workspace: Workspace;
  readonly edits: Edits;
  readonly replacements: Replacements;
  /** `extra.options`. */
  readonly options: readonly string[];
}

const INSTALL_SCRIPT = /^(pre|post)?(install|prepare)$|^prepublish$/;

function installStep({ workspace: { tool, root }, options }: Installation): Step {
  return tool.step(root.dir, [...tool.dialect.install, ...options]);
}

async function hasNothingToInstall({ tool, root, all }: Workspace): Promise<boolean> {
  return (
    tool.manager.kind !== 'berry' &&
    all.length === 1 &&
    dependenciesOf(root.manifest).length === 0 &&
    !Object.keys(root.manifest.scripts ?? {}).some((name) => INSTALL_SCRIPT.test(name)) &&
    !(await exists(join(root.dir, 'binding.gyp')))
  );
}

async function installAfresh(installation: Installation): Promise<Copy[]> {
  const { context, workspace, edits, replacements } = installation;
  const { tool, root, all } = workspace;
  await rewire(workspace, edits, replacements);
  if (await hasNothingToInstall(workspace)) return [];
  for (const { dir } of all) await removeTree(await edits.confined(join(dir, 'node_modules')));
  const run = async (): Promise<void> => {
    const output = await tool.run(installStep(installation));
    // Plug'n'Play reads packages from the cache, so there they stay until the session closes.
    if (tool.manager.kind !== 'berry') await evictReplacements(installation);
    if (output.exitCode !== 0) throw installFailure(context, `${tool.manager.program} install`, root.dir, output);
  };
  // Two Yarn 1 processes corrupt a cache that they share.
  await (tool.manager.kind === 'yarn'
    ? withLock(join(context.host.toolsDir, 'yarn-cache'), context.signal, run)
    : run());
  return installedCopies(context, workspace, replacements);
}

/** Overrides do not reach a copy that a package bundles or shrink-wraps, nor, in some npm versions, across a workspace. */
async function unpackOver(dir: string, archive: string, edits: Edits): Promise<void> {
  const { extract } = await import('tar');
  await edits.confined(join(dir, 'package.json'));
  for (const name of await readdir(dir)) {
    if (name !== 'node_modules') await removeTree(join(dir, name));
  }
  await extract({ file: archive, cwd: dir, strip: 1, preserveOwner: false });
}

/** Rewires and installs, and gives every copy of a package that the build can reach. */
export async function install(installation: Installation): Promise<Copy[]> {
  const { context, workspace, edits, replacements } = installation;
  const released = (copies: Copy[]): Copy[] =>
    copies.filter(({ id, version }) => (replacements.get(id)?.version ?? version) !== version);

  let copies = await installAfresh(installation);
  // Only the installed tree shows the aliases under which third packages ask for ours.
  const aliased = released(copies).filter(({ key }) => !replacements.has(key));
  for (const { key, id } of aliased) {
    const ours = replacements.get(id);
    if (ours) replacements.set(key, ours);
  }
  if (aliased.length > 0) copies = await installAfresh(installation);

  const unpacked = released(copies).filter(({ dir }) => dir.includes('/node_modules/') && !dir.includes('.zip/'));
  for (const { id, version, dir } of unpacked) {
    context.log(`Replacing ${id} ${version} in ${dir}, which the override did not reach.`);
    await unpackOver(dir, replacements.get(id)?.archive ?? '', edits);
  }
  return unpacked.length > 0 ? installedCopies(context, workspace, replacements) : copies;
}
