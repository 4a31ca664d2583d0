/**
 * A fork's `pull_request` run may not write, so a `workflow_run` job reports for it. That job takes the pull request
 * from GitHub and makes the plan again itself. The artifacts are only claims, and nothing of the fork is run.
 */
import { awaitingApproval, isTrusted } from '../bot/approval.js';
import { courseFor, pathsToIgnore } from '../bot/course.js';
import { frameOf } from '../bot/frame.js';
import { headsIn } from '../bot/stamp.js';
import { checkName } from '../bot/standing.js';
import type { PullRequest } from '../community/pull-request.js';
import { repoParams } from '../github/client.js';
import { changesOnlyIgnored, openPullRequests } from '../github/pull-requests.js';
import { problemOf } from '../result/blank.js';
import { InputError, MachineError } from '../support/errors.js';
import { sameName } from '../support/words.js';
import type { ForkRun } from './event.js';
import { claimedOrder, ranOwnWorkflow, reconciled } from './fork-claims.js';
import { showLanding } from './landing.js';
import { openWorkshop } from './machine.js';
import { mergeResults, readResults } from './merge.js';
import { communityOf, endUnbuilt, endWaiting, type Occasion, occasionOf, orderFor } from './occasion.js';
import { conclude, skip } from './outputs.js';
import { historyOf, misleadingStatus, withdrawStatus } from './status.js';
import type { Step } from './step.js';

const OWN_WORKFLOW =
  'This pull request changes the workflows, so its own run could report anything. /restart uses the default branch’s.';
const TWIN =
  'Another open pull request has this commit with another base or other companions, and would share its status.';
const OUT_OF_DATE = 'The fork’s run was not about what would be built now, so its result does not count.';
/** With these, none of the run's jobs has started. */
const NOT_RUN = ['skipped', 'action_required'];

/** The event names no pull request for a fork. The artifact may only choose among those that have this very head. */
async function pullOf(step: Step, { head, headRepo, headBranch }: ForkRun): Promise<PullRequest | undefined> {
  const listed = await openPullRequests(step.github, step.repo, `${repoParams(headRepo).owner}:${headBranch}`);
  const pulls = listed.filter((pull) => pull.headCommit === head && sameName(pull.headRepo, headRepo));
  const claimed = await claimedOrder(step).catch(() => undefined);
  return pulls.find(({ number }) => number === claimed?.plan.subject.number) ?? pulls[0];
}

/** A status belongs to a commit, so a second pull request could earn one for the first. */
async function hasTwin({ github, repo }: Step, pull: PullRequest): Promise<boolean> {
  const open = await openPullRequests(github, repo);
  return open.some((other) => other.headCommit === pull.headCommit && frameOf(other) !== frameOf(pull));
}

/** Takes back a status for another base or other companions, and tells whether one for today's stands. */
async function checkFrame(step: Step, pull: PullRequest): Promise<boolean> {
  const misleading = await misleadingStatus(step, pull);
  if (misleading) await withdrawStatus(step, pull, misleading);
  const [status] = await historyOf(step, pull.headCommit, checkName({}));
  return status !== undefined && status.state !== 'pending';
}

/** The fork's run found nothing to do. Where that should satisfy the required status, it could not say so. */
async function relaySkip(step: Step, pull: PullRequest, occasion: Occasion): Promise<undefined> {
  const { community } = await communityOf(step, occasion);
  const course = courseFor(
    pull,
    community,
    await changesOnlyIgnored(step.github, pull, pathsToIgnore(pull, community)),
  );
  if (course.kind === 'ignore' && !(await hasTwin(step, pull))) await occasion.publisher.end('ignored');
  // Its plan may have failed to download. With no time of its own, this yields to any run's result.
  else if (course.kind !== 'hold') await withdrawStatus(step, pull, { askedAt: 0 });
  return skip(step, course.kind === 'validate' ? 'The fork’s run built nothing.' : course.reason);
}

async function relayResult(
  step: Step,
  run: ForkRun,
  pull: PullRequest,
  occasion: Occasion,
  stands: boolean,
): Promise<unknown> {
  const claimed = await claimedOrder(step);
  if (!claimed && run.conclusion !== 'failure' && stands) return skip(step, 'The fork’s run built nothing.');
  if (!claimed && run.conclusion === 'success') return relaySkip(step, pull, occasion);
  if (run.conclusion === 'cancelled') return endUnbuilt(step, occasion, { result: 'cancelled' });
  const own = await orderFor(step, occasion, await communityOf(step, occasion));
  if (!claimed) {
    throw new MachineError('The fork’s run failed before it built anything.', {
      remedy: 'See its log. It has no secrets, so with a private sibling a maintainer must comment /restart.',
    });
  }
  const { mirrors } = await openWorkshop(step);
  if ((await ranOwnWorkflow(step, pull, mirrors)) && !(await isTrusted(step.github, pull))) {
    return endWaiting(step, occasion, [pull], [OWN_WORKFLOW]);
  }
  // A stranger's companion could drop the very tests that the change breaks.
  const siblings = own.plan.projects.map(({ repo }) => repo);
  const awaiting = await awaitingApproval(step.github, step.repo, own.plan.companions, { siblings });
  if (awaiting.length > 0) return endWaiting(step, occasion, awaiting);
  if (await hasTwin(step, pull)) return endWaiting(step, occasion, [pull], [TWIN]);
  const order = await reconciled(step, own, claimed, mirrors);
  if (!order)
    return endUnbuilt(step, occasion, { result: 'inconclusive', notes: [OUT_OF_DATE] }, { ending: 'outdated' });
  const result = mergeResults(order, await readResults(step.workDir, order));
  return conclude(step, occasion.publisher, result, {
    allowInconclusive: order.allowInconclusive,
    heads: headsIn(order.plan),
  });
}

export async function relay(step: Step): Promise<void> {
  const { event } = step;
  if (event.kind === 'nothing') return skip(step, event.reason);
  if (event.kind !== 'fork-run')
    throw new InputError('mode: relay reports another run.', { remedy: 'Use it under workflow_run.' });
  const now = Date.now();
  const pull = await pullOf(step, event);
  if (!pull) return skip(step, 'That commit is no longer the head of an open pull request.');
  const occasion = occasionOf(step, { kind: 'pull-request', pullRequest: pull }, event.startedAt);
  try {
    const stands = await checkFrame(step, pull);
    await showLanding(step, occasion.trigger, now);
    if (!event.conclusion || NOT_RUN.includes(event.conclusion))
      return await skip(step, 'The fork’s run has no result.');
    await relayResult(step, event, pull, occasion, stands);
  } catch (error) {
    await endUnbuilt(step, occasion, { problem: problemOf(error) });
  }
}
