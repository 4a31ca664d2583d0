import { fingerprintOf } from '../../bot/frame.js';
import { readLanding } from '../../bot/landing.js';
import { pullsInGroup } from '../../bot/merge-queue.js';
import { type Site, visiblePullRequests } from '../../bot/site.js';
import type { PullRequest, PullRequestId } from '../../community/pull-request.js';
import { InputError } from '../../support/errors.js';
import type { Services } from '../services.js';
import type { LandingUpdate } from '../store/landings.js';
import type { Store } from '../store/store.js';
import { keyOf, type Target } from './events.js';

export interface FoundLanding extends LandingUpdate {
  /** The companions that are no longer as the last run saw them. No webhook may have said so. */
  readonly moved: readonly PullRequest[];
}

/** A merge group expects its companions to be merged meanwhile, so only another commit counts there. */
function differsFromRun({ runs, targets }: Store, target: Target, companion: PullRequest): boolean {
  if (target.group) {
    const built = runs.latest(keyOf(target))?.plan?.companions.find((one) => keyOf(one) === keyOf(companion));
    return built !== undefined && built.headCommit !== companion.headCommit;
  }
  const seen = targets.linkOf(keyOf(target), keyOf(companion))?.seen;
  return !!seen && seen !== fingerprintOf(companion);
}

/** For the companions check of a pull request, or without one, of the target's merge group. */
export async function landingFor(
  { store }: Services,
  site: Site,
  target: Target,
  pull?: PullRequest,
): Promise<FoundLanding> {
  const commit = pull?.headCommit ?? target.group?.commit ?? '';
  const pulls = visiblePullRequests(site);
  const awaited: string[] = [];
  const moved: PullRequest[] = [];
  const note = (id: PullRequestId): void => {
    awaited.push(keyOf(id));
    store.landings.await(target, keyOf(id));
  };
  // Noted before it is read, so that its merge cannot fall in between, and after, under today's name.
  const get = async (id: PullRequestId): Promise<PullRequest> => {
    note(id);
    const found = await pulls.get(id);
    note(found);
    if (differsFromRun(store, target, found)) moved.push(found);
    return found;
  };
  try {
    const subjects = target.group ? await pullsInGroup(site.github, target.group) : pull ? [pull] : [];
    return { target, commit, awaited, moved, ...(await readLanding(subjects, { get }, site.serverUrl)) };
  } catch (error) {
    if (error instanceof InputError) return { target, commit, awaited, moved, state: 'failure', title: error.problem };
    throw error;
  }
}
