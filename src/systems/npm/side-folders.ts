/** Folders that are no workspaces, and that scripts install by themselves, such as examples. */
import type { Dirent } from 'node:fs';
import { lstat, readdir, realpath } from 'node:fs/promises';
import { join, normalize } from 'node:path';
import { unlessMissing } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import type { Package, Workspace } from './workspace.js';

const ENTERS = /(?:\bcd|--prefix|--cwd|--dir|-C)[ =]+["']?([\w@./-]+)/g;
/** What each package manager leaves in a `node_modules` that it has filled. A committed fixture has none. */
const INSTALL_RECORDS = ['.package-lock.json', '.modules.yaml', '.yarn-integrity', '.yarn-state.yml'];
const MOST_FOLDERS = 50_000;

export async function sideFoldersOf(
  all: readonly Package[],
  runners: readonly Package[],
  read: (path: string) => Promise<Package | undefined>,
): Promise<Package[]> {
  const paths = runners.flatMap(({ path, manifest }) =>
    Object.entries(manifest.scripts ?? {})
      .filter(([name]) => /test|build|install|prepare/.test(name))
      .flatMap(([, script]) => [...String(script).matchAll(ENTERS)])
      .map(([, folder = '']) => normalize(join(path, folder, '.')).replace(/(?<=.)\/$/, '')),
  );
  const others = [...new Set(paths)].filter((path) => !all.some((member) => member.path === path));
  // A fixture may be malformed on purpose.
  const readable = (path: string): Promise<Package | undefined> =>
    read(path).catch((error: unknown) => (error instanceof BuildFailure ? undefined : Promise.reject(error)));
  return (await Promise.all(others.map(readable))).filter((found) => found !== undefined);
}

async function isInstalled(dir: string): Promise<boolean> {
  const records = await Promise.all(
    INSTALL_RECORDS.map((name) => unlessMissing(lstat(join(dir, 'node_modules', name)))),
  );
  return records.some(Boolean);
}

/** The real paths of the folders, other than workspaces, in which a package manager has installed. */
export async function installedApart({ root, all }: Workspace): Promise<string[]> {
  const top = await realpath(root.dir);
  const members = new Set(all.map(({ path }) => join(top, path)));
  const found: string[] = [];
  const queue = [top];
  for (const dir of queue) {
    // Tests leave folders that cannot be read.
    const entries = await readdir(dir, { withFileTypes: true }).catch((): Dirent[] => []);
    for (const { name } of entries.filter((entry) => entry.isDirectory())) {
      if (name === 'node_modules') {
        if (!members.has(dir) && (await isInstalled(dir))) found.push(dir);
      } else if (name !== '.git' && name !== '.yarn' && queue.length < MOST_FOLDERS) queue.push(join(dir, name));
    }
  }
  return found;
}
