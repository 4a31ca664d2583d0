/** Follows `Depends-On:` from one pull request through all that it leads to. */
import { InputError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { sameName } from '../support/words.js';
import { dependenciesOf } from './depends-on.js';
import { LIMITS } from './keys.js';
import { type Member, membersChangedBy } from './members.js';
import type { PullRequest, PullRequestId, PullRequests } from './pull-request.js';
import { labelOf } from './references.js';

export interface Search {
  readonly members: readonly Member[];
  /** The projects whose reference was given by hand, which beats the description. */
  readonly overridden: ReadonlySet<Member>;
  readonly pullRequests: PullRequests | undefined;
  readonly serverUrl: string;
  readonly notes: Set<string>;
}

function underTodaysName(id: PullRequestId, { members }: Search): PullRequestId {
  const moved = members.find(({ project }) => sameName(id.repo, project.formerRepo ?? null));
  return { ...id, repo: moved?.repo ?? id.repo };
}

/** `undefined` for one that takes no part, with a note that says why. */
async function lookUp(id: PullRequestId, from: PullRequest, search: Search): Promise<PullRequest | undefined> {
  const { members, overridden, pullRequests, notes } = search;
  const says = `${labelOf(from)} depends on ${labelOf(id)}`;
  const passOver = (reason: string): undefined => void notes.add(`${says}, which is left out: ${reason}.`);
  const listed = members.filter(({ repo }) => sameName(repo, id.repo));
  if (listed.length === 0) {
    const remedy = didYouMean(id.repo, new Set(members.flatMap(({ repo }) => repo ?? [])));
    throw new InputError(`${says}, but ${id.repo} is not in the community.`, { remedy });
  }
  const built = listed.filter(({ project }) => project.build);
  if (built.length === 0) return passOver('that project is not built');
  if (built.every((member) => overridden.has(member))) return passOver('that project is pinned');
  if (!pullRequests) throw new InputError(`${says}, which needs GitHub.`, { remedy: 'Pin that project instead.' });
  const pull = await pullRequests.get(id);
  if (pull.state === 'merged') return passOver('it is merged');
  if (pull.state === 'open') return pull;
  throw new InputError(`${says}, which was closed without being merged.`, { remedy: 'Remove the line, or reopen it.' });
}

/**
 * The pull request for each project that one names. Cycles are fine; two for one project are not, except among
 * `subjects`, which a merge queue has put into one commit. Only the lines of `from` are followed.
 */
export async function findCompanions(
  subjects: readonly PullRequest[],
  search: Search,
  from: readonly PullRequest[] = subjects,
): Promise<Map<Member, PullRequest>> {
  const changedBy = (pull: PullRequest): Member[] =>
    membersChangedBy(search.members, pull.repo, pull.baseBranch).filter((member) => !search.overridden.has(member));
  const chosen = new Map<Member, PullRequest>();
  const seen = new Set(subjects.map((subject) => labelOf(subject).toLowerCase()));
  const queue = [...from];
  for (const pull of queue) {
    for (const member of changedBy(pull)) {
      const rival = chosen.get(member);
      if (rival && !subjects.includes(pull)) {
        throw new InputError(`Both ${labelOf(rival)} and ${labelOf(pull)} are asked for ${member.project.name}.`, {
          remedy: 'A project is built at one commit: remove one Depends-On line.',
        });
      }
      chosen.set(member, pull);
    }
    for (const id of dependenciesOf(pull, search.serverUrl).map((written) => underTodaysName(written, search))) {
      if (seen.has(labelOf(id).toLowerCase())) continue;
      if (seen.add(labelOf(id).toLowerCase()).size > LIMITS.companions + subjects.length) {
        const problem = `Depends-On lines lead to more than the limit of ${LIMITS.companions} pull requests.`;
        throw new InputError(problem, { remedy: 'Remove some.' });
      }
      const next = await lookUp(id, pull, search);
      if (next) queue.push(next);
    }
  }
  return new Map([...chosen].filter(([, pull]) => !subjects.includes(pull)));
}
