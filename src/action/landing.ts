import { readLanding } from '../bot/landing.js';
import { readGroup } from '../bot/merge-queue.js';
import { visiblePullRequests } from '../bot/site.js';
import { builtWithOthers, namesHeads, type Stamp, stampInStatus } from '../bot/stamp.js';
import { COMPANIONS_NAME, checkName } from '../bot/standing.js';
import { isFromFork } from '../bot/trust.js';
import { dependsOnLines } from '../community/depends-on.js';
import type { Trigger } from '../community/plan.js';
import type { PullRequest, PullRequestId } from '../community/pull-request.js';
import { unlessForbidden } from '../github/errors.js';
import { openPullRequests } from '../github/pull-requests.js';
import type { CommitStatus } from '../github/statuses.js';
import { historyOf, misleadingStatus, setStatus, withdrawStatus } from './status.js';
import type { Step } from './step.js';

/** A workflow's token has 1,000 requests an hour. */
const MOST_SWEPT = 30;

interface Found {
  readonly status: Omit<CommitStatus, 'url'>;
  /** Of every companion that was read. */
  readonly heads: readonly string[];
}

async function landingOf(step: Step, subjects: readonly PullRequest[]): Promise<Found> {
  const heads: string[] = [];
  const get = async (id: PullRequestId): Promise<PullRequest> => {
    const pull = await visiblePullRequests(step).get(id);
    heads.push(pull.headCommit);
    return pull;
  };
  const { state, title } = await readLanding(subjects, { get }, step.serverUrl);
  return { heads, status: { state, context: COMPANIONS_NAME, description: title } };
}

/** This may be the last thing that holds the merge, so a pass with a companion's earlier commit goes first. */
async function withdrawIfOvertaken(step: Step, pull: PullRequest, found: Found, inDoubt = true): Promise<void> {
  if (found.status.state !== 'success' || found.heads.length === 0) return;
  const [stamp] = (await historyOf(step, pull.headCommit, checkName({}))).map(stampInStatus);
  if (stamp && (inDoubt || namesHeads(stamp)) && builtWithOthers(stamp, found.heads)) {
    await withdrawStatus(step, pull, stamp);
  }
}

/** Whether a run that ends now has built a companion's earlier commit, and the companions hold the merge no longer. */
export async function isOvertaken(step: Step, pull: PullRequest, stamp: Stamp): Promise<boolean> {
  if (!namesHeads(stamp)) return false;
  const { status, heads } = await landingOf(step, [pull]);
  return status.state === 'success' && builtWithOthers(stamp, heads);
}

/** Sets the companions status of a pull request or a merge group. */
export async function showLanding(step: Step, trigger: Trigger, askedAt: number): Promise<void> {
  if (trigger.kind === 'commit') {
    const { status } = await landingOf(step, (await readGroup(step.github, trigger)).pullRequests);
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
