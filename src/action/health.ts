import * as core from '@actions/core';
import { updateHealthIssue } from '../bot/health/issue.js';
import { findKeeper } from '../bot/health/keeper.js';
import type { Community } from '../community/community.js';
import { uriOfRepo } from '../community/references.js';
import type { Mirrors } from '../git/mirrors.js';
import { statusOf } from '../github/errors.js';
import type { RunResult } from '../result/result.js';
import { messageOf } from '../support/errors.js';
import { sameName } from '../support/words.js';
import type { Order } from './order.js';
import { runUrl, type Step } from './step.js';

/** Whether this run builds the community's branches as they are now, in the repository that keeps its issue. */
export async function speaksForBranches(step: Step, community: Community, mirrors: Mirrors): Promise<boolean> {
  const { event, inputs, repo, serverUrl, signal } = step;
  if (event.kind !== 'branch' || event.isTag || !inputs.healthIssue || Object.keys(inputs.pins).length > 0)
    return false;
  const { ref, commit } = event.trigger;
  if (ref !== (await step.repositories(repo))?.defaultBranch) return false;
  // An old run that is run again has an old commit.
  if (commit !== (await (await mirrors.remote(uriOfRepo(repo, serverUrl), signal)).resolve(`refs/heads/${ref}`)))
    return false;
  const keeper = await findKeeper(step, community);
  if (!sameName(keeper, repo))
    core.info(`The workflow of ${keeper} keeps this community’s issue about broken branches.`);
  return sameName(keeper, repo);
}

/** The issue is a service on top of the result, so its failure does not change that. */
export async function reportHealth(step: Step, { at, plan }: Order, run: RunResult): Promise<void> {
  const { github, repo, serverUrl, remarks } = step;
  const update = async (): Promise<unknown> =>
    updateHealthIssue(
      github,
      { repo, author: await step.author() },
      { at, run, planned: plan.projects },
      { serverUrl, runUrl: runUrl(step) },
    );
  await remarks.unlessRefused('issues', update).catch((error) => {
    remarks.add(
      statusOf(error) === 410
        ? `No issue tells of the broken branches: ${repo} has its issues turned off.`
        : messageOf(error),
    );
  });
}
