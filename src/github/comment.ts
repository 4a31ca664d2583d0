import pRetry from 'p-retry';
import type { PullRequestId } from '../community/pull-request.js';
import { sameName } from '../support/words.js';
import { type GitHub, repoParams } from './client.js';
import { explained, isForbidden, statusOf, unlessNotFound } from './errors.js';
import { labelOf } from './pull-requests.js';

export const MARKER = '<!-- dbuild-validator -->';

/** Marks the copy of `origin`'s table on a companion. */
export function companionMarker(origin: PullRequestId): string {
  return `<!-- dbuild-validator from ${labelOf(origin).toLowerCase()} -->`;
}

/** Marks the one reply to a command, so that handling the command twice answers once. */
export function replyMarker(commentId: number): string {
  return `<!-- dbuild-validator reply to ${commentId} -->`;
}

export interface Comment {
  readonly id: number;
  readonly url: string;
  readonly author: string;
  readonly byBot: boolean;
  readonly body: string;
  readonly edited: boolean;
}

export interface CommentPlace {
  readonly pullRequest: PullRequestId;
  /** The login that our token writes as. */
  readonly author: string;
  readonly marker?: string;
}

export interface SingleComment {
  /** The comment as it is now, marker included. */
  read(): Promise<Comment | undefined>;
  /** Posts or edits; the marker is added here. Calls take effect in order. Resolves to the comment's address. */
  write(markdown: string): Promise<string>;
}

/** Oldest first. */
export async function listComments(github: GitHub, id: PullRequestId): Promise<Comment[]> {
  const params = { ...repoParams(id.repo), issue_number: id.number, per_page: 100 };
  const request = github.paginate('GET /repos/{owner}/{repo}/issues/{issue_number}/comments', params);
  return (await explained(`read the comments of ${labelOf(id)}`, request)).map((comment) => ({
    id: Number(comment.id),
    url: comment.html_url,
    author: comment.user?.login ?? 'ghost',
    byBot: comment.user?.type === 'Bot',
    body: comment.body ?? '',
    edited: comment.updated_at !== comment.created_at,
  }));
}

/** The login that a token writes as. A workflow's token may not ask, and is the bot of GitHub Actions. */
export async function tokenLogin(github: GitHub): Promise<string> {
  try {
    return (await explained('ask whose token this is', github.request('GET /user'))).data.login;
  } catch (error) {
    if (isForbidden(error)) return 'github-actions[bot]';
    throw error;
  }
}

export function singleComment(github: GitHub, { pullRequest, author, marker = MARKER }: CommentPlace): SingleComment {
  const repo = repoParams(pullRequest.repo);
  let known: Pick<Comment, 'id' | 'url' | 'body'> | undefined;
  let doubles: readonly Comment[] = [];
  let queue: Promise<unknown> = Promise.resolve();

  async function read(): Promise<Comment | undefined> {
    const comments = await listComments(github, pullRequest);
    const ours = comments.filter((comment) => sameName(comment.author, author) && comment.body.startsWith(marker));
    [known, doubles] = [ours[0], ours.slice(1)];
    return ours[0];
  }

  /** Two runs that start together both post. The second comment would say "Running" for ever. */
  async function removeDoubles(): Promise<void> {
    const remove = 'DELETE /repos/{owner}/{repo}/issues/comments/{comment_id}';
    for (const { id } of doubles) await unlessNotFound(github.request(remove, { ...repo, comment_id: id }));
    doubles = [];
  }

  async function put(body: string): Promise<string> {
    // What we remember may have been deleted since, so only a fresh look can excuse the edit.
    const current = known && known.body !== body ? known : await read();
    await removeDoubles();
    if (current?.body === body) return current.url;
    known = undefined;
    const edit = 'PATCH /repos/{owner}/{repo}/issues/comments/{comment_id}';
    const edited = current && (await unlessNotFound(github.request(edit, { ...repo, comment_id: current.id, body })));
    // A POST that failed may still have been carried out. Octokit must not repeat it: the next try looks first.
    const post = { ...repo, issue_number: pullRequest.number, body, request: { retries: 0 } };
    const { data } =
      edited ?? (await github.request('POST /repos/{owner}/{repo}/issues/{issue_number}/comments', post));
    known = { id: Number(data.id), url: data.html_url, body };
    return known.url;
  }

  function write(markdown: string): Promise<string> {
    const body = `${marker}\n${markdown}`.trimEnd();
    const shouldRetry = (error: unknown): boolean => (statusOf(error) ?? 0) >= 500;
    const written = queue.then(() => pRetry(() => put(body), { retries: 3, minTimeout: 500, shouldRetry }));
    queue = written.catch(() => {});
    return explained(`comment on ${labelOf(pullRequest)}`, written);
  }

  return { read, write };
}

export type Reaction = 'eyes' | 'rocket' | 'confused' | '+1' | '-1';

/** GitHub keeps one reaction of a kind for each account, so this may be repeated. A locked conversation takes none. */
export async function react(github: GitHub, repo: string, commentId: number, content: Reaction): Promise<void> {
  const params = { ...repoParams(repo), comment_id: commentId, content };
  const request = github.request('POST /repos/{owner}/{repo}/issues/comments/{comment_id}/reactions', params);
  await explained('react to a comment', unlessNotFound(request)).catch(
    (error) => isForbidden(error) || Promise.reject(error),
  );
}
