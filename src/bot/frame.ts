/** A result holds for a commit within a frame: the base branch, and the `Depends-On:` lines. */
import { dependsOnLines } from '../community/depends-on.js';
import type { PullRequest } from '../community/pull-request.js';
import { digestOf } from '../support/hash.js';

export function sameDependsOn(before: string, after: string): boolean {
  return dependsOnLines(before).join('\n') === dependsOnLines(after).join('\n');
}

export function frameOf({ baseBranch, body }: PullRequest): string {
  return digestOf([baseBranch, dependsOnLines(body)]).slice(0, 32);
}

/** Equal for two states of a pull request that give the same validation. The App's database holds these. */
export function fingerprintOf({ state, headCommit, baseBranch, body }: PullRequest): string {
  return JSON.stringify([state, headCommit, baseBranch, dependsOnLines(body)]);
}
