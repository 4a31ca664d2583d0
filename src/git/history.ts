import { InputError } from '../support/errors.js';
import type { HeldCommit } from './merge.js';

export interface Commit {
  readonly id: string;
  readonly parents: readonly string[];
  readonly subject: string;
  /** Whether one of the known commits is in its history. */
  readonly descends: boolean;
}

const MOST_COMMITS = 100_000;

/** The commit and its first parents, oldest first, as far as none of `known` has them. The mirror must hold those. */
export async function firstParents(
  { mirror, commit }: HeldCommit,
  known: readonly string[],
  signal: AbortSignal,
): Promise<Commit[]> {
  const options = [
    '--first-parent',
    `--max-count=${MOST_COMMITS + 1}`,
    '--no-commit-header',
    '--format=%H %P%x09%<(100,trunc)%s',
  ];
  const listing = await mirror.run(['rev-list', ...options, commit, '--not', ...known, '--'], signal);
  const descendants = new Set(
    (await mirror.run(['rev-list', '--ancestry-path', commit, '--not', ...known, '--'], signal)).split('\n'),
  );
  const commits = [...listing.matchAll(/^([0-9a-f ]+)(?:\t(.*))?$/gm)].map(([, ids = '', subject = '']): Commit => {
    const [id = '', ...parents] = ids.trim().split(' ');
    return { id, parents, descends: descendants.has(id), subject: subject.replace(/\p{Cc}/gu, ' ').trim() };
  });
  if (commits.length <= MOST_COMMITS) return commits.reverse();
  throw new InputError(`The range has more than the limit of ${MOST_COMMITS} commits.`, { remedy: 'Narrow it.' });
}

/** Spares a request to the remote for a commit in the history of one that is held. */
export async function holdAncestor(
  { mirror, commit }: HeldCommit,
  ancestor: string,
  signal: AbortSignal,
): Promise<void> {
  if (await mirror.holds(ancestor)) return;
  await mirror.run(['merge-base', '--is-ancestor', ancestor, commit], signal);
  await mirror.locked(signal, () => mirror.hold(ancestor, signal));
}
