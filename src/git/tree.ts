import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { Listings, listingOf } from './listings.js';
import type { HeldCommit } from './merge.js';
import type { SourceFile, SourceTree } from './sources.js';

/** About 20 MB. */
const MOST_REMEMBERED_FILES = 100_000;
const KINDS: Readonly<Record<string, SourceFile['kind']>> = { '120000': 'link', '160000': 'submodule' };

/** The id is the digest of the listing, which saves asking git for its own. */
function treeOf(listing: Buffer): SourceTree {
  const entries = listing.toString().matchAll(/(\d+) \w+ (\w+)\t([^\0]+)\0/g);
  return {
    id: createHash('sha256').update(listing).digest('hex'),
    files: Array.from(entries, ([, mode = '', id = '', path = '']) => ({ path, id, kind: KINDS[mode] ?? 'file' })),
  };
}

export async function readTree(held: HeldCommit, signal: AbortSignal): Promise<SourceTree> {
  return treeOf(await listingOf(held, signal));
}

/** Remembers the trees that were read last. A commit's tree never changes. */
export class Trees {
  private readonly known = new Map<string, SourceTree>();
  private readonly listings = new Listings();
  private files = 0;

  async of(held: HeldCommit, signal: AbortSignal): Promise<SourceTree> {
    const tree = this.known.get(held.commit) ?? treeOf(await this.listings.of(held, signal));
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
