/** From references to commits, by what the remote says now and never by what the mirror remembers. */
import { InputError } from '../support/errors.js';
import { digestOf } from '../support/hash.js';
import { didYouMean } from '../support/suggest.js';
import { fetchCommit, searchCommit } from './fetch.js';
import { type Mirror, WHOLE_COMMIT } from './mirror.js';

/** A repository's references at one moment. */
export interface Remote {
  /** `HEAD` where the remote is on no branch. */
  readonly defaultBranch: string;
  hasBranch(name: string): boolean;
  /** Also fetches the commit, so that it outlives a forced push. Without `ref`, the default branch's. */
  resolve(ref: string | undefined): Promise<string>;
}

type Refs = ReadonlyMap<string, string>;

function parseRefs(listing: string): Refs {
  const refs = new Map<string, string>();
  // An annotated tag is followed by the line of its commit, which then replaces it.
  for (const [, id = '', name = ''] of listing.matchAll(/^([0-9a-f]{40,64})\t(.+?)(?:\^\{\})?$/gm)) refs.set(name, id);
  return refs;
}

function lookUp(refs: Refs, ref: string, uri: string): string | undefined {
  const exact = refs.get(ref) ?? refs.get(`refs/${ref.replace(/^#(\d+)$/, 'pull/$1/head')}`);
  if (exact) return exact;
  const [branch, tag] = [refs.get(`refs/heads/${ref}`), refs.get(`refs/tags/${ref}`)];
  if (branch && tag && branch !== tag) {
    throw new InputError(`"${ref}" is both a branch and a tag of ${uri}.`, {
      remedy: `Write "heads/${ref}" or "tags/${ref}".`,
    });
  }
  return branch ?? tag;
}

function unknownReference(refs: Refs, ref: string | undefined, uri: string): InputError {
  const names = [...refs.keys()].flatMap((name) => /^refs\/(?:heads|tags)\/(.+)/.exec(name)?.[1] ?? []);
  if (ref === undefined) {
    const remedy = names.length > 0 ? `Name a reference, such as "${names[0]}".` : 'Push a commit to it.';
    return new InputError(`${uri} has no default branch.`, { remedy });
  }
  if (/^#\d+$|^(refs\/)?pull\/\d+\//.test(ref)) {
    return new InputError(`${uri} has no pull request "${ref}".`, { remedy: 'Check the number.' });
  }
  return new InputError(`${uri} has no branch, tag or commit "${ref}".`, { remedy: didYouMean(ref, names) });
}

export async function openRemote(mirror: Mirror, signal: AbortSignal): Promise<Remote> {
  const listing = await mirror.listRemote(signal);
  const refs = parseRefs(listing);
  const tags = digestOf([...refs].filter(([name]) => name.startsWith('refs/tags/')));
  if (/^[0-9a-f]{64}\t/m.test(listing)) {
    throw new InputError(`${mirror.uri} uses SHA-256, which is not supported.`, { remedy: 'Use a SHA-1 repository.' });
  }

  /** Typed digits can also name a tag's object, a tree or a file. */
  async function commitAt(id: string): Promise<string | undefined> {
    await fetchCommit(mirror, id, signal, tags);
    const peeled = await mirror.attempt(['rev-parse', '--verify', `${id}^{commit}`], signal);
    return peeled.status === 0 ? peeled.stdout.trim() : undefined;
  }

  async function find(ref: string): Promise<string | undefined> {
    const digits = ref.toLowerCase();
    if (WHOLE_COMMIT.test(digits)) return commitAt(digits);
    const named = lookUp(refs, ref, mirror.uri);
    if (named || !/^[0-9a-f]{4,39}$/.test(digits)) return named;
    return mirror.locked(signal, () => searchCommit(mirror, digits, signal));
  }

  return {
    defaultBranch: /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(listing)?.[1] ?? 'HEAD',
    hasBranch: (name) => refs.has(`refs/heads/${name}`),
    async resolve(ref) {
      const commit = await find(ref ?? 'HEAD');
      if (commit === undefined) throw unknownReference(refs, ref, mirror.uri);
      await fetchCommit(mirror, commit, signal, tags);
      return commit;
    },
  };
}
