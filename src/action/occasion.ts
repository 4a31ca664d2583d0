/** What a step is about, and how an order is made for it. Nothing here runs a project's code. */
import { communityFor } from '../bot/community-file.js';
import type { FileChoice } from '../bot/file-choice.js';
import { frameOf } from '../bot/frame.js';
import { namesIn, planRun } from '../bot/planning.js';
import { visiblePullRequests } from '../bot/site.js';
import { isFromFork } from '../bot/trust.js';
import { COMMUNITY_PATH } from '../community/keys.js';
import type { Trigger } from '../community/plan.js';
import type { PullRequest } from '../community/pull-request.js';
import { mergePins, type Restart } from '../github/commands.js';
import { blankRun } from '../result/blank.js';
import type { RunResult, Subject } from '../result/result.js';
import { InputError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { planServices } from '../validate/plan-services.js';
import { refuseForks } from './admit.js';
import { speaksForBranches } from './health.js';
import { openWorkshop } from './machine.js';
import type { Order } from './order.js';
import { conclude } from './outputs.js';
import { standingPins } from './pins.js';
import { createPublisher, type Publication, type Publisher } from './publisher.js';
import type { Step } from './step.js';

export interface Occasion {
  readonly trigger: Trigger;
  readonly pull: PullRequest | undefined;
  readonly subject: Subject;
  readonly at: number;
  readonly publisher: Publisher;
}

export function occasionOf(step: Step, trigger: Trigger, at: number): Occasion {
  const [pull, commit] =
    trigger.kind === 'commit' ? [undefined, trigger.commit] : [trigger.pullRequest, trigger.pullRequest.headCommit];
  const subject = { repo: step.repo, number: pull?.number ?? null, commit };
  return {
    trigger,
    pull,
    subject,
    at,
    publisher: createPublisher(step, subject, { askedAt: at, frame: pull && frameOf(pull) }),
  };
}

export async function communityOf(step: Step, { trigger }: Occasion): Promise<FileChoice> {
  const choice = await communityFor(step, trigger);
  if (choice && !(choice instanceof InputError)) return choice;
  const missing = `The default branch of ${step.repo} has no ${step.inputs.config ?? COMMUNITY_PATH}.`;
  throw choice ?? new InputError(missing, { remedy: 'Run "dbuild-validator init", and merge the file.' });
}

export async function orderFor(step: Step, occasion: Occasion, choice: FileChoice, restart?: Restart): Promise<Order> {
  const { inputs, event, github, serverUrl, signal } = step;
  const { trigger, pull, subject, at } = occasion;
  const names = namesIn(choice.community);
  const only = [...(restart?.only.length ? restart.only : inputs.only)];
  const unknown = only.find((name) => !names.includes(name));
  if (unknown) throw new InputError(`There is no project "${unknown}".`, { remedy: didYouMean(unknown, names) });
  const standing = pull
    ? await standingPins(github, pull, names, event.kind === 'command' ? event.request.commentId : undefined)
    : {};

  refuseForks(step, pull ? [pull] : []);
  const { machine, mirrors } = await openWorkshop(step);
  const request = {
    trigger,
    signal,
    pins: inputs.pins,
    standingPins: restart ? mergePins(standing, restart) : standing,
  };
  const { plan, community } = await planRun(
    step,
    choice,
    request,
    planServices(machine, mirrors, visiblePullRequests(step), serverUrl),
  );
  refuseForks(step, plan.companions);
  return {
    ...{ format: 1, plan: { ...plan, subject }, at, only, frame: pull && frameOf(pull) },
    bisect: restart?.bisect,
    useCache: !restart?.noCache,
    deploy: inputs.deploy || restart?.deploy === true,
    fromFork: [...(pull ? [pull] : []), ...plan.companions].some(isFromFork),
    allowInconclusive: community.allowInconclusive,
    health: await speaksForBranches(step, choice.community, mirrors),
  };
}

/** Reports why nothing is built. */
export async function endUnbuilt(
  step: Step,
  occasion: Occasion,
  fields: Partial<RunResult>,
  options: Publication = {},
): Promise<undefined> {
  await conclude(step, occasion.publisher, blankRun({ subject: occasion.subject, ...fields }), options);
  return undefined;
}

export function endWaiting(
  step: Step,
  occasion: Occasion,
  awaiting: readonly PullRequest[],
  notes = ['Waiting for a maintainer’s /restart.'],
): Promise<undefined> {
  return endUnbuilt(step, occasion, { result: 'inconclusive', notes }, { awaiting, ending: 'waiting' });
}
