/** From a request to a plan that may be built. Nothing here runs a project's code. */
import { communityFor } from '../../bot/community-file.js';
import { fingerprintOf } from '../../bot/frame.js';
import { plannedView, planRun } from '../../bot/planning.js';
import { type Site, visiblePullRequests } from '../../bot/site.js';
import type { Trigger } from '../../community/plan.js';
import type { PullRequest, PullRequestId, PullRequests } from '../../community/pull-request.js';
import { InputError } from '../../support/errors.js';
import { planServices } from '../../validate/plan-services.js';
import type { Access } from '../github/read-access.js';
import { registerCommunity } from '../health/register.js';
import { keyOf } from '../queue/events.js';
import type { Services } from '../services.js';
import { unapproved } from './approval.js';
import { endedView, type Run } from './run.js';

/** Each companion is noted before it is read, so that no push to it can fall in between. */
function watchedPullRequests(
  { store }: Services,
  { target, only }: Run,
  site: Site,
  signal: AbortSignal,
): PullRequests {
  const pulls = visiblePullRequests(site);
  const note = (id: PullRequestId, seen: string | null): void => {
    signal.throwIfAborted();
    // What the whole run has seen decides whether its check is out of date.
    const isTaken = only.length > 0 && store.targets.linkOf(keyOf(target), keyOf(id))?.seen;
    if (target.number && keyOf(id) !== keyOf(target) && !isTaken) store.targets.link(keyOf(target), keyOf(id), seen);
  };
  return {
    async get(id: PullRequestId): Promise<PullRequest> {
      note(id, null);
      const pull = await pulls.get(id);
      note(id, fingerprintOf(pull));
      return pull;
    },
  };
}

function triggerOf({ pull, target }: Run): Trigger | undefined {
  return pull ? { kind: 'pull-request', pullRequest: pull } : target.group;
}

/** Gives what changes in the run: it gets its plan, or it ends to wait for approval. */
export async function prepare(
  services: Services,
  run: Run,
  { site, mirrors }: Access,
  signal: AbortSignal,
): Promise<Partial<Run>> {
  const { machine, store } = services;
  const { target, pins } = run;
  const choice = await communityFor(site, triggerOf(run));
  if (!choice) throw new InputError('The community file has been removed from the default branch.');
  if (choice instanceof InputError) throw choice;

  const baseBranch = target.branches && (await site.repositories(target.repo))?.defaultBranch;
  const request = { trigger: triggerOf(run), baseBranch, standingPins: pins, signal };
  const pulls = watchedPullRequests(services, run, site, signal);
  const planned = await planRun(site, choice, request, planServices(machine, mirrors, pulls, site.serverUrl));
  const { plan, community, isCopy } = planned;

  const awaiting = await unapproved(services, run, planned);
  if (awaiting.length > 0)
    return { state: 'done', ending: 'waiting', awaiting, view: endedView(run.view, 'inconclusive') };
  const keeper = isCopy ? undefined : await registerCommunity(services, site, target, choice.community);
  const refusal = keeper && !target.branches && store.communities.get(keeper)?.refusal;
  const told = refusal ? { ...plan, notes: [...plan.notes, refusal] } : plan;
  return { plan: told, keeper, allowInconclusive: community.allowInconclusive, view: plannedView(run.view, told) };
}
