import type { Plan } from '../community/plan.js';
import type { PullRequests } from '../community/pull-request.js';
import type { LoadOptions } from '../community/read.js';
import type { CommunitySource } from '../community/source.js';
import { type GitHub, repoOnServer } from '../github/client.js';
import { gitHubPullRequests } from '../github/pull-requests.js';
import type { Repositories } from '../github/repositories.js';
import { InputError } from '../support/errors.js';
import { sameName } from '../support/words.js';

/** One repository on GitHub, as an entry lets the bot see it for one event or one run. */
export interface Site {
  readonly repo: string;
  readonly serverUrl: string;
  readonly github: GitHub;
  readonly repositories: Repositories;
  /** Rejects with an `InputError` unless a report in `repo` may show this other repository. */
  checkVisible(other: string): Promise<void>;
  readonly loadOptions: LoadOptions;
  /** The community file's path in `repo` if it is not the usual one, or a file that is not on GitHub. */
  readonly file?: string | CommunitySource | undefined;
}

/** A public pull request's report would show a private sibling's names, commits and errors to everyone. */
export async function refusePrivate(repositories: Repositories, home: string, other: string): Promise<void> {
  if (sameName(other, home) || (await repositories(home))?.private || (await repositories(other))?.private === false)
    return;
  throw new InputError(`${other} is private or does not exist, and ${home} is public.`, {
    remedy: 'Check the name, or leave it out: a public report would show its code.',
  });
}

/** The repositories on this server that a plan's report shows, however they are named. */
export function reposIn({ projects, companions }: Plan, serverUrl: string): string[] {
  const named = projects.flatMap(({ repo, uri }) => repo ?? repoOnServer(uri ?? '', serverUrl) ?? []);
  return [...named, ...companions.map(({ repo }) => repo)];
}

/** Reads only what a report may show. */
export function visiblePullRequests({ github, checkVisible }: Site): PullRequests {
  const pulls = gitHubPullRequests(github);
  return { get: (id) => checkVisible(id.repo).then(() => pulls.get(id)) };
}
