import type { PullRequest, PullRequestId } from '../../community/pull-request.js';
import {
  changesOnlyIgnored,
  gitHubPullRequests,
  labelOf,
  pullRequestData,
  toPullRequest,
} from '../../github/pull-requests.js';
import { InputError, MachineError } from '../../support/errors.js';
import { fingerprintOf, glanceAtCommunity } from '../github/community.js';
import type { Request, Run } from '../runs/run.js';
import type { Services } from '../services.js';
import { type Decision, runFor, unbuilt } from './decision.js';
import { type AppEvent, keyOf, type Target } from './webhooks.js';

/** The events that nobody typed: a pull request, a companion or a merge queue has moved. */

type Event<Kind> = Extract<AppEvent, { kind: Kind }>;

/** GitHub's API can show a push later than its webhook does. */
export class ApiBehind extends MachineError {}

export function pullIdOf({ repo, number = 0 }: Target): PullRequestId {
  return { repo, number };
}

/** Starts a run, unless the draft state or the community file says otherwise. */
async function validate(
  services: Services,
  target: Target,
  pull: PullRequest,
  fields: Partial<Request>,
): Promise<Decision> {
  const { store, clients } = services;
  const github = clients.installation(target.installation);
  const cancel = 'The pull request has changed.';
  const community = await glanceAtCommunity(services, target);
  if (!community) return { cancel };
  const run = runFor(store, target, { pull, ...fields });
  const ignorePaths = community === 'broken' || pull.draft ? [] : community.ignorePaths;
  if (await changesOnlyIgnored(github, pull, ignorePaths)) {
    return { start: unbuilt(run, 'ignored', 'Only paths in ignore-paths changed.') };
  }
  if (!pull.draft && (community === 'broken' || community.trigger !== 'command')) return { start: run };
  // The check on this commit would otherwise stay green for another base or another companion.
  const checked = store.runs
    .latestOn(target.repo, pull.headCommit)
    .some((other) => other.target.number === pull.number);
  const note = 'The pull request or one that it depends on has changed since the last run.';
  return checked ? { start: unbuilt(run, 'outdated', note) } : { cancel };
}

/** A new base or companion that could not be read must not leave the old check green. */
export function outdateUnread({ store }: Services, event: AppEvent): Decision {
  const sameHead = event.kind === 'companion' || (event.kind === 'changed' && event.action === 'edited');
  const pull = sameHead ? store.runs.latest(keyOf(event.target))?.pull : undefined;
  const note = 'The pull request or one that it depends on has changed, and GitHub would not show how.';
  return pull ? { start: unbuilt(runFor(store, event.target, { pull }), 'outdated', note) } : {};
}

function dependentsToTell({ store }: Services, pull: PullRequest): AppEvent[] {
  return store.targets.dependentsOf(keyOf(pull)).flatMap(({ target, seen }) => {
    const run = seen === fingerprintOf(pull) ? undefined : store.runs.latest(target);
    return run ? [{ kind: 'companion', companion: { repo: pull.repo, number: pull.number }, target: run.target }] : [];
  });
}

function isAbout(run: Run | undefined, pull: PullRequest): boolean {
  return run?.pull !== undefined && fingerprintOf(run.pull) === fingerprintOf(pull);
}

/** A command has run on this very state, and no check on the commit speaks of another. A late webhook leaves that be. */
function isCovered({ store }: Services, pull: PullRequest): boolean {
  const whole = store.runs.latestWhole(keyOf(pull));
  const misleads = whole?.pull?.headCommit === pull.headCommit && !isAbout(whole, pull);
  return isAbout(store.runs.latest(keyOf(pull)), pull) && !misleads;
}

/** Whether there is something that no run has dealt with. A late or repeated webhook finds nothing. */
function isNews({ store }: Services, { target, action, at }: Event<'changed'>, pull: PullRequest): boolean {
  const latest = store.runs.latest(keyOf(target));
  if (!latest || !isAbout(latest, pull) || !isAbout(store.runs.latestWhole(keyOf(target)), pull)) return true;
  if (action === 'ready_for_review' && latest.ending === 'outdated') return true;
  return ['reopened', 'ready_for_review'].includes(action) && Date.parse(at) > Date.parse(latest.askedAt);
}

export async function decideChange(services: Services, event: Event<'changed'>, mayWait: boolean): Promise<Decision> {
  const { store, clients } = services;
  const { target, head, at } = event;
  const data = await pullRequestData(clients.installation(target.installation), pullIdOf(target));
  const pull = toPullRequest(data);
  if (mayWait && pull.headCommit !== head && Date.parse(data.updated_at ?? at) < Date.parse(at)) {
    throw new ApiBehind(`GitHub does not show the last push to ${labelOf(pull)} yet.`);
  }
  const closed = pull.state !== 'open';
  const wasClosed = store.targets.memory(keyOf(target)).closed;
  let own: Decision = {};
  if (closed) own = { cancel: `The pull request was ${pull.state}.` };
  else if (wasClosed || isNews(services, event, pull)) {
    const decision = await validate(services, target, pull, { askedAt: at });
    if (decision.start?.state === 'queued' || !isCovered(services, pull)) own = decision;
  }
  return { ...own, remember: closed === wasClosed ? undefined : { closed }, tell: dependentsToTell(services, pull) };
}

export async function decideCompanion(
  services: Services,
  { target, companion }: Event<'companion'>,
): Promise<Decision> {
  const pulls = gitHubPullRequests(services.clients.installation(target.installation));
  const pull = await pulls.get(pullIdOf(target));
  const now = await pulls
    .get(companion)
    .catch((error) => (error instanceof InputError ? undefined : Promise.reject(error)));
  const link = services.store.targets.dependentsOf(keyOf(companion)).find((one) => one.target === keyOf(target));
  if (pull.state !== 'open' || !link || (now && link.seen === fingerprintOf(now))) return {};
  // Not the present time: a /cancel that was written meanwhile is meant for this run too.
  const askedAt = services.store.runs.latest(keyOf(target))?.askedAt ?? new Date().toISOString();
  return validate(services, target, pull, { askedAt, notes: [`Restarted because ${labelOf(companion)} changed.`] });
}

/** A merge queue waits for its checks, so neither `trigger` nor `ignore-paths` holds here. */
export async function decideGroup(services: Services, { target, destroyed }: Event<'group'>): Promise<Decision> {
  const { store } = services;
  if (destroyed) return { remember: { closed: true }, cancel: 'The commit has left the merge queue.' };
  if (store.targets.memory(keyOf(target)).closed || store.runs.latest(keyOf(target))) return {};
  const community = await glanceAtCommunity(services, target);
  return community ? { start: runFor(store, target, {}) } : {};
}
