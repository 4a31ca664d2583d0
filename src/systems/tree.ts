import type { Dirent } from 'node:fs';
import { readdir, realpath } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { unlessMissing } from '../support/files.js';
import { BuildFailure } from './failure.js';

const MOST_ENTRIES = 500_000;

export interface TreeEntry {
  /** Relative to the folder that was walked. */
  readonly path: string;
  readonly kind: Pick<Dirent, 'isFile' | 'isDirectory' | 'isSymbolicLink'>;
}

/** All below `root`, each folder before what it holds. No link is followed, not even one on the way to `below`. */
export async function walk(root: string, below = '', enter = (_path: string): boolean => true): Promise<TreeEntry[]> {
  const start = join(root, below, '.');
  if ((await unlessMissing(realpath(start))) !== start) return [];
  const entries: TreeEntry[] = [];
  const folders = [below];
  for (const folder of folders) {
    for (const kind of (await unlessMissing(readdir(join(root, folder), { withFileTypes: true }))) ?? []) {
      const path = posix.join(folder, kind.name);
      if (entries.push({ path, kind }) > MOST_ENTRIES) {
        throw new BuildFailure({ phase: 'compile', summary: `${start} holds more than ${MOST_ENTRIES} files.` });
      }
      if (kind.isDirectory() && kind.name !== '.git' && enter(path)) folders.push(path);
    }
  }
  return entries.sort((a, b) => (a.path < b.path ? -1 : 1));
}

export async function filesBelow(...where: Parameters<typeof walk>): Promise<string[]> {
  return (await walk(...where)).flatMap(({ path, kind }) => (kind.isFile() ? [path] : []));
}
