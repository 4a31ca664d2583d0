/** From a community file and a request to a plan. Nothing here runs a project's code. */
import type { Community } from '../community/community.js';
import { makePlan, type PlanRequest, type PlanServices } from '../community/make-plan.js';
import { buildsRepo, membersOf } from '../community/members.js';
import type { Plan, Trigger } from '../community/plan.js';
import type { PullRequest } from '../community/pull-request.js';
import { labelOf } from '../community/references.js';
import { targetOf } from '../community/wishes.js';
import { blankRow } from '../result/blank.js';
import type { RunView } from '../result/result.js';
import { InputError } from '../support/errors.js';
import { withTodaysNames } from './community-file.js';
import { type FileChoice, inCopy, standIn } from './file-choice.js';
import { isMergeGroup, pullsInGroup } from './merge-queue.js';
import { reposIn, type Site } from './site.js';

export interface Request extends Pick<PlanRequest, 'trigger' | 'pins' | 'baseBranch' | 'signal'> {
  /** Pins from earlier commands, which win. A project can leave the community while it still has one. */
  readonly standingPins?: Readonly<Record<string, string>>;
}

export interface Planned {
  readonly plan: Plan;
  /** The one that was used, with today's names. */
  readonly community: Community;
  readonly isCopy: boolean;
  /** A merge group's pull requests. */
  readonly queued: readonly PullRequest[];
}

export function namesIn({ projects }: Community): string[] {
  return projects.map(({ name }) => name);
}

/** An error names the line of the repository that a report may not show. */
async function checkMembers(site: Site, community: Community): Promise<void> {
  for (const { repo, project } of membersOf(community, site.serverUrl)) {
    try {
      if (repo) await site.checkVisible(repo);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(error.problem, { at: project.at, remedy: error.remedy });
    }
  }
}

async function planWith(site: Site, choice: FileChoice, request: Request, services: PlanServices): Promise<Planned> {
  const renamed = await withTodaysNames(site, choice.community);
  await checkMembers(site, choice.community);
  const { community } = renamed;
  const standing = Object.entries(request.standingPins ?? {}).filter(([name]) => namesIn(community).includes(name));
  const plan = await makePlan(
    { ...request, community, pins: { ...request.pins, ...Object.fromEntries(standing) } },
    services,
  );
  for (const repo of reposIn(plan, site.serverUrl)) await site.checkVisible(repo);
  const queued = (request.trigger?.kind === 'commit' && request.trigger.pullRequests) || [];
  return {
    community,
    queued,
    isCopy: choice.isCopy ?? false,
    plan: { ...plan, notes: [...choice.notes, ...renamed.notes, ...plan.notes] },
  };
}

async function withQueuedPulls({ github }: Site, trigger: Trigger | undefined): Promise<Trigger | undefined> {
  if (trigger?.kind !== 'commit' || !isMergeGroup(trigger)) return trigger;
  return { ...trigger, pullRequests: await pullsInGroup(github, trigger) };
}

/** It is planned without the change, which could otherwise make a sound file look unusable and choose its own. */
async function faultOfFile(
  site: Site,
  choice: FileChoice,
  { trigger, signal }: Request,
  services: PlanServices,
): Promise<InputError | undefined> {
  try {
    const { community } = await planWith(
      site,
      choice,
      { baseBranch: trigger && targetOf(trigger).baseBranch, signal },
      services,
    );
    return buildsRepo(community, site.repo, site.serverUrl)
      ? undefined
      : new InputError(`It does not build ${site.repo}.`);
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

export async function planRun(
  site: Site,
  choice: FileChoice,
  asked: Request,
  services: PlanServices,
): Promise<Planned> {
  const request = { ...asked, trigger: await withQueuedPulls(site, asked.trigger) };
  const { spare } = choice;
  if (spare)
    await checkMembers(site, spare).catch((error) =>
      Promise.reject(error instanceof InputError ? inCopy(error) : error),
    );
  try {
    return await planWith(site, choice, request, services);
  } catch (error) {
    if (!spare || !(error instanceof InputError)) throw error;
    const fault = await faultOfFile(site, choice, request, services);
    if (!fault) throw error;
    return planWith(site, standIn(spare, fault), request, services);
  }
}

/** A merge queue takes no command, so waiting there would only hold up everything behind it. */
export function refuseInQueue([awaiting]: readonly PullRequest[], remedy: string): void {
  if (!awaiting) return;
  throw new InputError(`The companion ${labelOf(awaiting)} has code by ${awaiting.author} that is not approved.`, {
    remedy,
  });
}

export function plannedView(view: RunView, { engine, projects, notes }: Plan): RunView {
  const rows = projects.map((project) => blankRow(project, project.build ? 'queued' : 'listed'));
  return { ...view, engine, projects: rows, notes: [...view.notes, ...notes] };
}
