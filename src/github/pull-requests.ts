import picomatch from 'picomatch';
import type { PullRequest, PullRequestId, PullRequests } from '../community/pull-request.js';
import { labelOf } from '../community/references.js';
import { InputError } from '../support/errors.js';
import { type GitHub, repoParams } from './client.js';
import { explained, unlessForbidden, unlessNotFound } from './errors.js';

/** The fields that the REST API and webhook payloads have in common. */
export interface PullRequestData {
  readonly number: number;
  readonly state: string;
  readonly merged_at?: string | null;
  readonly updated_at?: string;
  readonly draft?: boolean;
  readonly body: string | null;
  readonly user: { readonly login: string; readonly type?: string } | null;
  readonly labels?: readonly { readonly name: string }[];
  readonly base: { readonly ref: string; readonly repo: { readonly full_name: string } };
  readonly head: {
    readonly sha: string;
    readonly repo: { readonly full_name: string; readonly pushed_at?: string | number | null } | null;
  };
}

const MOST_FILES_LISTED = 3000;

export { labelOf };

export function toPullRequest(data: PullRequestData): PullRequest {
  const closed = data.merged_at ? 'merged' : 'closed';
  return {
    repo: data.base.repo.full_name,
    number: data.number,
    state: data.state === 'open' ? 'open' : closed,
    draft: data.draft ?? false,
    author: data.user?.login ?? 'ghost',
    body: data.body ?? '',
    baseBranch: data.base.ref,
    headCommit: data.head.sha,
    headRepo: data.head.repo?.full_name ?? null,
    ...(data.user?.type === 'Bot' && { byBot: true }),
    ...(data.labels?.length && { labels: data.labels.map(({ name }) => name) }),
  };
}

export async function pullRequestData(github: GitHub, id: PullRequestId): Promise<PullRequestData> {
  const params = { ...repoParams(id.repo), pull_number: id.number };
  const request = github.request('GET /repos/{owner}/{repo}/pulls/{pull_number}', params);
  const response = await explained(`read ${labelOf(id)}`, unlessNotFound(request));
  if (response) return response.data;
  throw new InputError(`There is no pull request ${labelOf(id)}.`, {
    remedy: 'Check the number. A private repository needs a token that may read it.',
  });
}

export function gitHubPullRequests(github: GitHub): PullRequests {
  return { get: async (id) => toPullRequest(await pullRequestData(github, id)) };
}

/** The open ones; with `head`, as `owner:branch`, only those from that branch. */
export async function openPullRequests(github: GitHub, repo: string, head?: string): Promise<PullRequest[]> {
  const params = { ...repoParams(repo), state: 'open' as const, per_page: 100, ...(head && { head }) };
  const request = github.paginate('GET /repos/{owner}/{repo}/pulls', params);
  return (await explained(`list the pull requests of ${repo}`, request)).map(toPullRequest);
}

/** Every path that the pull request touches, old names included; `undefined` when GitHub does not tell them all. */
export async function changedPaths(github: GitHub, id: PullRequestId): Promise<string[] | undefined> {
  const params = { ...repoParams(id.repo), pull_number: id.number, per_page: 100 };
  const request = github.paginate('GET /repos/{owner}/{repo}/pulls/{pull_number}/files', params);
  const files = await unlessForbidden(explained(`list the files of ${labelOf(id)}`, request));
  if (!files || files.length >= MOST_FILES_LISTED) return undefined;
  return files.flatMap((file) => [file.filename, ...(file.previous_filename ? [file.previous_filename] : [])]);
}

/** A later `!pattern` takes paths back out, as in a workflow's `paths-ignore`. */
function ignoring(patterns: readonly string[]): (path: string) => boolean {
  const rules = patterns.map((pattern) => ({
    ignores: !pattern.startsWith('!'),
    matches: picomatch(pattern.replace(/^!(?=.)/, ''), { dot: true }),
  }));
  return (path) => rules.findLast((rule) => rule.matches(path))?.ignores ?? false;
}

/** Whether `ignore-paths` covers the whole change up to `headCommit`. In doubt it does not. */
export async function changesOnlyIgnored(
  github: GitHub,
  id: PullRequestId & { readonly headCommit: string },
  patterns: readonly string[],
): Promise<boolean> {
  if (patterns.length === 0) return false;
  const paths = await changedPaths(github, id);
  if (!paths?.length || !paths.every(ignoring(patterns))) return false;
  // GitHub lists the files of today's head, which says nothing about an earlier one.
  return (await pullRequestData(github, id)).head.sha === id.headCommit;
}
