/** The repositories of users and organisations. */
import { repoParams } from '../github/client.js';
import { explained, unlessForbidden, unlessNotFound } from '../github/errors.js';
import { InputError } from '../support/errors.js';
import { sameName } from '../support/words.js';
import type { Api } from './api.js';

export interface Repository {
  /** `owner/repo` */
  readonly name: string;
  readonly private: boolean;
  readonly branch: string;
  readonly pushedAt: string | undefined;
  /** Why it is no candidate. */
  readonly skipped: 'fork' | 'archived' | undefined;
}

interface Listed {
  readonly full_name: string;
  readonly private: boolean;
  readonly fork?: boolean;
  readonly archived?: boolean;
  readonly disabled?: boolean;
  readonly default_branch?: string;
  readonly pushed_at?: string | null;
}

const PAGE_SIZE = 100;

function repositoryFrom(listed: Listed): Repository {
  return {
    ...{ name: listed.full_name, private: listed.private, branch: listed.default_branch ?? 'HEAD' },
    pushedAt: listed.pushed_at ?? undefined,
    skipped: listed.fork ? 'fork' : listed.archived || listed.disabled ? 'archived' : undefined,
  };
}

/** Under its present name, if it has moved. `undefined` if the token sees none. */
export async function repositoryNamed(api: Api, name: string): Promise<Repository | undefined> {
  const request = api.call((github) => github.request('GET /repos/{owner}/{repo}', repoParams(name)));
  const found = await explained(`read ${name}`, unlessNotFound(request));
  return found && repositoryFrom(found.data);
}

/** By name, so that a push meanwhile moves nothing from page to page. */
async function allPages(api: Api, route: string, parameters: Record<string, string>): Promise<Listed[]> {
  const all: Listed[] = [];
  for (let page = 1; ; page++) {
    const { data, headers } = await api.call((github) =>
      github.request(route, { ...parameters, sort: 'full_name', per_page: PAGE_SIZE, page }),
    );
    all.push(...data);
    if (data.length === 0 || !headers.link?.includes('rel="next"')) return all;
  }
}

/** A user's own list has only the public ones. The private ones are in the list of what the token's user can reach. */
async function ofUser(api: Api, username: string): Promise<Listed[] | undefined> {
  const open = await unlessNotFound(allPages(api, 'GET /users/{username}/repos', { username, type: 'owner' }));
  if (!open || !api.settings.token) return open;
  const reach = allPages(api, 'GET /user/repos', { visibility: 'private', affiliation: 'owner,collaborator' });
  const hidden = (await unlessForbidden(unlessNotFound(reach))) ?? [];
  return [...open, ...hidden.filter(({ full_name }) => sameName(repoParams(full_name).owner, username))];
}

export async function repositoriesOf(api: Api, owner: string): Promise<Repository[]> {
  const list = async (): Promise<Listed[] | undefined> =>
    (await unlessNotFound(allPages(api, 'GET /orgs/{org}/repos', { org: owner, type: 'all' }))) ?? ofUser(api, owner);
  const listed = await explained(`list the repositories of ${owner}`, list());
  if (listed) return listed.map(repositoryFrom);
  throw new InputError(`GitHub has no user or organisation "${owner}".`, { remedy: 'Check the name after --owner.' });
}
