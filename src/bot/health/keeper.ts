/** Repositories that share a community file share one health issue. The keeper is the one that has it. */
import type { Community } from '../../community/community.js';
import { membersOf } from '../../community/members.js';
import { repoParams } from '../../github/client.js';
import { sameName } from '../../support/words.js';
import { communityFor, usable, withTodaysNames } from '../community-file.js';
import type { Site } from '../site.js';

function repoOfFile(name: string): string | undefined {
  return /^([\w.-]+\/[\w.-]+):/.exec(name)?.[1];
}

export function builtRepos(community: Community, serverUrl: string): string[] {
  return [
    ...new Set(membersOf(community, serverUrl).flatMap(({ repo, project }) => (project.build && repo ? [repo] : []))),
  ];
}

/** The repository whose file lists the projects; if that one is not built, as `.github` is not, the first that is. */
export function keeperOf(community: Community, repo: string, serverUrl: string): string {
  const holders = community.projects.map(({ at }) => repoOfFile(at.file) ?? repoOfFile(community.file) ?? repo);
  if (holders.some((holder) => sameName(holder, repo))) return repo;
  const { owner } = repoParams(repo);
  const owned = builtRepos(community, serverUrl).filter((other) => sameName(repoParams(other).owner, owner));
  return owned.find((other) => sameName(holders.at(-1), other)) ?? owned[0] ?? repo;
}

/** Another repository keeps it only if that has the same community, and is as private as this one. */
export async function findKeeper(site: Site, written: Community): Promise<string> {
  const { repo, serverUrl, repositories } = site;
  if (sameName(keeperOf(written, repo, serverUrl), repo) && !written.inherited) return repo;
  const { community } = await withTodaysNames(site, written);
  const keeper = keeperOf(community, repo, serverUrl);
  if (sameName(keeper, repo) || (await repositories(keeper))?.private !== (await repositories(repo))?.private)
    return repo;
  const theirs = usable(await communityFor({ ...site, repo: keeper }));
  const reposOf = (one: Community): string => builtRepos(one, serverUrl).sort().join().toLowerCase();
  return theirs && reposOf(theirs) === reposOf(written) ? keeper : repo;
}
