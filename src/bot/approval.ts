/** Asks GitHub for the facts that the rules of `trust.ts` need. */
import type { PullRequest } from '../community/pull-request.js';
import type { GitHub } from '../github/client.js';
import { unlessForbidden } from '../github/errors.js';
import { pullRequestData } from '../github/pull-requests.js';
import { canWrite } from '../github/repositories.js';
import { sameName } from '../support/words.js';
import { type Approval, conditionFor, type Grounds } from './trust.js';

/** Those of `pullRequests` whose code may not run yet for `home`. `author` names the one who may not write. */
export async function awaitingApproval(
  github: GitHub,
  home: string,
  pullRequests: readonly PullRequest[],
  grounds: Grounds = {},
): Promise<PullRequest[]> {
  const writesToOne = async (user: string, repos: readonly string[]): Promise<boolean> => {
    for (const repo of repos) {
      const asked = canWrite(github, repo, user);
      // A workflow's token may not ask about another repository.
      if (await (sameName(repo, home) ? asked : unlessForbidden(asked))) return true;
    }
    return false;
  };
  const untrusted = async (pull: PullRequest): Promise<PullRequest[]> => {
    const { users, repos } = conditionFor(pull, home, grounds);
    for (const author of users) if (!(await writesToOne(author, repos))) return [{ ...pull, author }];
    return [];
  };
  return (await Promise.all(pullRequests.map(untrusted))).flat();
}

export async function isTrusted(github: GitHub, pull: PullRequest): Promise<boolean> {
  return (await awaitingApproval(github, pull.repo, [pull])).length === 0;
}

/**
 * What a `/restart` written at `writtenAt` approves. The event names no commit and a commit's own date can be forged,
 * so a head counts only if GitHub saw no push to its repository from that second on.
 */
export async function approvalsAt(
  github: GitHub,
  pullRequests: readonly PullRequest[],
  writtenAt: string,
): Promise<Approval[]> {
  const approve = async ({ repo, number, headCommit }: PullRequest): Promise<Approval[]> => {
    const { head } = await pullRequestData(github, { repo, number });
    const earlier = Date.parse(String(head.repo?.pushed_at)) < Date.parse(writtenAt);
    return earlier && head.sha === headCommit ? [{ repo, number, commit: headCommit }] : [];
  };
  return (await Promise.all(pullRequests.map(approve))).flat();
}
