/** What a run asks for beyond the community file: its trigger, working copies, pins and `Depends-On:`. */
import { InputError } from '../support/errors.js';
import { sameName } from '../support/words.js';
import type { Community } from './community.js';
import { findCompanions, type Search } from './companions.js';
import { type Member, membersChangedBy, membersNamed } from './members.js';
import type { Trigger } from './plan.js';
import type { PullRequest } from './pull-request.js';

export interface PlanRequest {
  readonly community: Community;
  readonly trigger?: Trigger | undefined;
  /** Without a trigger: the branch that the projects follow, as they would for a pull request against it. */
  readonly baseBranch?: string | undefined;
  /** References by project name. */
  readonly pins?: Readonly<Record<string, string>> | undefined;
  /** Working copies by project name. */
  readonly locals?: Readonly<Record<string, string>> | undefined;
  readonly signal: AbortSignal;
}

export type Wish =
  /** `ahead`: it comes with a pull request further up the merge queue, which the baseline holds too. */
  | { readonly why: 'pull-request' | 'depends-on'; readonly pull: PullRequest; readonly ahead?: boolean }
  | { readonly why: 'trigger'; readonly trigger: Extract<Trigger, { kind: 'commit' }> }
  | { readonly why: 'pin' | 'local'; readonly text: string };

/** The repository and branch that a trigger changes. */
export function targetOf(trigger: Trigger): { readonly repo: string; readonly baseBranch: string } {
  return trigger.kind === 'commit' ? trigger : trigger.pullRequest;
}

function overridesOf({ pins = {}, locals = {} }: PlanRequest, members: readonly Member[]): Map<Member, Wish> {
  const wishes = new Map<Member, Wish>();
  const given = [
    ...Object.entries(pins).map(([name, text]) => ({ name, text, why: 'pin' as const })),
    ...Object.entries(locals).map(([name, text]) => ({ name, text, why: 'local' as const })),
  ];
  for (const { name, ...wish } of given) {
    if (wish.text === '') throw new InputError(`"${name}=" names nothing.`, { remedy: 'Write a value after the "=".' });
    const twins = membersNamed(members, name, wish.why === 'pin' ? 'pin' : 'replace');
    const isOwn = ({ project }: Member): boolean => project.name === name;
    if (given.filter((other) => other.name === name).length > 1) {
      throw new InputError(`${name} has both a pin and a working copy.`, { remedy: 'Keep one of the two.' });
    }
    for (const member of twins) if (isOwn(member) || !wishes.has(member)) wishes.set(member, wish);
  }
  return wishes;
}

/** A result is reported for the trigger's commit, so that commit must be among what is built. */
function subjectsOf(trigger: Trigger, { file }: Community, search: Search): Member[] {
  const { repo, baseBranch } = targetOf(trigger);
  const subjects = membersChangedBy(search.members, repo, baseBranch);
  if (subjects.length === 0) {
    throw new InputError(`${repo} is not among the projects that are built, so its change would not be tested.`, {
      at: { file },
      remedy: `List "${repo}" under projects, without "build: false".`,
    });
  }
  const replaced = subjects.find((member) => search.overridden.has(member))?.project.name;
  if (replaced) {
    throw new InputError(`${replaced} is the project under test, so it cannot be given another reference.`, {
      remedy: 'Pin only its siblings. "/restart --reset" forgets earlier pins.',
    });
  }
  for (const member of search.members) {
    if (!member.project.build || !sameName(member.repo, repo) || subjects.includes(member)) continue;
    search.notes.add(`${member.project.name} does not follow ${baseBranch}, so it is built without the change.`);
  }
  return subjects;
}

export async function wishesOf(request: PlanRequest, context: Omit<Search, 'overridden'>): Promise<Map<Member, Wish>> {
  const { trigger, community } = request;
  const wishes = overridesOf(request, context.members);
  if (!trigger) return wishes;
  const search = { ...context, overridden: new Set(wishes.keys()) };
  const own: Wish =
    trigger.kind === 'commit' ? { why: 'trigger', trigger } : { why: 'pull-request', pull: trigger.pullRequest };
  for (const member of subjectsOf(trigger, community, search)) wishes.set(member, own);
  const pulls = trigger.kind === 'commit' ? (trigger.pullRequests ?? []) : [trigger.pullRequest];
  const companions = await findCompanions(pulls, search);
  const ahead = await findCompanions(pulls, search, pulls.slice(1));
  for (const [member, pull] of companions) wishes.set(member, { why: 'depends-on', pull, ahead: ahead.has(member) });
  return wishes;
}
