import type { Community } from '../community/community.js';
import { dependsOnLines } from '../community/depends-on.js';
import type { PullRequest } from '../community/pull-request.js';
import { loadCommunity } from '../community/read.js';
import type { GitHub } from '../github/client.js';
import { gitHubSource } from '../github/community-source.js';
import { InputError } from '../support/errors.js';
import { SYSTEM_KEYS } from '../systems/index.js';

/** Confined, because whoever writes the file does not own this machine. */
export function readCommunity(github: GitHub, repo: string): Promise<Community | undefined> {
  return loadCommunity(gitHubSource(github, repo), { systems: SYSTEM_KEYS, confined: true });
}

/** For deciding whether to run. What is wrong with a broken file is the run's to report. */
export function glanceAtCommunity(github: GitHub, repo: string): Promise<Community | 'broken' | undefined> {
  return readCommunity(github, repo).catch((error) => (error instanceof InputError ? 'broken' : Promise.reject(error)));
}

/** Equal for two states of a pull request that give the same validation. */
export function fingerprintOf({ state, headCommit, baseBranch, body }: PullRequest): string {
  return JSON.stringify([state, headCommit, baseBranch, dependsOnLines(body)]);
}
