/** What `git ls-tree -r -z` prints for a commit. Those that are asked for together share their processes. */
import { delimiter, join } from 'node:path';
import { MachineError } from '../support/errors.js';
import type { HeldCommit } from './merge.js';
import { complaintOf } from './run.js';

interface Request {
  readonly held: HeldCommit;
  answer(listing: Promise<Buffer>): void;
}

const EMPTY_TREE = '4b825dc642cb6eb9a060e54bf8d69288fbee4904';
const ADDITIONS = ['diff-tree', '--stdin', '-r', '-z', '--raw', '--no-renames', '--ignore-submodules=none'];
/** Sharing takes two processes, and all its listings are in memory at once. */
const FEWEST_AT_ONCE = 3;
const MOST_AT_ONCE = 16;

export async function listingOf({ mirror, commit }: HeldCommit, signal: AbortSignal): Promise<Buffer> {
  const result = await mirror.attempt(['ls-tree', '-r', '-z', commit], signal);
  if (result.status === 0) return result.bytes;
  throw new MachineError(`Could not read ${commit} of ${mirror.uri}: ${complaintOf(result)}`, {
    remedy: `Delete the mirror ${mirror.dir}; it is fetched again.`,
  });
}

/** Read strictly from the start, so that no file's name can pass for a heading. Latin-1 keeps each byte of a name. */
function listingsIn(output: Buffer, trees: readonly string[]): Buffer[] | undefined {
  const text = output.toString('latin1');
  const addition = /:0{6} (\d{6}) 0{40} (\w{40}) A\0([^\0]+)\0/y;
  const listings: Buffer[] = [];
  let at = 0;
  for (const tree of trees) {
    const heading = `${EMPTY_TREE} ${tree}\n`;
    if (!text.startsWith(heading, at)) return undefined;
    at += heading.length;
    addition.lastIndex = at;
    let listing = '';
    for (let found = addition.exec(text); found; found = addition.exec(text)) {
      const [, mode, id, path] = found;
      listing += `${mode} ${mode === '160000' ? 'commit' : 'blob'} ${id}\t${path}\0`;
      at = addition.lastIndex;
    }
    listings.push(Buffer.from(listing, 'latin1'));
  }
  return at === text.length ? listings : undefined;
}

/** An object is named by its content, so one mirror can read the others'. `undefined` after any complaint. */
async function listingsOf(helds: readonly HeldCommit[], signal: AbortSignal): Promise<Buffer[] | undefined> {
  const [first] = helds;
  if (!first || helds.length < FEWEST_AT_ONCE) return undefined;
  const folders = helds.map(({ mirror }) => JSON.stringify(join(mirror.dir, 'objects')));
  const env = { GIT_ALTERNATE_OBJECT_DIRECTORIES: folders.join(delimiter) };
  const named = await first.mirror.run(['rev-parse', ...helds.map(({ commit }) => `${commit}^{tree}`)], signal, {
    env,
  });
  const trees = named.split('\n');
  const input = trees.map((tree) => `${EMPTY_TREE} ${tree}\n`).join('');
  const { status, stderr, bytes } = await first.mirror.attempt(ADDITIONS, signal, { env, input });
  return status === 0 && stderr === '' && trees.length === helds.length ? listingsIn(bytes, trees) : undefined;
}

export class Listings {
  /** For each signal, what has been asked for while git is at work. */
  private readonly waiting = new Map<AbortSignal, Request[]>();

  of(held: HeldCommit, signal: AbortSignal): Promise<Buffer> {
    return new Promise((answer) => {
      const queue = this.waiting.get(signal);
      if (queue) queue.push({ held, answer });
      else void this.serve([{ held, answer }], signal);
    });
  }

  private async serve(queue: Request[], signal: AbortSignal): Promise<void> {
    this.waiting.set(signal, queue);
    while (queue.length > 0) {
      const requests = queue.splice(0, MOST_AT_ONCE);
      const helds = requests.map(({ held }) => held);
      // Asked alone, the one at fault gets the error.
      const shared = await listingsOf(helds, signal).catch(() => undefined);
      const answers = requests.map(({ held, answer }, at) => {
        const listing = (async () => shared?.[at] ?? listingOf(held, signal))();
        answer(listing);
        return listing;
      });
      await Promise.allSettled(answers);
    }
    this.waiting.delete(signal);
  }
}
