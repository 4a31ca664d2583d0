import { join } from 'node:path';
import { InputError } from '../support/errors.js';
import { writeFileAtomically } from '../support/files.js';
import { readSmallFile } from '../support/small-files.js';
import { heldRef, type Mirror, WHOLE_COMMIT } from './mirror.js';

const TAGS = '+refs/tags/*:refs/tags/*';

/** Where a commit that cannot be asked for by its id is looked for, cheapest first. */
const SEARCHES = [['+refs/heads/*:refs/heads/*', TAGS], ['+refs/pull/*/head:refs/pull/*/head']];

/** Needs the lock. The commit that `digits` start, if a branch, a tag or a pull request leads to it. */
export async function searchCommit(mirror: Mirror, digits: string, signal: AbortSignal): Promise<string | undefined> {
  for (const refspecs of SEARCHES) {
    await mirror.fetch(refspecs, signal);
    const found = await mirror.attempt(['rev-parse', '--verify', `${digits}^{commit}`], signal);
    if (/is ambiguous/.test(found.stderr)) {
      throw new InputError(`Several commits of ${mirror.uri} start with ${digits}.`, { remedy: 'Write more digits.' });
    }
    if (found.status !== 0) continue;
    const commit = found.stdout.trim();
    const whole = await mirror.attempt(['rev-list', '--objects', '--count', commit, '--not', '--all'], signal);
    if (whole.status !== 0) continue;
    await mirror.hold(commit, signal);
    return commit;
  }
  return undefined;
}

/**
 * Makes the mirror hold `commit`. `tags` is a digest of the remote's tags, where they were just listed: builds take
 * their version from tags, so a new one is fetched even for a commit that is here already.
 */
export async function fetchCommit(mirror: Mirror, commit: string, signal: AbortSignal, tags?: string): Promise<void> {
  if (!WHOLE_COMMIT.test(commit)) {
    throw new InputError(`"${commit}" is not a whole commit.`, { remedy: 'Write its 40 hexadecimal digits.' });
  }
  const tagsFile = join(mirror.dir, 'fetched-tags');
  const upToDate = async (): Promise<boolean> =>
    (await mirror.holds(commit)) && (tags === undefined || tags === (await readSmallFile(tagsFile)));
  if (await upToDate()) return;
  await mirror.locked(signal, async () => {
    if (await upToDate()) return;
    const wanted = (await mirror.holds(commit)) ? [] : [`${commit}:${heldRef(commit)}`];
    if (!(await mirror.fetch([...wanted, TAGS], signal))) await searchCommit(mirror, commit, signal);
    if (!(await mirror.holds(commit))) {
      throw new InputError(`${mirror.uri} has no commit ${commit}.`, { remedy: 'Check it, and that it was pushed.' });
    }
    await writeFileAtomically(tagsFile, tags ?? '');
  });
}
