import type { PullRequest, PullRequestId } from '../community/pull-request.js';
import { InputError } from '../support/errors.js';
import { type GitHub, repoOnServer, repoParams, sameName } from './client.js';
import { explained, isForbidden, unlessNotFound } from './errors.js';
import { pullRequestData } from './pull-requests.js';

/** By the permission API: `author_association` says nothing about permission. */
export async function canWrite(github: GitHub, repo: string, username: string): Promise<boolean> {
  const params = { ...repoParams(repo), username };
  const request = github.request('GET /repos/{owner}/{repo}/collaborators/{username}/permission', params);
  const response = await explained(`read the permission of ${username} on ${repo}`, unlessNotFound(request));
  return response?.data.permission === 'admin' || response?.data.permission === 'write';
}

/** A maintainer's consent to run one commit of one pull request. */
export interface Approval extends PullRequestId {
  readonly commit: string;
}

/** A pull request can be opened from someone else's fork, and then that someone can push to it. */
function pushersOf(pull: PullRequest): string[] {
  const { owner } = repoParams(pull.headRepo ?? pull.repo);
  const own = sameName(owner, pull.author) || sameName(owner, repoParams(pull.repo).owner);
  return own ? [pull.author] : [pull.author, owner];
}

/**
 * Those of `pullRequests` (the subject and its companions) whose code may not run yet. Code is trusted when its author
 * may write to `repo`, the subject's repository, or when this very commit was approved. A companion's author may also
 * be one who writes to the companion's repository, if `siblings` has it: what they merge there runs here anyway.
 * The owner of the fork counts as an author too, and is named as `author` if it is they who may not write.
 */
export async function awaitingApproval(
  github: GitHub,
  repo: string,
  pullRequests: readonly PullRequest[],
  { approvals = [], siblings = [] }: { approvals?: readonly Approval[]; siblings?: readonly (string | null)[] } = {},
): Promise<PullRequest[]> {
  const isTrusted = async (pull: PullRequest): Promise<boolean> => {
    const covers = (approval: Approval): boolean =>
      sameName(approval.repo, pull.repo) && approval.number === pull.number && approval.commit === pull.headCommit;
    if (approvals.some(covers) || (await canWrite(github, repo, pull.author))) return true;
    if (sameName(repo, pull.repo) || !siblings.some((sibling) => sameName(sibling, pull.repo))) return false;
    // A workflow's token may not ask about another repository.
    return canWrite(github, pull.repo, pull.author).catch((error) =>
      isForbidden(error) ? false : Promise.reject(error),
    );
  };
  const untrusted = async (pull: PullRequest): Promise<PullRequest[]> => {
    for (const author of pushersOf(pull)) if (!(await isTrusted({ ...pull, author }))) return [{ ...pull, author }];
    return [];
  };
  return (await Promise.all(pullRequests.map(untrusted))).flat();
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

/** `undefined` when there is no such repository, as far as the token can see. */
export async function isPrivate(github: GitHub, repo: string): Promise<boolean | undefined> {
  const request = github.request('GET /repos/{owner}/{repo}', repoParams(repo));
  return (await explained(`read ${repo}`, unlessNotFound(request)))?.data.private;
}

/** A public pull request's report would show a private sibling's names, commits and errors to everyone. */
export async function refusePrivateSiblings(
  github: GitHub,
  repo: string,
  projects: readonly { readonly repo?: string | null; readonly uri?: string | null }[],
  serverUrl: string,
): Promise<void> {
  if (await isPrivate(github, repo)) return;
  const siblings = new Set(projects.map((project) => project.repo ?? repoOnServer(project.uri ?? '', serverUrl)));
  for (const sibling of siblings) {
    if (!sibling || sameName(sibling, repo) || (await isPrivate(github, sibling)) === false) continue;
    throw new InputError(`${sibling} is private or does not exist, and ${repo} is public.`, {
      remedy: 'Check the name, or take it out of the community file: a public report would show its code.',
    });
  }
}
