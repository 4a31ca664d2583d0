import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { MachineError } from '../support/errors.js';
import type { HeldCommit } from './merge.js';
import { complaintOf } from './run.js';
import type { SourceFile, SourceTree } from './sources.js';

/** About 20 MB. */
const MOST_REMEMBERED_FILES = 100_000;
const KINDS: Readonly<Record<string, SourceFile['kind']>> = { '120000': 'link', '160000': 'submodule' };

/** The id is the digest of the listing, which saves asking git for its own. */
export async function readTree({ mirror, commit }: HeldCommit, signal: AbortSignal): Promise<SourceTree> {
  const result = await mirror.attempt(['ls-tree', '-r', '-z', commit], signal);
  if (result.status !== 0) {
    const remedy = `Delete the mirror ${mirror.dir}; it is fetched again.`;
    throw new MachineError(`Could not read ${commit} of ${mirror.uri}: ${complaintOf(result)}`, { remedy });
  }
  const entries = result.stdout.matchAll(/(\d+) \w+ (\w+)\t([^\0]+)\0/g);
  return {
    id: createHash('sha256').update(result.bytes).digest('hex'),
    files: Array.from(entries, ([, mode = '', id = '', path = '']) => ({ path, id, kind: KINDS[mode] ?? 'file' })),
  };
}

/** Remembers the trees that were read last. A commit's tree never changes. */
export class Trees {
  private readonly known = new Map<string, SourceTree>();
  private files = 0;

  async of(held: HeldCommit, signal: AbortSignal): Promise<SourceTree> {
    const tree = this.known.get(held.commit) ?? (await readTree(held, signal));
    if (!this.known.has(held.commit)) this.files += 1 + tree.files.length;
    this.known.set(held.commit, tree);
    for (const [commit, { files }] of this.known) {
      if (this.files <= MOST_REMEMBERED_FILES) break;
      this.known.delete(commit);
      this.files -= 1 + files.length;
    }
    return tree;
  }
}

/** The paths of the files below a folder of the repository, relative to it. A leading slash stands for the top. */
export function pathsUnder({ files }: SourceTree, directory: string): string[] {
  const folder = folderIn(directory);
  return files.flatMap(({ path }) => (path.startsWith(folder) ? [path.slice(folder.length)] : []));
}

/** With a slash at its end, or empty for the top. */
export function folderIn(directory: string): string {
  return posix.join('.', directory, '/').replace(/^\.\/$/, '');
}
