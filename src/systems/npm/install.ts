import { mkdir, readdir, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { exists, removeTree } from '../../support/files.js';
import { withLock } from '../../support/lock.js';
import type { Edits } from '../edits.js';
import type { BuildFailure } from '../failure.js';
import { adjustBeforehand, adjustmentCount, adjustTo } from './adjust.js';
import { noteIgnoredBuilds } from './approvals.js';
import { evictReplacements } from './evict.js';
import { installFailure } from './install-failure.js';
import type { Installation } from './installation.js';
import { type Copy, installedCopies, releasedCopies } from './installed-tree.js';
import { dependenciesOf } from './manifest.js';
import { rewire } from './rewire.js';
import type { Workspace } from './workspace.js';

const INSTALL_SCRIPT = /^(pre|post)?(install|prepare)$|^prepublish$/;
/** A release that a tool keeps may ask for another, and so on. */
const MOST_INSTALLS = 6;

/** Whether an install runs build steps of the project's own. */
export async function buildsOnInstall({ all }: Workspace): Promise<boolean> {
  for (const { dir, manifest } of all) {
    if (Object.keys(manifest.scripts ?? {}).some((name) => INSTALL_SCRIPT.test(name))) return true;
    if (await exists(join(dir, 'binding.gyp'))) return true;
  }
  return false;
}

async function hasNothingToInstall(workspace: Workspace): Promise<boolean> {
  const { tool, root, all } = workspace;
  return (
    tool.manager.kind !== 'berry' &&
    all.length === 1 &&
    dependenciesOf(root.manifest).length === 0 &&
    !(await buildsOnInstall(workspace))
  );
}

async function installAfresh(installation: Installation, flags: readonly string[]): Promise<BuildFailure | undefined> {
  const { context, workspace, edits, options } = installation;
  const { tool, root, all } = workspace;
  await rewire(installation);
  if (await hasNothingToInstall(workspace)) return undefined;
  for (const { dir } of all) await removeTree(await edits.confined(join(dir, 'node_modules')));
  const run = async (): Promise<BuildFailure | undefined> => {
    const output = await tool.run(tool.step(root.dir, [...tool.dialect.install, ...options, ...flags]));
    // Plug'n'Play reads packages from the cache, so there they stay until the session closes.
    if (tool.manager.kind !== 'berry') await evictReplacements(installation);
    if (tool.manager.kind === 'pnpm') await noteIgnoredBuilds(installation, output);
    return output.exitCode === 0
      ? undefined
      : installFailure(context, `${tool.manager.program} install`, root.dir, output);
  };
  // Two Yarn 1 processes corrupt a cache that they share.
  return tool.manager.kind === 'yarn'
    ? withLock(join(context.host.toolsDir, 'yarn-cache'), context.signal, run)
    : run();
}

/** A script may have failed only for want of an adjustment, so the tree is looked at without scripts. */
async function adjustAfter({ details }: BuildFailure, installation: Installation): Promise<void> {
  const { context, workspace, replacements, adjustments, deferred } = installation;
  for (const { id } of details.needs ?? []) if (deferred.includes(id)) adjustments.dropped.add(id);
  if (details.cause || details.needs?.length || replacements.size === 0) return;
  context.log('Installing without scripts, to see whether the rewiring is in the way.');
  if (await installAfresh(installation, workspace.tool.dialect.withoutScripts(workspace.tool.manager.version))) return;
  adjustTo(installation, await installedCopies(installation));
}

async function installUntilSettled(installation: Installation): Promise<Copy[]> {
  for (let round = 1; ; round++) {
    const before = adjustmentCount(installation);
    const failure = await installAfresh(installation, []);
    if (!failure) await placeAside(installation);
    const copies = failure ? [] : await installedCopies(installation);
    if (!failure) adjustTo(installation, copies);
    else if (adjustmentCount(installation) === before) await adjustAfter(failure, installation);
    if (adjustmentCount(installation) > before && round < MOST_INSTALLS) {
      installation.context.log('Installing again, with the rewiring adjusted to the tree.');
    } else if (failure) throw failure;
    else return copies;
  }
}

/** Overrides do not reach a copy that a package bundles or shrink-wraps, nor, in some npm versions, across a workspace. */
async function unpackOver(dir: string, bytes: Buffer, edits: Edits): Promise<void> {
  const { extract } = await import('tar');
  await edits.confined(join(dir, 'package.json'));
  for (const name of await readdir(dir)) {
    if (name !== 'node_modules') await removeTree(join(dir, name));
  }
  extract({ sync: true, cwd: dir, strip: 1, preserveOwner: false }).end(bytes);
}

/** Moves each release that was fetched under an alias to the tool that asks for it. */
async function placeAside({ workspace, edits, adjustments }: Installation): Promise<void> {
  for (const [alias, { destination }] of adjustments.fetchedAside) {
    const modules = destination.slice(0, destination.lastIndexOf('/node_modules/') + '/node_modules'.length);
    for (const folder of [modules, dirname(destination)])
      await mkdir(await edits.confined(folder), { recursive: true });
    await removeTree(await edits.confined(destination));
    await rename(await edits.confined(join(workspace.root.dir, 'node_modules', alias)), destination);
  }
}

/** A package's own install script may rewrite some of its files, as it does for every user. */
function excuseInstallScripts({ context, replacements }: Installation, copies: readonly Copy[]): Copy[] {
  return copies.map((copy) => {
    const ours = replacements.get(copy.id);
    if (!ours?.hasInstallScript || ours.version !== copy.version) return copy;
    for (const file of copy.differs ?? []) {
      context.log(`The install script of ${copy.id} changed its ${file}.`);
      delete ours.digests[file];
    }
    return { ...copy, differs: [] };
  });
}

/** Rewires and installs, and gives every copy of a package that the build can reach. */
export async function install(installation: Installation): Promise<Copy[]> {
  const { context, edits, replacements } = installation;
  adjustBeforehand(installation);
  const copies = await installUntilSettled(installation);
  const unpacked = releasedCopies(copies, replacements).filter(
    ({ dir }) => dir.includes('/node_modules/') && !dir.includes('.zip/'),
  );
  for (const { id, version, dir } of unpacked) {
    context.log(`Replacing ${id} ${version} in ${dir}, which the override did not reach.`);
    const ours = replacements.get(id);
    if (ours) await unpackOver(dir, ours.bytes, edits);
  }
  return excuseInstallScripts(installation, unpacked.length > 0 ? await installedCopies(installation) : copies);
}
