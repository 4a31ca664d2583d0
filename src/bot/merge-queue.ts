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

/** The group's own pull request, then those ahead of it. `branches` gives the queue's branch at a commit. */
export function numbersInGroup({ ref, baseCommit }: CommitTrigger, branches: ReadonlyMap<string, string>): number[] {
  const numbers: number[] = [];
  let [branch, below]: (string | undefined)[] = [ref, baseCommit];
  while (branch) {
    const [, number, parent] = ENTRY.exec(branch) ?? [];
    if (!number || numbers.includes(Number(number))) break;
    numbers.push(Number(number));
    [branch, below] = [branches.get(parent ?? below ?? ''), undefined];
  }
  return numbers;
}

/** One that has been merged meanwhile is left out: its companions are no longer this group's business. */
export async function pullsInGroup(github: GitHub, group: CommitTrigger): Promise<PullRequest[]> {
  const { repo, baseBranch } = group;
  const params = { ...repoParams(repo), ref: `heads/${QUEUE}${baseBranch}/pr-` };
  const request = github.request('GET /repos/{owner}/{repo}/git/matching-refs/{ref}', params);
  const { data } = await explained(`list the merge queue of ${repo}`, request);
  const numbers = numbersInGroup(group, new Map(data.map(({ ref, object }) => [object.sha, ref])));
  if (numbers.length === 0)
    throw new InputError(`${group.ref} names no pull request, so its companions are not known.`);
  const pulls = await Promise.all(numbers.map((number) => gitHubPullRequests(github).get({ repo, number })));
  return pulls.filter(({ state }) => state !== 'merged');
}
