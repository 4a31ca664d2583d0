/** Events come late, twice and out of order. Earlier runs tell which of them still ask for something. */
import type { PullRequest } from '../community/pull-request.js';
import type { Change } from './events.js';
import { fingerprintOf } from './frame.js';
import type { Standing } from './standing.js';

export interface PastRun {
  readonly pull?: PullRequest;
  readonly askedAt: string;
  readonly standing: Standing;
}

export interface Past {
  readonly latest: PastRun | undefined;
  /** The last one without `--only`, which is the one that the required check shows. */
  readonly latestWhole: PastRun | undefined;
}

function isAbout(run: PastRun | undefined, pull: PullRequest): boolean {
  return run?.pull !== undefined && fingerprintOf(run.pull) === fingerprintOf(pull);
}

/** A command has run on this very state, and no check on the commit speaks of another. */
export function isCovered({ latest, latestWhole }: Past, pull: PullRequest): boolean {
  const misleads = latestWhole?.pull?.headCommit === pull.headCommit && !isAbout(latestWhole, pull);
  return isAbout(latest, pull) && !misleads;
}

/** Whether there is something that no run has dealt with. */
export function isNews({ latest, latestWhole }: Past, { action, at }: Change, pull: PullRequest): boolean {
  if (!latest || !isAbout(latest, pull) || !isAbout(latestWhole, pull)) return true;
  const isLater = Date.parse(at) > Date.parse(latest.askedAt);
  switch (action) {
    case 'ready_for_review':
      return isLater || latest.standing === 'outdated';
    case 'labeled':
      return latest.standing === 'outdated' || latest.standing === 'cancelled';
    default:
      return action === 'reopened' && isLater;
  }
}
