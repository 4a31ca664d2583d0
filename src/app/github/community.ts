import type { Community } from '../../community/community.js';
import { dependsOnLines } from '../../community/depends-on.js';
import { buildsRepo } from '../../community/members.js';
import type { PullRequest } from '../../community/pull-request.js';
import { loadCommunity } from '../../community/read.js';
import { gitHubSource } from '../../github/community-source.js';
import { InputError } from '../../support/errors.js';
import { SYSTEM_KEYS } from '../../systems/index.js';
import type { Target } from '../queue/webhooks.js';
import type { Services } from '../services.js';

/** Confined, because whoever writes the file does not own this machine. */
export async function readCommunity(
  { clients, settings }: Services,
  { repo, installation }: Target,
): Promise<Community | undefined> {
  const source = gitHubSource(clients.installation(installation), repo);
  const community = await loadCommunity(source, { systems: SYSTEM_KEYS, confined: true });
  // The file in the owner's .github repository is found for every repository, but speaks only for those it builds.
  return community?.inherited && !buildsRepo(community, repo, settings.serverUrl) ? undefined : community;
}

/** For deciding whether to run. What is wrong with a broken file is the run's to report. */
export function glanceAtCommunity(services: Services, target: Target): Promise<Community | 'broken' | undefined> {
  return readCommunity(services, target).catch((error) =>
    error instanceof InputError ? 'broken' : Promise.reject(error),
  );
}

/** Equal for two states of a pull request that give the same validation. */
export function fingerprintOf({ state, headCommit, baseBranch, body }: PullRequest): string {
  return JSON.stringify([state, headCommit, baseBranch, dependsOnLines(body)]);
}
