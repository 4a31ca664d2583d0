import { readLanding } from '../bot/landing.js';
import { pullsInGroup } from '../bot/merge-queue.js';
import { visiblePullRequests } from '../bot/site.js';
import { COMPANIONS_NAME } from '../bot/standing.js';
import { dependsOnLines } from '../community/depends-on.js';
import type { Trigger } from '../community/plan.js';
import type { PullRequest } from '../community/pull-request.js';
import { unlessForbidden } from '../github/errors.js';
import { openPullRequests } from '../github/pull-requests.js';
import type { CommitStatus } from '../github/statuses.js';
import { historyOf, setStatus } from './status.js';
import type { Step } from './step.js';

/** A workflow's token has 1,000 requests an hour. */
const MOST_SWEPT = 50;

async function statusFor(step: Step, subjects: readonly PullRequest[]): Promise<Omit<CommitStatus, 'url'>> {
  const { state, title } = await readLanding(subjects, visiblePullRequests(step), step.serverUrl);
  return { state, context: COMPANIONS_NAME, description: title };
}

/** Sets the companions status of a pull request or a merge group. */
export async function showLanding(step: Step, trigger: Trigger, askedAt: number): Promise<void> {
  const [commit, subjects] =
    trigger.kind === 'commit'
      ? [trigger.commit, await pullsInGroup(step.github, trigger)]
      : [trigger.pullRequest.headCommit, [trigger.pullRequest]];
  await setStatus(step, commit, await statusFor(step, subjects), { askedAt });
}

/** A companion's merge starts no workflow here, so each run of a branch looks at the pull requests that have one. */
export async function sweepLandings(step: Step, askedAt: number): Promise<void> {
  const open = (await unlessForbidden(openPullRequests(step.github, step.repo))) ?? [];
  for (const pull of open.filter(({ body }) => dependsOnLines(body).length > 0).slice(0, MOST_SWEPT)) {
    const [shown] = await historyOf(step, pull.headCommit, COMPANIONS_NAME);
    const status = shown && (await statusFor(step, [pull]));
    if (status && status.state !== shown.state) await setStatus(step, pull.headCommit, status, { askedAt });
  }
}
