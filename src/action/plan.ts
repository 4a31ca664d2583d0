import type { Community } from '../community/community.js';
import { makePlan } from '../community/make-plan.js';
import type { Plan, Trigger } from '../community/plan.js';
import type { PullRequest } from '../community/pull-request.js';
import { answerCommand } from '../github/command-event.js';
import { mergePins, type Restart } from '../github/commands.js';
import { changesOnlyIgnored, gitHubPullRequests } from '../github/pull-requests.js';
import { refusePrivateSiblings } from '../github/trust.js';
import { blankRow, blankRun, problemOf } from '../result/blank.js';
import type { RunResult, RunView, Subject } from '../result/result.js';
import { InputError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { planServices } from '../validate/plan-services.js';
import { isFromFork, refuseForks, unapproved } from './admit.js';
import { readCommunity } from './community.js';
import { openWorkshop } from './machine.js';
import type { Order } from './order.js';
import { conclude, skip } from './outputs.js';
import { standingPins } from './pins.js';
import { createPublisher, type Publisher } from './publisher.js';
import type { Step } from './step.js';

/** From an event to an order. Nothing here runs a project's code. */

interface Occasion {
  readonly trigger: Trigger;
  readonly pull: PullRequest | undefined;
  readonly subject: Subject;
  readonly at: number;
  readonly publisher: Publisher;
}

async function occasionOf(step: Step, event: Exclude<Step['event'], { kind: 'nothing' }>): Promise<Occasion> {
  const { repo, github } = step;
  const at = Date.now();
  if (event.kind === 'commit') {
    const subject = { repo, number: null, commit: event.trigger.commit };
    return { trigger: event.trigger, pull: undefined, subject, at, publisher: createPublisher(step, subject, at) };
  }
  // The description is today's, so that a re-run sees a new Depends-On line. The commit is the event's.
  const current = await gitHubPullRequests(github).get({ repo, number: event.number });
  const pull = event.kind === 'command' ? current : { ...current, headCommit: event.head };
  const subject = { repo, number: pull.number, commit: pull.headCommit };
  const publisher = createPublisher(step, subject, at);
  return { trigger: { kind: 'pull-request', pullRequest: pull }, pull, subject, at, publisher };
}

function namesIn(community: Community): string[] {
  return community.projects.map(({ name }) => name);
}

async function cancel(step: Step, { publisher, subject }: Occasion): Promise<undefined> {
  const earlier = await publisher.cancelEarlier();
  if (earlier) await publisher.publish(blankRun({ result: 'cancelled', subject }), { partial: earlier.partial });
  return skip(step, earlier ? 'The run was cancelled.' : 'No run is under way.');
}

/** The commit's status would otherwise stay green, or turn green, for another base or another companion. */
async function withdraw({ publisher, subject }: Occasion): Promise<void> {
  if (await publisher.cancelEarlier()) await publisher.publish(blankRun({ result: 'cancelled', subject }));
  await publisher.setStatus('pending', 'The base or a Depends-On line has changed. Comment /restart');
}

async function reasonToSkip(step: Step, occasion: Occasion, community: Community): Promise<string | undefined> {
  const { pull, publisher } = occasion;
  if (!pull || step.event.kind !== 'pull-request') return undefined;
  if (!pull.draft && (await changesOnlyIgnored(step.github, pull, community.ignorePaths))) {
    await publisher.setStatus('success', 'Only ignored paths changed');
    return 'Only paths in ignore-paths changed.';
  }
  if (!pull.draft && community.trigger !== 'command') return undefined;
  if (step.event.reframed) await withdraw(occasion);
  return pull.draft
    ? 'A draft is validated on /restart, or when it is marked ready.'
    : 'The community file says "trigger: command": comment /restart.';
}

async function orderFor(step: Step, occasion: Occasion, community: Community, restart?: Restart): Promise<Order> {
  const { inputs, event, github, reader, repo, serverUrl, signal } = step;
  const { trigger, pull, subject, at } = occasion;
  const names = namesIn(community);
  const only = [...(restart?.only.length ? restart.only : inputs.only)];
  const unknown = only.find((name) => !names.includes(name));
  if (unknown) throw new InputError(`There is no project "${unknown}".`, { remedy: didYouMean(unknown, names) });
  const before = event.kind === 'command' ? event.request.commentId : undefined;
  const standing = pull ? await standingPins(github, pull, names, before) : {};
  const pins = { ...inputs.pins, ...(restart ? mergePins(standing, restart) : standing) };

  refuseForks(step, pull ? [pull] : []);
  await refusePrivateSiblings(reader, repo, community.projects, serverUrl);
  const { machine, mirrors } = await openWorkshop(step);
  const services = planServices(machine, mirrors, gitHubPullRequests(reader), serverUrl);
  const plan = await makePlan({ community, trigger, pins, signal }, services);
  await refusePrivateSiblings(reader, repo, [...plan.projects, ...plan.companions], serverUrl);
  refuseForks(step, plan.companions);
  return {
    ...{ format: 1, plan: { ...plan, subject }, at, only },
    useCache: !restart?.noCache,
    deploy: inputs.deploy || restart?.deploy === true,
    fromFork: [...(pull ? [pull] : []), ...plan.companions].some(isFromFork),
    allowInconclusive: community.allowInconclusive,
  };
}

function startingView({ engine, subject, projects, notes }: Plan, only: readonly string[]): RunView {
  const rows = projects.map((project) => blankRow(project, project.build ? 'queued' : 'listed'));
  return { ...blankRun({ engine, subject, notes, only }), result: 'running', projects: rows };
}

/** Resolves to nothing when the step has had its last word: it skipped, or it reported why nothing is built. */
export async function takeOrder(step: Step): Promise<{ order: Order; publisher: Publisher } | undefined> {
  const { event } = step;
  if (event.kind === 'nothing') return skip(step, event.reason);
  const occasion = await occasionOf(step, event);
  const { publisher, subject, pull } = occasion;
  if (event.kind === 'pull-request' && event.closed) return cancel(step, occasion);

  // A broken file is reported only after the permission check, so that a stranger's comment changes nothing.
  const reading = readCommunity(step);
  const projects = await reading.then(namesIn, () => undefined);
  let restart: Restart | undefined;
  if (event.kind === 'command') {
    const command = await answerCommand(step.github, event.request, { author: await step.author(), projects });
    if (!command) return skip(step, 'The command got a reply.');
    if (command.kind === 'cancel') return cancel(step, occasion);
    restart = command;
  }

  const end = async (fields: Partial<RunResult>, awaiting?: PullRequest[]): Promise<undefined> => {
    await publisher.cancelEarlier();
    await conclude(step, publisher, blankRun({ subject, ...fields }), { awaiting });
    return undefined;
  };
  let order: Order;
  let awaiting: PullRequest[];
  try {
    const reason = await reasonToSkip(step, occasion, await reading);
    if (reason) return await skip(step, reason);
    order = await orderFor(step, occasion, await reading, restart);
    awaiting = await unapproved(step, pull, order.plan);
  } catch (error) {
    return end(step.signal.aborted ? { result: 'cancelled' } : { problem: problemOf(error) });
  }
  if (awaiting.length > 0)
    return end({ result: 'inconclusive', notes: ['Waiting for a maintainer’s /restart.'] }, awaiting);
  await publisher.cancelEarlier();
  await publisher.publish(startingView(order.plan, order.only));
  return { order, publisher };
}
