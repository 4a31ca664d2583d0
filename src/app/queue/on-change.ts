/** The events that nobody typed: a pull request, a companion or a merge queue has moved. */
import { communityFor, usable } from '../../bot/community-file.js';
import {
  courseFor,
  isLabelChange,
  isTriggerLabel,
  POLICY_IF_BROKEN,
  type Policy,
  pathsToIgnore,
} from '../../bot/course.js';
import { fingerprintOf } from '../../bot/frame.js';
import { isCovered, isNews, type Past } from '../../bot/news.js';
import type { Site } from '../../bot/site.js';
import type { PullRequest, PullRequestId, PullRequests } from '../../community/pull-request.js';
import {
  changesOnlyIgnored,
  gitHubPullRequests,
  labelOf,
  pullRequestData,
  toPullRequest,
} from '../../github/pull-requests.js';
import { InputError, MachineError } from '../../support/errors.js';
import { siteOf } from '../github/site.js';
import { type Request, runStanding } from '../runs/run.js';
import type { Services } from '../services.js';
import type { Store } from '../store/store.js';
import { type Decision, runFor, unbuilt } from './decision.js';
import { type AppEvent, type EventOf, keyOf, pullIdOf, type Target } from './events.js';
import { landingFor } from './landing.js';

/** GitHub's API can show a push later than its webhook does. */
export class ApiBehind extends MachineError {}

const CHANGED = 'The pull request has changed.';

interface Scene {
  readonly site: Site;
  readonly target: Target;
  readonly pull: PullRequest;
  readonly policy: Policy;
}

/** `undefined` for a repository that has no community file. */
async function sceneOf(site: Site, target: Target, pull: PullRequest): Promise<Scene | undefined> {
  const choice = await communityFor(site, { kind: 'pull-request', pullRequest: pull });
  return choice && { site, target, pull, policy: usable(choice) ?? POLICY_IF_BROKEN };
}

async function follow(
  { store }: Services,
  { site, target, pull, policy }: Scene,
  fields: Partial<Request>,
): Promise<Decision> {
  const course = courseFor(pull, policy, await changesOnlyIgnored(site.github, pull, pathsToIgnore(pull, policy)));
  const run = runFor(store, target, { pull, ...fields });
  if (course.kind === 'validate') return { start: run };
  if (course.kind === 'ignore') return { start: unbuilt(run, 'ignored', course.reason) };
  // The check on this commit would otherwise stay green for another base, companion or pull request.
  const checked = store.runs.latestOn(target.repo, pull.headCommit).some((other) => other.pull);
  const note = 'The pull request or one that it depends on has changed since the last run.';
  return checked ? { start: unbuilt(run, 'outdated', note) } : { cancel: CHANGED };
}

/** A new base or companion that could not be read must not leave the old check green. */
export function outdateUnread({ store }: Services, event: AppEvent): Decision {
  const sameHead =
    (event.kind === 'companion' && event.companion) || (event.kind === 'changed' && event.action === 'edited');
  const pull = sameHead ? store.runs.latest(keyOf(event.target))?.pull : undefined;
  const note = 'The pull request or one that it depends on has changed, and GitHub would not show how.';
  return pull ? { start: unbuilt(runFor(store, event.target, { pull }), 'outdated', note) } : {};
}

function dependentsToTell({ store }: Services, pull: PullRequest): AppEvent[] {
  const building = store.targets
    .dependentsOf(keyOf(pull))
    .flatMap(({ target, seen }) => (seen === fingerprintOf(pull) ? [] : (store.runs.latest(target)?.target ?? [])));
  const companion = { repo: pull.repo, number: pull.number };
  return [...building, ...store.landings.awaiting(keyOf(pull))].map((target) => ({
    kind: 'companion',
    companion,
    target,
  }));
}

function pastOf({ store: { runs } }: Services, target: Target): Past {
  const [latest, latestWhole] = [runs.latest(keyOf(target)), runs.latestWhole(keyOf(target))].map(
    (run) => run && { ...run, standing: runStanding(run) },
  );
  return { latest, latestWhole };
}

async function decideOpen(
  services: Services,
  event: EventOf<'changed'>,
  pull: PullRequest,
  wasClosed: boolean,
): Promise<Decision> {
  const { target, action, at } = event;
  const scene = await sceneOf(siteOf(services, target), target, pull);
  if (!scene) return { cancel: CHANGED };
  if (isLabelChange(event) && !isTriggerLabel(event, scene.policy)) return {};
  const landing = await landingFor(services, scene.site, target, pull);
  if (action === 'unlabeled') {
    const isOff = courseFor(pull, scene.policy, false).kind === 'hold';
    return { landing, cancel: isOff ? `The label "${scene.policy.label}" was removed.` : undefined };
  }
  if (!wasClosed && !isNews(pastOf(services, target), event, pull)) return { landing };
  const decision = await follow(services, scene, { askedAt: at });
  // A late webhook leaves alone what a command has run since. While it was closed, no companion was followed.
  const stands = wasClosed || decision.start?.state === 'queued' || !isCovered(pastOf(services, target), pull);
  return { ...(stands && decision), landing };
}

export async function decideChange(services: Services, event: EventOf<'changed'>, mayWait: boolean): Promise<Decision> {
  const { store, clients } = services;
  const { target, head, at } = event;
  const data = await pullRequestData(clients.installation(target.installation), pullIdOf(target));
  const pull = toPullRequest(data);
  if (mayWait && pull.headCommit !== head && Date.parse(data.updated_at ?? at) < Date.parse(at)) {
    throw new ApiBehind(`GitHub does not show the last push to ${labelOf(pull)} yet.`);
  }
  const closed = pull.state !== 'open';
  const wasClosed = store.targets.memory(keyOf(target)).closed;
  const own = closed
    ? { cancel: `The pull request was ${pull.state}.` }
    : await decideOpen(services, event, pull, wasClosed);
  return { ...own, remember: closed === wasClosed ? undefined : { closed }, tell: dependentsToTell(services, pull) };
}

async function hasMoved(store: Store, pulls: PullRequests, target: Target, companion: PullRequestId): Promise<boolean> {
  const link = store.targets.linkOf(keyOf(target), keyOf(companion));
  if (!link) return false;
  const now = await pulls
    .get(companion)
    .catch((error) => (error instanceof InputError ? undefined : Promise.reject(error)));
  return !now || link.seen !== fingerprintOf(now);
}

export async function decideCompanion(
  services: Services,
  { target, companion }: EventOf<'companion'>,
): Promise<Decision> {
  const { store } = services;
  const site = siteOf(services, target);
  if (target.group) {
    if (store.targets.memory(keyOf(target)).closed) return {};
    // Until its plan is stored, nothing shows at which commit a run has read the companion.
    const latest = store.runs.latest(keyOf(target));
    const inDoubt = companion && latest?.state === 'queued' && !latest.plan;
    const landing = await landingFor(services, site, target);
    return { landing, start: inDoubt || landing.moved.length > 0 ? runFor(store, target, {}) : undefined };
  }
  const pulls = gitHubPullRequests(site.github);
  const pull = await pulls.get(pullIdOf(target));
  if (pull.state !== 'open') return { remember: { closed: true } };
  const landing = await landingFor(services, site, target, pull);
  const changed = companion && (await hasMoved(store, pulls, target, companion)) ? companion : landing.moved[0];
  if (!changed) return { landing };
  const scene = await sceneOf(site, target, pull);
  if (!scene) return { cancel: CHANGED };
  // Not the present time: a /cancel that was written meanwhile is meant for this run too.
  const askedAt = store.runs.latest(keyOf(target))?.askedAt ?? new Date().toISOString();
  return {
    ...(await follow(services, scene, { askedAt, notes: [`Restarted because ${labelOf(changed)} changed.`] })),
    landing,
    caughtUp: true,
  };
}

/** A merge queue waits for its checks, so neither `trigger` nor `ignore-paths` holds here. */
export async function decideGroup(services: Services, { target, destroyed }: EventOf<'group'>): Promise<Decision> {
  const { store } = services;
  if (destroyed) return { remember: { closed: true }, cancel: 'The commit has left the merge queue.' };
  if (store.targets.memory(keyOf(target)).closed || store.runs.latest(keyOf(target))) return {};
  const site = siteOf(services, target);
  if (!(await communityFor(site, target.group))) return {};
  return { start: runFor(store, target, {}), landing: await landingFor(services, site, target) };
}
