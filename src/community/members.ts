/** Which projects of a community a repository or a name stands for. */
import { InputError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { sameName } from '../support/words.js';
import type { Community, CommunityProject } from './community.js';
import { repoOfUri, uriOfRepo } from './references.js';
import { allProjects } from './sections.js';

/** A project that has a git repository. */
export interface Member {
  readonly project: CommunityProject;
  readonly repo: string | null;
  readonly uri: string;
}

export function membersOf(community: Community, serverUrl: string): Member[] {
  return allProjects(community.sections).flatMap((project): Member[] => {
    if (project.repo) return [{ project, repo: project.repo, uri: uriOfRepo(project.repo, serverUrl) }];
    return project.uri ? [{ project, repo: repoOfUri(project.uri, serverUrl), uri: project.uri }] : [];
  });
}

export function buildsRepo(community: Community, repo: string, serverUrl: string): boolean {
  return membersOf(community, serverUrl).some((member) => member.project.build && sameName(member.repo, repo));
}

export function mappedBranch({ branches }: CommunityProject, baseBranch: string | undefined): string | undefined {
  return baseBranch !== undefined && Object.hasOwn(branches, baseBranch) ? branches[baseBranch] : undefined;
}

/**
 * The projects that a change to a branch of `repo` replaces. Where the repository is listed at several references,
 * those that follow that branch; if none does, all of them.
 */
export function membersChangedBy(members: readonly Member[], repo: string, baseBranch: string): Member[] {
  const all = members.filter((member) => member.project.build && sameName(member.repo, repo));
  const following = all.filter(
    ({ project }) => (mappedBranch(project, baseBranch) ?? project.ref ?? baseBranch) === baseBranch,
  );
  return following.length > 0 ? following : all;
}

/** The project of that name, and its twins: the same repository at the same reference is one checkout. */
export function membersNamed(members: readonly Member[], name: string, doing: string): Member[] {
  const named = members.find(({ project }) => project.name === name);
  if (!named) {
    const names = members.map(({ project }) => project.name);
    throw new InputError(`There is no project "${name}" with a repository to ${doing}.`, {
      remedy: didYouMean(name, names),
    });
  }
  if (!named.project.build) {
    throw new InputError(`${name} is not built, so there is nothing to ${doing}.`, {
      remedy: 'Remove its "build: false".',
    });
  }
  const identity = ({ uri, project }: Member): string =>
    JSON.stringify([uri, project.ref, project.branches, project.build]);
  return members.filter((member) => identity(member) === identity(named));
}
