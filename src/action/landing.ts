import { pullKey } from '../bot/events.js';
import { readLanding } from '../bot/landing.js';
import { pullsInGroup } from '../bot/merge-queue.js';
import { visiblePullRequests } from '../bot/site.js';
import { builtWithOthers, namesHeads, type Stamp, stampInStatus } from '../bot/stamp.js';
import { COMPANIONS_NAME, checkName } from '../bot/standing.js';
import { isFromFork } from '../bot/trust.js';
import { dependenciesOf, dependsOnLines } from '../community/depends-on.js';
import { LIMITS } from '../community/keys.js';
import type { Trigger } from '../community/plan.js';
import type { PullRequest, PullRequestId } from '../community/pull-request.js';
import { unlessForbidden } from '../github/errors.js';
import { openPullRequests } from '../github/pull-requests.js';
import type { CommitStatus } from '../github/statuses.js';
import { InputError } from '../support/errors.js';
import { historyOf, misleadingStatus, setStatus, withdrawStatus } from './status.js';
import type { Step } from './step.js';

/** A workflow's token has 1,000 requests an hour. */
const MOST_SWEPT = 30;

interface Found {
  readonly status: Omit<CommitStatus, 'url'>;
  /** Every companion that was read. */
  readonly companions: readonly PullRequest[];
}

async function landingOf(step: Step, subjects: readonly PullRequest[]): Promise<Found> {
  const companions: PullRequest[] = [];
  const get = async (id: PullRequestId): Promise<PullRequest> => {
    const pull = await visiblePullRequests(step).get(id);
    companions.push(pull);
    return pull;
  };
  const { state, title } = await readLanding(subjects, { get }, step.serverUrl);
  return { companions, status: { state, context: COMPANIONS_NAME, description: title } };
}

/** The run may have built what a merged companion names. That holds no merge now, so it counts only once merged. */
async function hasMoved(step: Step, stamp: Stamp, { companions }: Found): Promise<boolean> {
  const known = new Map(companions.map((pull) => [pullKey(pull), pull]));
  const isMoved = (): boolean =>
    builtWithOthers(
      stamp,
      [...known.values()].map(({ headCommit }) => headCommit),
    );
  for (const pull of known.values()) {
    if (!isMoved() || known.size > LIMITS.companions) break;
    try {
      for (const id of dependenciesOf(pull, step.serverUrl)) {
        const next = known.has(pullKey(id)) ? undefined : await visiblePullRequests(step).get(id);
        if (next?.state === 'merged') known.set(pullKey(id), next);
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return isMoved();
}

/** This may be the last thing that holds the merge, so a pass with a companion's earlier commit goes first. */
async function withdrawIfOvertaken(step: Step, pull: PullRequest, found: Found, inDoubt = true): Promise<void> {
  if (found.status.state !== 'success' || found.companions.length === 0) return;
  const [stamp] = (await historyOf(step, pull.headCommit, checkName({}))).map(stampInStatus);
  if (stamp && (inDoubt || namesHeads(stamp)) && (await hasMoved(step, stamp, found))) {
    await withdrawStatus(step, pull, stamp);
  }
}

/** Whether a run that ends now has built a companion's earlier commit, and the companions hold the merge no longer. */
export async function isOvertaken(step: Step, pull: PullRequest, stamp: Stamp): Promise<boolean> {
  if (!namesHeads(stamp)) return false;
  const found = await landingOf(step, [pull]);
  return found.status.state === 'success' && hasMoved(step, stamp, found);
}

/** Sets the companions status of a pull request or a merge group. */
export async function showLanding(step: Step, trigger: Trigger, askedAt: number): Promise<void> {
  if (trigger.kind === 'commit') {
    const { status } = await landingOf(step, await pullsInGroup(step.github, trigger));
    return setStatus(step, trigger.commit, status, { askedAt });
  }
  const found = await landingOf(step, [trigger.pullRequest]);
  await withdrawIfOvertaken(step, trigger.pullRequest, found);
  await setStatus(step, trigger.pullRequest.headCommit, found.status, { askedAt });
}

/**
 * A companion's merge starts no workflow here, and a fork can keep its own edit from starting one. So each run of a
 * branch looks at those pull requests, beginning at another place each time.
 */
export async function sweepLandings(step: Step, askedAt: number): Promise<void> {
  const open = (await unlessForbidden(openPullRequests(step.github, step.repo))) ?? [];
  const due = open.filter((pull) => isFromFork(pull) || dependsOnLines(pull.body).length > 0);
  const start = askedAt % Math.max(1, due.length);
  for (const pull of [...due.slice(start), ...due.slice(0, start)].slice(0, MOST_SWEPT)) {
    const misleading = await misleadingStatus(step, pull);
    if (misleading) await withdrawStatus(step, pull, misleading);
    const [shown] = await historyOf(step, pull.headCommit, COMPANIONS_NAME);
    const found = shown && (await landingOf(step, [pull]));
    if (!found) continue;
    // In a cycle the status passes from the start, whatever becomes of the companions.
    const isNew = found.status.state !== shown.state;
    await withdrawIfOvertaken(step, pull, found, isNew);
    if (isNew) await setStatus(step, pull.headCommit, found.status, { askedAt });
  }
}
