import { type GitHub, repoParams } from './client.js';
import { explained, unlessNotFound } from './errors.js';

export interface Repository {
  /** Today's `owner/repo`. GitHub answers for a former name too. */
  readonly name: string;
  readonly private: boolean;
  readonly defaultBranch: string;
}

/** Gives `undefined` when there is no such repository, as far as the token can see. */
export type Repositories = (repo: string) => Promise<Repository | undefined>;

export async function readRepository(github: GitHub, repo: string): Promise<Repository | undefined> {
  const request = github.request('GET /repos/{owner}/{repo}', repoParams(repo));
  const data = (await explained(`read ${repo}`, unlessNotFound(request)))?.data;
  return data && { name: data.full_name, private: data.private, defaultBranch: data.default_branch };
}

export async function isPrivate(github: GitHub, repo: string): Promise<boolean | undefined> {
  return (await readRepository(github, repo))?.private;
}

/** Remembers an answer for each repository, and forgets failures. */
export function remembering<T>(find: (repo: string) => Promise<T>, keepMs = Number.POSITIVE_INFINITY): typeof find {
  const known = new Map<string, { at: number; answer: Promise<T> }>();
  return (repo) => {
    const key = repo.toLowerCase();
    const before = known.get(key);
    if (before && Date.now() - before.at < keepMs) return before.answer;
    const answer = find(repo);
    known.set(key, { at: Date.now(), answer });
    answer.catch(() => known.delete(key));
    return answer;
  };
}

/** Asks once for each, so keep it for one event or one run. */
export function repositoriesOn(github: GitHub): Repositories {
  return remembering((repo) => readRepository(github, repo));
}

/** By the permission API: `author_association` says nothing about permission. */
export async function canWrite(github: GitHub, repo: string, username: string): Promise<boolean> {
  const params = { ...repoParams(repo), username };
  const request = github.request('GET /repos/{owner}/{repo}/collaborators/{username}/permission', params);
  const response = await explained(`read the permission of ${username} on ${repo}`, unlessNotFound(request));
  return response?.data.permission === 'admin' || response?.data.permission === 'write';
}
