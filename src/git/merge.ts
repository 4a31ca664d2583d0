import { join } from 'node:path';
import type { MergeParents } from '../dbuild/model.js';
import { InputError, MachineError } from '../support/errors.js';
import type { Mirror } from './mirror.js';
import { complaintOf } from './run.js';

export type Merged = { readonly commit: string } | { readonly conflicts: readonly string[] };

/** With a fixed author and the date of its parent, a commit of ours is the same on every machine. */
export async function authorshipAfter(
  mirror: Mirror,
  parent: string,
  signal: AbortSignal,
): Promise<Record<string, string>> {
  const seconds = await mirror.run(['log', '-1', '--format=%ct', parent, '--'], signal);
  const fields = Object.entries({
    NAME: 'dbuild-validator',
    EMAIL: 'dbuild-validator@invalid',
    DATE: `@${seconds} +0000`,
  });
  return Object.fromEntries(
    ['AUTHOR', 'COMMITTER'].flatMap((role) => fields.map(([field, value]) => [`GIT_${role}_${field}`, value])),
  );
}

/** The mirror must hold both parents. */
export async function mergeCommits(mirror: Mirror, { base, head }: MergeParents, signal: AbortSignal): Promise<Merged> {
  return mirror.locked(signal, async () => {
    const result = await mirror.attempt(
      ['merge-tree', '--write-tree', '--name-only', '--no-messages', '-z', base, head],
      signal,
    );
    const [tree = '', ...paths] = result.stdout.split('\0').filter(Boolean);
    if (result.status === 1 && tree) return { conflicts: [...new Set(paths)] };
    if (/unrelated histories/.test(result.stderr)) {
      throw new InputError(`${head} and ${base} of ${mirror.uri} share no history.`, { remedy: 'Rebase the change.' });
    }
    if (result.status !== 0) {
      const remedy = '"test: merge" needs git 2.38 or later.';
      throw new MachineError(`Could not merge in ${mirror.uri}: ${complaintOf(result)}`, { remedy });
    }
    const env = await authorshipAfter(mirror, head, signal);
    const message = `Merge ${head} into ${base}`;
    const commit = await mirror.run(['commit-tree', '-p', base, '-p', head, '-m', message, tree], signal, { env });
    await mirror.hold(commit, signal);
    return { commit };
  });
}

export interface HeldCommit {
  readonly mirror: Mirror;
  readonly commit: string;
}

/** `head` may lie in another mirror, as a working copy does. The answer is then held by the mirror of `base`. */
export async function mergeBaseOf(
  base: HeldCommit,
  head: HeldCommit,
  signal: AbortSignal,
): Promise<string | undefined> {
  const { mirror } = base;
  const env = {
    GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(join(head.mirror.dir, 'objects')),
    ...(head.mirror.dir !== mirror.dir && { GIT_SHALLOW_FILE: join(head.mirror.dir, 'shallow') }),
  };
  const result = await mirror.attempt(['merge-base', base.commit, head.commit], signal, { env });
  if (result.status === 1) return undefined;
  if (result.status !== 0) throw new MachineError(`No merge base was found in ${mirror.uri}: ${complaintOf(result)}`);
  const commit = result.stdout.trim();
  if (!(await mirror.holds(commit))) await mirror.locked(signal, () => mirror.hold(commit, signal));
  return commit;
}
