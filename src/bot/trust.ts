/** Whose code may run. */
import type { Plan } from '../community/plan.js';
import type { PullRequest, PullRequestId } from '../community/pull-request.js';
import { repoParams } from '../github/client.js';
import type { Unapproved } from '../report/markdown.js';
import { sameName } from '../support/words.js';
import { pullKey } from './events.js';

/** A maintainer's consent to run one commit of one pull request. */
export interface Approval extends PullRequestId {
  readonly commit: string;
}

export interface Grounds {
  readonly approvals?: readonly Approval[];
  /** The repositories of the community. */
  readonly siblings?: readonly (string | null)[];
}

/** Code may run if each of `users` may write to one of `repos`. */
export interface Condition {
  readonly users: readonly string[];
  readonly repos: readonly string[];
}

export function isFromFork(pull: PullRequest): boolean {
  return !sameName(pull.headRepo, pull.repo);
}

/** A pull request can be opened from someone else's fork, and then that someone can push to it. */
function pushersOf(pull: PullRequest): string[] {
  const { owner } = repoParams(pull.headRepo ?? pull.repo);
  const own = sameName(owner, pull.author) || sameName(owner, repoParams(pull.repo).owner);
  return own ? [pull.author] : [pull.author, owner];
}

/** What it takes to run `pull` in a validation for `home`. */
export function conditionFor(pull: PullRequest, home: string, { approvals = [], siblings = [] }: Grounds): Condition {
  const approved = approvals.some((one) => pullKey(one) === pullKey(pull) && one.commit === pull.headCommit);
  // What a sibling's maintainers merge there runs here anyway.
  const inSibling = !sameName(home, pull.repo) && siblings.some((sibling) => sameName(sibling, pull.repo));
  const repos = inSibling ? [home, pull.repo] : [home];
  if (approved) return { users: [], repos };
  // Nothing tells any more whose a deleted fork was.
  if (pull.headRepo === null) return { users: [pull.author], repos: [] };
  if (!pull.byBot) return { users: pushersOf(pull), repos };
  // A bot is nobody's collaborator. But only those who may write can put a branch into the repository itself.
  const ownBranch = !isFromFork(pull) && repos.some((repo) => sameName(repo, pull.repo));
  return { users: ownBranch ? [] : [pull.author], repos: [] };
}

/** What the author of a `/restart` can have known about when writing it. */
export interface Consent {
  readonly shown: readonly Unapproved[];
  /** The names of the projects that were pinned by hand. */
  readonly pinned: readonly string[];
}

export function isAmong(pull: PullRequest, shown: readonly Unapproved[]): boolean {
  return shown.some((one) => pullKey(one) === pullKey(pull) && one.headCommit === pull.headCommit);
}

/** The description as it is now is no guide: its author can add a line a moment after the maintainer has read it. */
export function consentedCompanions({ companions, projects }: Plan, { shown, pinned }: Consent): PullRequest[] {
  const named = projects.filter(({ name, why }) => why === 'pin' && pinned.includes(name));
  return companions.filter((pull) => named.some(({ repo }) => sameName(repo, pull.repo)) || isAmong(pull, shown));
}

/** Under `pull_request` a fork runs its own copy of these, and can make a run report anything. */
export function isWorkflowPath(path: string): boolean {
  return /^\.github(\/(workflows|actions)(\/|$)|$)/i.test(path);
}
