/** From an event to an order. Nothing here runs a project's code. */
import { courseFor, isLabelChange, isTriggerLabel, type Policy, pathsToIgnore } from '../bot/course.js';
import type { Change } from '../bot/events.js';
import { namesIn, plannedView } from '../bot/planning.js';
import type { Trigger } from '../community/plan.js';
import type { PullRequest } from '../community/pull-request.js';
import { answerCommand } from '../github/command-event.js';
import type { Restart } from '../github/commands.js';
import { changesOnlyIgnored, gitHubPullRequests } from '../github/pull-requests.js';
import { blankRun, problemOf } from '../result/blank.js';
import { InputError, messageOf } from '../support/errors.js';
import { sameName } from '../support/words.js';
import { unapproved } from './admit.js';
import type { ActionEvent, ForkRun } from './event.js';
import { showLanding, sweepLandings } from './landing.js';
import { communityOf, endUnbuilt, endWaiting, type Occasion, occasionOf, orderFor } from './occasion.js';
import type { Order } from './order.js';
import { skip } from './outputs.js';
import type { Publisher } from './publisher.js';
import { misleadingStatus } from './status.js';
import type { Step } from './step.js';

async function triggerOf(
  { github, repo }: Step,
  event: Exclude<ActionEvent, ForkRun | { kind: 'nothing' }>,
): Promise<Trigger> {
  if ('trigger' in event) return event.trigger;
  // The description is today's, so that a re-run sees a new Depends-On line. The commit is the event's.
  const current = await gitHubPullRequests(github).get({ repo, number: event.number });
  return {
    kind: 'pull-request',
    pullRequest: event.kind === 'command' ? current : { ...current, headCommit: event.head },
  };
}

async function cancel(step: Step, { publisher }: Occasion, note: string): Promise<undefined> {
  return skip(step, (await publisher.cancel(note)) ? 'The run was cancelled.' : 'No run is under way.');
}

async function reasonToSkip(
  step: Step,
  event: Change,
  pull: PullRequest,
  { publisher }: Occasion,
  policy: Policy,
): Promise<string | undefined> {
  // With any other trigger, a workflow that listens for other labels has reasons of its own.
  const byLabel = isLabelChange(event) && policy.trigger === 'label';
  if (byLabel && !isTriggerLabel(event, policy)) return `Only the label "${policy.label}" matters.`;
  if (isLabelChange(event) && !byLabel && sameName(event.label, policy.label))
    return 'That label counts only with "trigger: label".';
  const course = courseFor(pull, policy, await changesOnlyIgnored(step.github, pull, pathsToIgnore(pull, policy)));
  if (course.kind === 'validate') return undefined;
  if (course.kind === 'ignore') {
    await publisher.cancel(course.reason);
    await publisher.end('ignored');
  } else if (event.action === 'edited' || (await misleadingStatus(step, pull))) {
    // The commit's status would otherwise stay green, or turn green, for another base or another companion.
    await publisher.cancel('The pull request has changed.');
    await publisher.end('outdated');
  } else if (byLabel && event.action === 'unlabeled') {
    await publisher.cancel(`The label "${policy.label}" was removed.`);
  }
  return course.reason;
}

/** Resolves to nothing when the step has had its last word: it skipped, or it reported why nothing is built. */
export async function takeOrder(step: Step): Promise<{ order: Order; publisher: Publisher } | undefined> {
  const { event } = step;
  if (event.kind === 'nothing') return skip(step, event.reason);
  if (event.kind === 'fork-run')
    throw new InputError('Nothing is built under workflow_run.', { remedy: 'Use mode: relay.' });
  // Before the pull request is read, so that of two runs the later has never seen the older description.
  const at = Date.now();
  const occasion = occasionOf(step, await triggerOf(step, event), at);
  const { publisher, subject, pull, trigger } = occasion;
  if (event.kind === 'changed' && pull) {
    if (event.action === 'closed')
      return cancel(step, occasion, `The pull request was ${pull.state === 'merged' ? 'merged' : 'closed'}.`);
    if (pull.state !== 'open' && (event.action === 'edited' || isLabelChange(event)))
      return skip(step, 'The pull request is closed.');
  }

  // A broken file is reported only after the permission check, so that a stranger's comment changes nothing.
  const reading = communityOf(step, occasion);
  const projects = await reading.then(
    ({ community }) => namesIn(community),
    () => undefined,
  );
  let restart: Restart | undefined;
  if (event.kind === 'command') {
    const command = await answerCommand(step.github, event.request, { author: await step.author(), projects });
    if (!command) return skip(step, 'The command got a reply.');
    if (command.kind === 'cancel') return cancel(step, occasion, `Cancelled by ${event.request.user}.`);
    restart = command;
  }

  let order: Order;
  let awaiting: PullRequest[];
  try {
    if (event.kind !== 'branch') await showLanding(step, trigger, at);
    else await sweepLandings(step, at).catch((error) => step.remarks.add(messageOf(error)));
    const choice = await reading;
    const reason =
      event.kind === 'changed' && pull && (await reasonToSkip(step, event, pull, occasion, choice.community));
    if (reason) return await skip(step, reason);
    order = await orderFor(step, occasion, choice, restart);
    awaiting = await unapproved(step, pull, order.plan);
  } catch (error) {
    return endUnbuilt(step, occasion, step.signal.aborted ? { result: 'cancelled' } : { problem: problemOf(error) });
  }
  if (awaiting.length > 0) return endWaiting(step, occasion, awaiting);
  await publisher.publish({ ...plannedView(blankRun({ subject, only: order.only }), order.plan), result: 'running' });
  return { order, publisher };
}
