import { approvalsAt, awaitingApproval } from '../bot/approval.js';
import { sameDependsOn } from '../bot/frame.js';
import { refuseInQueue } from '../bot/planning.js';
import { type Consent, consentedCompanions, isFromFork } from '../bot/trust.js';
import { dependsOnLines } from '../community/depends-on.js';
import type { Plan } from '../community/plan.js';
import type { PullRequest } from '../community/pull-request.js';
import { labelOf, pullRequestData } from '../github/pull-requests.js';
import { InputError } from '../support/errors.js';
import { sameName } from '../support/words.js';
import { type ActionEvent, isPrivileged } from './event.js';
import type { Step } from './step.js';

/** The single step holds a token that writes, and under these triggers the repository's secrets too. */
export function refuseForks({ inputs, event }: Step, pulls: readonly PullRequest[]): void {
  const fork = pulls.find(isFromFork);
  if (!fork || inputs.mode !== 'all' || !isPrivileged(event)) return;
  throw new InputError(`${labelOf(fork)} comes from a fork, and this job has privileges that its code must not get.`, {
    remedy: 'Use the reusable workflow, which "dbuild-validator init" sets up: it builds in a job without them.',
  });
}

/** Nothing records what a maintainer was shown, so the companions count if no description has changed since. */
async function consentOf(
  { github }: Step,
  { description, request: { writtenAt } }: Extract<ActionEvent, { kind: 'command' }>,
  pull: PullRequest,
  { companions, projects }: Plan,
): Promise<Consent> {
  const leadingOn = companions.filter(({ body }) => dependsOnLines(body).length > 0);
  const now = await Promise.all(leadingOn.map((companion) => pullRequestData(github, companion)));
  const untouched = now.every(({ updated_at }) => Date.parse(updated_at ?? '') < Date.parse(writtenAt));
  return {
    shown: untouched && sameDependsOn(description, pull.body) ? companions : [],
    pinned: projects.map(({ name }) => name),
  };
}

/** The pull requests that need a maintainer's `/restart` before their code runs. */
export async function unapproved(step: Step, pull: PullRequest | undefined, plan: Plan): Promise<PullRequest[]> {
  const { event, github, repo } = step;
  const siblings = plan.projects.map((project) => project.repo);
  if (!pull) {
    // Any other companion of a commit is named by the workflow or the community file.
    const named = plan.companions.filter((one) =>
      plan.projects.some((p) => p.why === 'depends-on' && sameName(p.repo, one.repo)),
    );
    refuseInQueue(
      await awaitingApproval(github, repo, named, { siblings }),
      'Merge it first, or open it anew from a maintainer’s branch.',
    );
    return [];
  }
  // GitHub itself decides whether a pull_request workflow runs, and gives a fork's nothing worth taking.
  if (!isPrivileged(event) && isFromFork(pull)) return [];
  const pulls = isPrivileged(event) ? [pull, ...plan.companions] : plan.companions;
  if (event.kind !== 'command') return awaitingApproval(github, repo, pulls, { siblings });
  const covered = [pull, ...consentedCompanions(plan, await consentOf(step, event, pull, plan))];
  return awaitingApproval(github, repo, pulls, {
    siblings,
    approvals: await approvalsAt(github, covered, event.request.writtenAt),
  });
}
