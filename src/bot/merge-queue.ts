/** Which pull requests a merge queue's commit holds. The event names none, but the queue's branches do. */
import type { PullRequest } from '../community/pull-request.js';
import { type GitHub, repoParams } from '../github/client.js';
import { explained } from '../github/errors.js';
import { gitHubPullRequests } from '../github/pull-requests.js';
import { InputError } from '../support/errors.js';
import type { CommitTrigger } from './events.js';

const QUEUE = 'gh-readonly-queue/';
/** `pr-N-C`, where C is the commit that it was put on top of. */
const ENTRY = /\/pr-(\d+)(?:-([0-9a-f]{40,64}))?$/;

export function isMergeGroup({ ref }: CommitTrigger): boolean {
  return ref.startsWith(QUEUE);
}

interface Entry {
  readonly number: number;
  /** The commit that it was put on top of. */
  readonly below: string | undefined;
}

/** The group's own entry, then those ahead of it. `branches` gives the queue's branch at a commit. */
export function entriesInGroup({ ref, baseCommit }: CommitTrigger, branches: ReadonlyMap<string, string>): Entry[] {
  const entries: Entry[] = [];
  let branch: string | undefined = ref;
  while (branch) {
    const [, digits, parent] = ENTRY.exec(branch) ?? [];
    if (!digits || entries.some(({ number }) => number === Number(digits))) break;
    const below: string | undefined = parent ?? (entries.length === 0 ? baseCommit : undefined);
    entries.push({ number: Number(digits), below });
    branch = branches.get(below ?? '');
  }
  return entries;
}

/**
 * The group's pull requests, and the commit without any of them: GitHub's `base_sha` holds those ahead, whose breaks
 * it would excuse. One that has been merged meanwhile is left out, as it is no longer this group's business.
 */
export async function readGroup(
  github: GitHub,
  group: CommitTrigger,
): Promise<{ pullRequests: PullRequest[]; baseCommit: string | undefined }> {
  const { repo, baseBranch } = group;
  const params = { ...repoParams(repo), ref: `heads/${QUEUE}${baseBranch}/pr-` };
  const request = github.request('GET /repos/{owner}/{repo}/git/matching-refs/{ref}', params);
  const { data } = await explained(`list the merge queue of ${repo}`, request);
  const entries = entriesInGroup(group, new Map(data.map(({ ref, object }) => [object.sha, ref])));
  if (entries.length === 0)
    throw new InputError(`${group.ref} names no pull request, so its companions are not known.`);
  const read = await Promise.all(
    entries.map(async ({ number, below }) => ({ below, pull: await gitHubPullRequests(github).get({ repo, number }) })),
  );
  const queued = read.filter(({ pull }) => pull.state !== 'merged');
  return { pullRequests: queued.map(({ pull }) => pull), baseCommit: (queued.at(-1) ?? read[0])?.below };
}
