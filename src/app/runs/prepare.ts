import { makePlan } from '../../community/make-plan.js';
import type { Trigger } from '../../community/plan.js';
import type { PullRequest, PullRequestId, PullRequests } from '../../community/pull-request.js';
import { repoOnServer } from '../../github/client.js';
import { gitHubPullRequests } from '../../github/pull-requests.js';
import { InputError } from '../../support/errors.js';
import { planServices } from '../../validate/plan-services.js';
import { fingerprintOf, readCommunity } from '../github/community.js';
import type { Access } from '../github/read-access.js';
import { keyOf } from '../queue/webhooks.js';
import type { Services } from '../services.js';
import { unapproved } from './approval.js';
import { endedView, plannedView, type Run } from './run.js';

/** From a request to a plan that may be built. Nothing here runs a project's code. */

/** Each companion is noted before it is read, so that no push to it can fall in between. */
function watchedPullRequests(
  { store, clients }: Services,
  { target }: Run,
  access: Access,
  signal: AbortSignal,
): PullRequests {
  const pulls = gitHubPullRequests(clients.installation(target.installation));
  const note = (id: PullRequestId, seen: string | null): void => {
    signal.throwIfAborted();
    if (keyOf(id) !== keyOf(target)) store.targets.link(keyOf(target), keyOf(id), seen);
  };
  return {
    async get(id: PullRequestId): Promise<PullRequest> {
      await access.check(id.repo);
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
  access: Access,
  signal: AbortSignal,
): Promise<Partial<Run>> {
  const { machine, settings } = services;
  const checkAll = async (projects: readonly { repo?: string | null; uri?: string | null }[]): Promise<void> => {
    const repos = projects.map(({ repo, uri }) => repo ?? repoOnServer(uri ?? '', settings.serverUrl));
    await Promise.all(repos.map((repo) => repo && access.check(repo)));
  };
  const community = await readCommunity(services, run.target);
  if (!community) throw new InputError('The community file has been removed from the default branch.');
  await checkAll(community.projects);

  // A project can leave the community while a pull request still has a pin for it.
  const pins = Object.entries(run.pins).filter(([name]) => community.projects.some((project) => project.name === name));
  const pulls = watchedPullRequests(services, run, access, signal);
  const plan = await makePlan(
    { community, trigger: triggerOf(run), pins: Object.fromEntries(pins), signal },
    planServices(machine, access.mirrors, pulls, settings.serverUrl),
  );
  await checkAll(plan.projects);

  const awaiting = await unapproved(services, run, plan);
  if (awaiting.length > 0)
    return { state: 'done', ending: 'waiting', awaiting, view: endedView(run.view, 'inconclusive') };
  return { plan, allowInconclusive: community.allowInconclusive, view: plannedView(run.view, plan) };
}
