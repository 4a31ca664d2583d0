import { readLanding } from '../../bot/landing.js';
import { readGroup } from '../../bot/merge-queue.js';
import { type Site, visiblePullRequests } from '../../bot/site.js';
import type { PullRequest, PullRequestId } from '../../community/pull-request.js';
import { InputError } from '../../support/errors.js';
import type { Services } from '../services.js';
import type { LandingUpdate } from '../store/landings.js';
import { keyOf, type Target } from './events.js';

/** For the companions check of a pull request, or without one, of the target's merge group. */
export async function landingFor(
  { store }: Services,
  site: Site,
  target: Target,
  pull?: PullRequest,
): Promise<LandingUpdate> {
  const commit = pull?.headCommit ?? target.group?.commit ?? '';
  const pulls = visiblePullRequests(site);
  const awaited: string[] = [];
  const note = (id: PullRequestId): void => {
    awaited.push(keyOf(id));
    store.landings.await(target, keyOf(id));
  };
  // Noted before it is read, so that its merge cannot fall in between, and after, under today's name.
  const get = async (id: PullRequestId): Promise<PullRequest> => {
    note(id);
    const found = await pulls.get(id);
    note(found);
    return found;
  };
  try {
    const subjects = target.group ? (await readGroup(site.github, target.group)).pullRequests : pull ? [pull] : [];
    return { target, commit, awaited, ...(await readLanding(subjects, { get }, site.serverUrl)) };
  } catch (error) {
    if (error instanceof InputError) return { target, commit, awaited, state: 'failure', title: error.problem };
    throw error;
  }
}
