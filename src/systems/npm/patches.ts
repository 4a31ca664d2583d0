/** A project's patches of a release are applied to this run's package, as they would be after an update. */
import { mkdtemp, readdir, readFile } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { regularFileIn, removeTree, unlessMissing, writeFileAtomically } from '../../support/files.js';
import type { SessionContext } from '../system.js';
import type { PackedFiles } from '../tarball.js';
import { dependenciesOf, readProjectFile } from './manifest.js';
import { nameIn, readPnpmSettings } from './root-settings.js';
import type { Workspace } from './workspace.js';

export interface Patch {
  readonly id: string;
  readonly file: string;
  /** patch-package's paths start at the project, and it takes every file of its folder. */
  readonly byPatchPackage: boolean;
}

async function pnpmPatches({ checkoutDir }: SessionContext, { root, tool }: Workspace): Promise<Patch[]> {
  if (tool.manager.kind !== 'pnpm') return [];
  const settings = (await readPnpmSettings(checkoutDir, root.dir)).toJS();
  return Object.entries({ ...Object(root.manifest.pnpm?.patchedDependencies), ...settings?.patchedDependencies }).map(
    ([selector, path]) => ({ id: nameIn(selector), file: join(root.dir, String(path)), byPatchPackage: false }),
  );
}

/** As in `patch:lib@npm%3A1.0.0#~/.yarn/patches/lib.patch`. */
function berryPatches({ root, all }: Workspace): Patch[] {
  return all.flatMap(({ dir, manifest }) =>
    [...dependenciesOf(manifest).map(({ spec }) => spec), ...Object.values(manifest.resolutions ?? {})].flatMap(
      (spec) => {
        const [, id, paths = ''] = /^patch:(@?[^@]+)@[^#]*#(.*?)(?:::.*)?$/.exec(String(spec)) ?? [];
        return (id ? paths.split('&') : []).map((path) => ({
          id: id ?? '',
          file: path.startsWith('~/') ? join(root.dir, path.slice(2)) : join(dir, path),
          byPatchPackage: false,
        }));
      },
    ),
  );
}

/** As in `patches/@acme+lib+1.0.0.patch`, or `third++lib+1.0.0.patch` for a nested copy. */
async function patchPackagePatches({ root }: Workspace): Promise<Patch[]> {
  const script = Object.values(root.manifest.scripts ?? {}).find((line) => String(line).includes('patch-package'));
  if (!script) return [];
  const folder = join(root.dir, /--patch-dir[= ]([\w./-]+)/.exec(String(script))?.[1] ?? 'patches');
  return ((await unlessMissing(readdir(folder))) ?? []).sort().flatMap((name) => {
    const id = /^((?:@[^+]+\+)?[^+]+)\+\d[^+]*(?:\+[^+]+)*\.patch$/.exec(name)?.[1]?.replace('+', '/');
    return id ? [{ id, file: join(folder, name), byPatchPackage: true }] : [];
  });
}

export async function patchesOf(context: SessionContext, workspace: Workspace): Promise<Patch[]> {
  const patches = [
    ...(await pnpmPatches(context, workspace)),
    ...berryPatches(workspace),
    ...(await patchPackagePatches(workspace)),
  ];
  return [...new Map(patches.map((patch) => [patch.file, patch])).values()];
}

/** Changes `files` if the whole patch applies, and gives the note for the report. */
export async function applyPatch(context: SessionContext, patch: Patch, files: PackedFiles): Promise<string> {
  const { id, file, byPatchPackage } = patch;
  const title = `Its patch ${relative(context.checkoutDir, file)}`;
  const refused = `${title} does not apply to this run's ${id}, and was left out.`;
  const text = await readProjectFile(context.checkoutDir, file);
  if (text === undefined) return refused;
  const work = await mkdtemp(join(context.scratchDir, 'patch-'));
  const dir = join(work, 'package');
  try {
    for (const [path, { content }] of files) await writeFileAtomically(join(dir, path), content);
    await writeFileAtomically(join(work, 'changes.patch'), text);
    const depth = byPatchPackage ? 2 + id.split('/').length : 1;
    const args = ['apply', `-p${depth}`, '--ignore-whitespace', '--whitespace=nowarn', '../changes.patch'];
    // Within a repository, git would skip the files silently.
    const { exitCode } = await context.shell.run('git', args, {
      cwd: dir,
      env: { GIT_CEILING_DIRECTORIES: dirname(dir) },
    });
    if (exitCode !== 0) return refused;
    const before = new Map(files);
    files.clear();
    for (const path of await readdir(dir, { recursive: true })) {
      const real = await regularFileIn(dir, path);
      if (real) files.set(path, { content: await readFile(real), executable: before.get(path)?.executable ?? false });
    }
    return `${title} was applied to this run's ${id}.`;
  } finally {
    await removeTree(work);
  }
}
