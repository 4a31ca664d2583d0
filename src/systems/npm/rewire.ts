import { join } from 'node:path';
import semver from 'semver';
import { exists } from '../../support/files.js';
import { pnpmApprovals, withVerdicts } from './approvals.js';
import { ownNames } from './extraction.js';
import type { Installation } from './installation.js';
import {
  DEPENDENCY_FIELDS,
  dependenciesOf,
  isOptionalPeer,
  type Manifest,
  manifestText,
  targetOf,
} from './manifest.js';
import { lockedExceptions, unlock } from './npm-lock.js';
import { mergeOverrides, withExceptions } from './overrides.js';
import { asReleased, type Replacements } from './replacements.js';
import { isTable, nameIn, pnpmWorkspaceFile, readPnpmSettings, type Table } from './root-settings.js';
import type { Package } from './workspace.js';

const LOCKFILES = ['package-lock.json', 'npm-shrinkwrap.json', 'pnpm-lock.yaml', 'yarn.lock'];

/** npm refuses an override that differs from a direct dependency, and Yarn 1 does not apply it there. */
function withDirectSpecs(
  { workspace, adjustments }: Installation,
  member: Package,
  replacements: Replacements,
): Manifest {
  const original = member.manifest;
  const manifest = structuredClone(original);
  const set = (field: (typeof DEPENDENCY_FIELDS)[number], key: string, spec: string): void => {
    manifest[field] = { ...manifest[field], [key]: spec };
  };
  for (const field of DEPENDENCY_FIELDS) {
    for (const [key, spec] of Object.entries(original[field] ?? {})) {
      if (adjustments.dropped.has(targetOf(key, spec))) delete manifest[field]?.[key];
      const ours = replacements.get(targetOf(key, spec));
      if (!ours) continue;
      if (field !== 'peerDependencies') {
        set(field, key, ours.spec);
        continue;
      }
      // A peer's spec must stay a range, and not every package manager installs peers.
      if (!semver.satisfies(asReleased(ours.version), spec)) set(field, key, asReleased(ours.version));
      if (dependenciesOf(original).some((other) => other.key === key && other.field !== field)) continue;
      if (!isOptionalPeer(original, key)) set('devDependencies', key, ours.spec);
      else if (member === workspace.root && workspace.tool.manager.kind === 'npm') set(field, key, ours.spec);
    }
  }
  return manifest;
}

async function overrideNpm(installation: Installation, root: Manifest, replacements: Replacements): Promise<void> {
  const { workspace, adjustments } = installation;
  // npm refuses to override a workspace's name. Direct specs, and unpacking over what is left, have to do.
  const names = workspace.all.slice(1).map(({ label }) => label);
  const ours = new Map([...replacements].filter(([name]) => !names.includes(name)));
  const rules = mergeOverrides(root.overrides, ours, workspace.root.manifest);
  root.overrides = withExceptions('npm', rules, lockedExceptions(installation));
  await unlock(installation, [...ours.keys()]);
  for (const [name, { spec }] of ours) {
    if (adjustments.hoisted.has(name)) root.devDependencies = { ...root.devDependencies, [name]: spec };
  }
  const specs = new Map([...replacements.values()].map(({ id, spec }) => [spec, id]));
  if (isTable(root.allowScripts)) root.allowScripts = withVerdicts(root.allowScripts, specs);
}

/** pnpm 11 reads only its workspace file. Earlier ones get our settings wherever the project has its own. */
async function overridePnpm(installation: Installation, root: Manifest, ours: Replacements): Promise<void> {
  const { context, workspace, edits, adjustments } = installation;
  const merged = (rules: unknown): Table =>
    withExceptions('pnpm', mergeOverrides(Object(rules), ours, workspace.root.manifest), [
      ...adjustments.exceptions.values(),
    ]);
  const changesTo = async (settings: Table, takesOverrides: boolean): Promise<Table> => {
    const patches = Object.entries(Object(settings.patchedDependencies));
    // A tool that keeps its release keeps the patch of it too.
    const isKept = (selector: string): boolean =>
      !ours.has(nameIn(selector)) ||
      [...adjustments.exceptions.values()].some(
        ({ key, asked }) =>
          asked && key === nameIn(selector) && semver.satisfies(selector.slice(key.length + 1), asked),
      );
    return {
      ...((takesOverrides || settings.overrides !== undefined) && { overrides: merged(settings.overrides) }),
      ...(patches.length > 0 && { patchedDependencies: Object.fromEntries(patches.filter(([key]) => isKept(key))) }),
      ...(await pnpmApprovals(installation, settings)),
    };
  };
  const major = semver.major(workspace.tool.manager.version);
  const file = await readPnpmSettings(context.checkoutDir, workspace.root.dir);
  const changes = Object.entries(await changesTo(file.toJS() ?? {}, major >= 11));
  for (const [key, value] of changes) file.set(key, value);
  await edits.remember(pnpmWorkspaceFile(workspace.root.dir));
  if (changes.length > 0) await edits.write(pnpmWorkspaceFile(workspace.root.dir), file.toString({ lineWidth: 0 }));
  if (major >= 11) return;
  if (root.resolutions) root.resolutions = merged(root.resolutions);
  const own = { ...root.pnpm, ...(await changesTo(root.pnpm ?? {}, major < 10 || !file.has('overrides'))) };
  // What only the release needed is gone, and the patch of it unused.
  if (own.patchedDependencies && major < 10) own.allowNonAppliedPatches = true;
  if (Object.keys(own).length > 0) root.pnpm = own;
}

async function writeManifest({ edits }: Installation, member: Package, manifest: Manifest): Promise<void> {
  if (manifestText(manifest) === manifestText(member.manifest)) return;
  const file = join(member.dir, 'package.json');
  await edits.remember(file);
  await edits.write(file, manifestText(manifest, edits.originals.get(file)?.toString()));
}

/** Points every request for a replaced package, direct or not, at this run's tarball. */
export async function rewire(installation: Installation): Promise<void> {
  const { workspace, edits, adjustments, spentPatches } = installation;
  const { root, all, tool, sideFolders } = workspace;
  const { kind } = tool.manager;
  const lockfiles = tool.dialect.lockfiles.map((name) => join(root.dir, name));
  await edits.undo();
  for (const file of lockfiles) await edits.remember(file);
  // Without a lockfile, Yarn Berry takes a folder for a stray part of whatever project lies above it.
  const [lockfile = ''] = lockfiles;
  if (kind === 'berry' && !edits.originals.get(lockfile)) await edits.write(lockfile, '');
  for (const file of spentPatches) await edits.remove(file);

  const own = ownNames(workspace);
  const direct = new Map([...installation.replacements].filter(([name]) => !own.has(name)));
  const ours = new Map([...direct].filter(([name]) => !adjustments.unasked.has(name)));
  for (const member of all) {
    const manifest = withDirectSpecs(installation, member, direct);
    if (member === root && installation.replacements.size > 0) {
      if (kind === 'npm') await overrideNpm(installation, manifest, ours);
      else if (kind === 'pnpm') await overridePnpm(installation, manifest, ours);
      else
        manifest.resolutions = withExceptions(kind, mergeOverrides(manifest.resolutions, ours), [
          ...adjustments.exceptions.values(),
        ]);
    }
    for (const [alias, { spec }] of member === root ? adjustments.fetchedAside : []) {
      manifest.devDependencies = { ...manifest.devDependencies, [alias]: spec };
    }
    await writeManifest(installation, member, manifest);
  }
  for (const folder of sideFolders) {
    // A script's own install may insist on the lockfile as it is.
    const locks = await Promise.all(LOCKFILES.map((name) => exists(join(folder.dir, name))));
    if (!locks.includes(true)) await writeManifest(installation, folder, withDirectSpecs(installation, folder, direct));
  }
}
