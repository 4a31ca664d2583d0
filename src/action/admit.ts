import type { Plan } from '../community/plan.js';
import type { PullRequest } from '../community/pull-request.js';
import { sameName } from '../github/client.js';
import { labelOf } from '../github/pull-requests.js';
import { approvalsAt, awaitingApproval } from '../github/trust.js';
import { InputError } from '../support/errors.js';
import { isPrivileged } from './event.js';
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

/** The pull requests that need a maintainer's `/restart` before their code runs. */
export async function unapproved(step: Step, pull: PullRequest | undefined, plan: Plan): Promise<PullRequest[]> {
  const { event, reader, repo } = step;
  // Without a pull request, only the workflow's own pins name companions.
  if (!pull) return [];
  // GitHub itself decides whether a pull_request workflow runs, and gives a fork's nothing worth taking.
  if (!isPrivileged(event) && isFromFork(pull)) return [];
  const pulls = isPrivileged(event) ? [pull, ...plan.companions] : plan.companions;
  const approvals = event.kind === 'command' ? await approvalsAt(reader, pulls, event.request.writtenAt) : [];
  return awaitingApproval(reader, repo, pulls, { approvals, siblings: plan.projects.map((project) => project.repo) });
}
