import type { MergeParents } from '../dbuild/model.js';
import type { Env } from '../support/env.js';
import { MachineError } from '../support/errors.js';
import { checkOut } from './checkout.js';
import { fetchCommit } from './fetch.js';
import { type Commit, firstParents, holdAncestor } from './history.js';
import { type HeldCommit, type Merged, mergeBaseOf, mergeCommits } from './merge.js';
import { Mirror, type MirrorSettings, WHOLE_COMMIT } from './mirror.js';
import { releasesBefore } from './releases.js';
import { openRemote, type Remote } from './remote.js';
import { createGit } from './run.js';
import { type Snapshot, takeSnapshot } from './snapshot.js';
import type { Source, Sources } from './sources.js';
import type { Access } from './transport.js';
import { Trees } from './tree.js';

export interface Mirrors extends Sources {
  /** Asks the remote for its references, once. */
  remote(uri: string, signal: AbortSignal): Promise<Remote>;
  /** A commit of `base.uri`, or `undefined` if the two share no history. */
  mergeBase(base: Source, head: Source, signal: AbortSignal): Promise<string | undefined>;
  /** The commit and its first parents, oldest first, as far as the history of the `known` commits lacks them. */
  firstParents(source: Source, known: readonly string[], signal: AbortSignal): Promise<Commit[]>;
  /** Makes a commit in the history of `source` usable without asking the remote. */
  holdAncestor(source: Source, ancestor: string, signal: AbortSignal): Promise<void>;
  /** The same parents give the same commit on every machine. */
  merge(uri: string, parents: MergeParents, signal: AbortSignal): Promise<Merged>;
  /** A working copy with its uncommitted changes. */
  snapshot(dir: string, signal: AbortSignal): Promise<Snapshot>;
}

export interface MirrorsOptions extends Access {
  /** Any number of runs and processes may share it. */
  readonly root: string;
  readonly env: Env;
}

export function createMirrors({ env, ...options }: MirrorsOptions): Mirrors {
  const settings: MirrorSettings = { ...options, git: createGit(env) };

  async function remote(uri: string, signal: AbortSignal): Promise<Remote> {
    return openRemote(new Mirror(uri, settings), signal);
  }

  async function merge(uri: string, parents: MergeParents, signal: AbortSignal): Promise<Merged> {
    const mirror = new Mirror(uri, settings);
    for (const commit of [parents.base, parents.head]) await fetchCommit(mirror, commit, signal);
    return mergeCommits(mirror, parents, signal);
  }

  async function obtain({ uri, commit, merge: parents }: Source, signal: AbortSignal): Promise<HeldCommit> {
    const mirror = new Mirror(uri, settings);
    if (!parents || !WHOLE_COMMIT.test(commit)) await fetchCommit(mirror, commit, signal);
    else if (!(await mirror.holds(commit))) {
      const merged = await merge(uri, parents, signal);
      if (!('commit' in merged) || merged.commit !== commit) {
        throw new MachineError(`Merging ${parents.head} into ${parents.base} does not give ${commit} here.`, {
          remedy: 'Use the same version of git as the machine that planned the run.',
        });
      }
    }
    return { mirror, commit };
  }

  // Planning and building both ask, for the change and for its baseline.
  const trees = new Trees();

  return {
    remote,
    merge,
    resolve: async (uri, ref, signal) => (await remote(uri, signal)).resolve(ref),
    tree: async (source, signal) => trees.of(await obtain(source, signal), signal),
    releases: async (source, signal) => releasesBefore(await obtain(source, signal), signal),
    checkout: async (source, dir, signal) => checkOut(await obtain(source, signal), dir, settings, signal),
    mergeBase: async (base, head, signal) =>
      mergeBaseOf(await obtain(base, signal), await obtain(head, signal), signal),
    firstParents: async (source, known, signal) => firstParents(await obtain(source, signal), known, signal),
    holdAncestor: async (source, ancestor, signal) => holdAncestor(await obtain(source, signal), ancestor, signal),
    snapshot: (dir, signal) => takeSnapshot(dir, settings, signal),
  };
}
