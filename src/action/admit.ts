import { dependsOnLines } from '../community/depends-on.js';
import type { Plan } from '../community/plan.js';
import type { PullRequest } from '../community/pull-request.js';
import { sameName } from '../github/client.js';
import { labelOf, pullRequestData } from '../github/pull-requests.js';
import { approvalsAt, awaitingApproval } from '../github/trust.js';
import { InputError } from '../support/errors.js';
import { type ActionEvent, isPrivileged, sameDependsOn } from './event.js';
import type { Step } from './step.js';

export function isFromFork(pull: PullRequest): boolean {
  return !sameName(pull.headRepo, pull.repo);
}

/** The single step holds a token that writes, and under these triggers the repository's secrets too. */
export function refuseForks({ inputs, event }: Step, pulls: readonly PullRequest[]): void {
  const fork = pulls.find(isFromFork);
  if (!fork || inputs.mode !== 'all' || !isPrivileged(event)) return;
  throw new InputError(`${labelOf(fork)} comes from a fork, and this job has privileges that its code must not get.`, {
    remedy: 'Use the reusable workflow, which "dbuild-validator init" sets up: it builds in a job without them.',
  });
}

/** The author of a description can add a `Depends-On:` line after the maintainer has read it. */
async function coveredBy(
  { reader }: Step,
  { description, request: { writtenAt } }: Extract<ActionEvent, { kind: 'command' }>,
  pull: PullRequest,
  { companions, projects }: Plan,
): Promise<PullRequest[]> {
  const leadingOn = companions.filter(({ body }) => dependsOnLines(body).length > 0);
  const now = await Promise.all(leadingOn.map((companion) => pullRequestData(reader, companion)));
  const untouched = now.every(({ updated_at }) => Date.parse(updated_at ?? '') < Date.parse(writtenAt));
  if (untouched && sameDependsOn(description, pull.body)) return [pull, ...companions];
  const pinned = projects.filter(({ why }) => why === 'pin');
  return [pull, ...companions.filter((companion) => pinned.some(({ repo }) => sameName(repo, companion.repo)))];
}

/** The pull requests that need a maintainer's `/restart` before their code runs. */
export async function unapproved(step: Step, pull: PullRequest | undefined, plan: Plan): Promise<PullRequest[]> {
  const { event, reader, repo } = step;
  // Without a pull request, only the workflow's own pins name companions.
  if (!pull) return [];
  // GitHub itself decides whether a pull_request workflow runs, and gives a fork's nothing worth taking.
  if (!isPrivileged(event) && isFromFork(pull)) return [];
  const pulls = isPrivileged(event) ? [pull, ...plan.companions] : plan.companions;
  const approvals =
    event.kind === 'command'
      ? await approvalsAt(reader, await coveredBy(step, event, pull, plan), event.request.writtenAt)
      : [];
  return awaitingApproval(reader, repo, pulls, { approvals, siblings: plan.projects.map((project) => project.repo) });
}
