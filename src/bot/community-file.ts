/** Reads the community file from the default branch, and from a change that touches it. */
import type { Community } from '../community/community.js';
import { buildsRepo, membersOf } from '../community/members.js';
import type { Trigger } from '../community/plan.js';
import { loadCommunity } from '../community/read.js';
import { followRenames } from '../community/renames.js';
import { gitHubSource, type SourceOptions } from '../github/community-source.js';
import { changedPaths } from '../github/pull-requests.js';
import { InputError } from '../support/errors.js';
import { digestOf } from '../support/hash.js';
import { isTrusted } from './approval.js';
import { chooseFile, type FileChoice, type Reading, type Readings } from './file-choice.js';
import { isMergeGroup } from './merge-queue.js';
import type { Site } from './site.js';

/** Repositories that an owner's shared file was found not to list. A rename changes the key, so none goes stale. */
const outsiders = new Set<string>();
const MOST_OUTSIDERS = 10_000;

export function withTodaysNames(site: Site, community: Community): ReturnType<typeof followRenames> {
  return followRenames(community, site.serverUrl, async (repo) => (await site.repositories(repo))?.name);
}

async function lists(site: Site, community: Community): Promise<boolean> {
  const { repo, serverUrl } = site;
  if (buildsRepo(community, repo, serverUrl)) return true;
  const key = digestOf([serverUrl, repo, membersOf(community, serverUrl).map((one) => [one.repo, one.project.build])]);
  if (outsiders.has(key)) return false;
  if (buildsRepo((await withTodaysNames(site, community)).community, repo, serverUrl)) return true;
  if (outsiders.size >= MOST_OUTSIDERS) outsiders.clear();
  outsiders.add(key);
  return false;
}

async function read(site: Site, options: SourceOptions): Promise<Reading> {
  const { github, repo, file, loadOptions } = site;
  try {
    const community = await loadCommunity(
      typeof file === 'object' ? file : gitHubSource(github, repo, file, options),
      loadOptions,
    );
    // The file in the owner's .github repository is found for every repository, but speaks only for those it builds.
    return community?.inherited && !(await lists(site, community)) ? undefined : community;
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

async function readCopy(site: Site, options: SourceOptions, trusted: boolean): Promise<Reading> {
  const copy = await read(site, options);
  if (!copy || copy instanceof InputError) return copy;
  // A stranger's list of repositories is not worth a request for each.
  if (!trusted || (await lists(site, copy))) return copy;
  return new InputError(`${site.repo} is not among the projects that are built.`, {
    at: { file: copy.file },
    remedy: `List "${site.repo}" under projects, without "build: false".`,
  });
}

async function readBoth(site: Site, trigger: Trigger | undefined): Promise<Readings> {
  const asked = new Set<string>();
  const onDefault = await read(site, { onRead: (name) => asked.add(name.toLowerCase()) });
  if (!trigger || typeof site.file === 'object') return { onDefault };
  // Only someone who may write puts a change into the queue, and there the mend must get through once more.
  if (trigger.kind === 'commit') {
    if (!isMergeGroup(trigger) || trigger.baseBranch !== (await site.repositories(site.repo))?.defaultBranch)
      return { onDefault };
    const proposed = await read(site, { ref: trigger.commit });
    return JSON.stringify(proposed) === JSON.stringify(onDefault)
      ? { onDefault }
      : { onDefault, proposed, trusted: true };
  }
  const pull = trigger.pullRequest;
  const wasRead = (name: string): boolean => asked.has(name.toLowerCase());
  const paths = (await changedPaths(site.github, pull)) ?? [];
  if (!paths.some((path) => wasRead(`${site.repo}:${path}`))) return { onDefault };
  const trusted = await isTrusted(site.github, pull);
  // A message about a private file would show a stranger what it holds.
  const options = { ref: pull.headCommit, ...(!trusted && { mayReadPrivate: wasRead }) };
  return { onDefault, proposed: await readCopy(site, options, trusted), trusted };
}

/** A mistake in the file is given, not thrown: it is the run's to report, and only after the permission check. */
export async function communityFor(site: Site, trigger?: Trigger): Promise<FileChoice | InputError | undefined> {
  return chooseFile(await readBoth(site, trigger));
}

export function usable(choice: FileChoice | InputError | undefined): Community | undefined {
  return choice instanceof InputError ? undefined : choice?.community;
}
