import { join } from 'node:path';
import semver from 'semver';
import { messageOf } from '../../support/errors.js';
import type { Edits } from './edits.js';
import {
  DEPENDENCY_FIELDS,
  definitionFailure,
  dependenciesOf,
  type Manifest,
  manifestText,
  targetOf,
} from './manifest.js';
import { mergeOverrides } from './overrides.js';
import type { Replacements } from './replacements.js';
import type { Workspace } from './workspace.js';

/** npm refuses an override that differs from a direct dependency, and Yarn 1 does not apply it there. */
function withDirectSpecs(original: Manifest, replacements: Replacements): Manifest {
  const manifest = structuredClone(original);
  for (const field of DEPENDENCY_FIELDS) {
    for (const [key, spec] of Object.entries(original[field] ?? {})) {
      const ours = replacements.get(targetOf(key, spec));
      if (!ours) continue;
      // A peer's spec must stay a range, and not every package manager installs peers.
      const isPeer = field === 'peerDependencies';
      if (isPeer) manifest[field] = { ...manifest[field], [key]: ours.version };
      if (isPeer && (original.dependencies?.[key] || original.optionalDependencies?.[key])) continue;
      const installedBy = isPeer ? 'devDependencies' : field;
      manifest[installedBy] = { ...manifest[installedBy], [key]: ours.spec };
    }
  }
  return manifest;
}

/**
 * npm keeps a locked copy in spite of a new override, so those entries go. All others stay.
 * It does not fill such a gap below a workspace, so the root asks for what went.
 */
async function unlock(file: string, root: Manifest, edits: Edits, replacements: Replacements): Promise<void> {
  const text = edits.originals.get(file)?.toString();
  if (text === undefined) return;
  let lock: { packages?: Record<string, unknown>; dependencies?: Record<string, unknown> };
  try {
    lock = JSON.parse(text.replace(/^\uFEFF/, '')) ?? {};
  } catch (error) {
    throw definitionFailure(`The lockfile is not valid JSON: ${messageOf(error)}`);
  }
  for (const [name, { spec }] of replacements) {
    const locked = Object.keys(lock.packages ?? {}).filter((path) => `/${path}/`.includes(`/node_modules/${name}/`));
    for (const path of locked) delete lock.packages?.[path];
    delete lock.dependencies?.[name];
    if (locked.length > 0 && !dependenciesOf(root).some(({ key }) => key === name)) {
      root.devDependencies = { ...root.devDependencies, [name]: spec };
    }
  }
  await edits.write(file, manifestText(lock, text));
}

/** pnpm 11 reads overrides only from its workspace file. Earlier ones get ours wherever the project has its own. */
async function overridePnpm(workspace: Workspace, root: Manifest, edits: Edits, ours: Replacements): Promise<void> {
  const { parseDocument } = await import('yaml');
  const file = join(workspace.root.dir, 'pnpm-workspace.yaml');
  await edits.remember(file);
  const settings = parseDocument(edits.originals.get(file)?.toString() ?? '');
  if (settings.errors[0]) throw definitionFailure(`pnpm-workspace.yaml: ${settings.errors[0].message}`);
  const committed = workspace.root.manifest;
  const onlyThere = semver.major(workspace.tool.manager.version) >= 11;
  if (onlyThere || settings.has('overrides')) {
    settings.set('overrides', mergeOverrides(settings.toJS()?.overrides, ours, committed));
    await edits.write(file, settings.toString({ lineWidth: 0 }));
  }
  if (onlyThere) return;
  if (root.resolutions) root.resolutions = mergeOverrides(root.resolutions, ours, committed);
  if (root.pnpm?.overrides || !settings.has('overrides')) {
    root.pnpm = { ...root.pnpm, overrides: mergeOverrides(root.pnpm?.overrides, ours, committed) };
  }
}

/** Points every request for a replaced package, direct or not, at this run's tarball. */
export async function rewire(workspace: Workspace, edits: Edits, replacements: Replacements): Promise<void> {
  const { root, all, tool } = workspace;
  const lockfiles = tool.dialect.lockfiles.map((name) => join(root.dir, name));
  await edits.undo();
  for (const file of lockfiles) await edits.remember(file);
  // Without a lockfile, Yarn Berry takes a folder for a stray part of whatever project lies above it.
  const [lockfile = ''] = lockfiles;
  if (tool.manager.kind === 'berry' && !edits.originals.get(lockfile)) await edits.write(lockfile, '');
  if (replacements.size === 0) return;

  for (const member of all) {
    const manifest = withDirectSpecs(member.manifest, replacements);
    if (member === root && tool.manager.kind === 'npm') {
      // npm refuses to override a workspace's name. Direct specs, and unpacking over what is left, have to do.
      const names = all.slice(1).map(({ label }) => label);
      const ours = new Map([...replacements].filter(([name]) => !names.includes(name)));
      manifest.overrides = mergeOverrides(manifest.overrides, ours, root.manifest);
      for (const file of lockfiles) await unlock(file, manifest, edits, ours);
    } else if (member === root && tool.manager.kind === 'pnpm') {
      await overridePnpm(workspace, manifest, edits, replacements);
    } else if (member === root) {
      manifest.resolutions = mergeOverrides(manifest.resolutions, replacements);
    }
    if (manifestText(manifest) === manifestText(member.manifest)) continue;
    const file = join(member.dir, 'package.json');
    await edits.remember(file);
    await edits.write(file, manifestText(manifest, edits.originals.get(file)?.toString()));
  }
}
