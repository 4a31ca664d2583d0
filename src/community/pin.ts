/** One project's commit for the run, and for the baseline. */
import type { Source } from '../git/sources.js';
import { InputError } from '../support/errors.js';
import { type Choice, type Chooser, choose, usualChoice } from './choose.js';
import type { Community } from './community.js';
import type { Member } from './members.js';
import type { PullRequest } from './pull-request.js';
import { labelOf } from './references.js';
import type { Wish } from './wishes.js';

export interface Pin {
  readonly choice: Choice;
  /** The choice, or its merge with the base branch. */
  readonly built: Source;
  readonly changed: boolean;
  /** The project without the change. `undefined` if there is no telling, which leaves the run without a baseline. */
  readonly baseline: Source | undefined;
  readonly conflicts: readonly string[];
}

export interface Pinner extends Chooser {
  readonly community: Community;
  readonly notes: Set<string>;
}

type Outcome = Partial<Pick<Pin, 'built' | 'baseline' | 'conflicts'>>;

async function tipOfBase({ uri }: Choice, pull: PullRequest, pinner: Pinner): Promise<Source | undefined> {
  const remote = await pinner.remote(uri);
  return remote.hasBranch(pull.baseBranch)
    ? { uri, commit: await remote.resolve(`refs/heads/${pull.baseBranch}`) }
    : undefined;
}

async function merged(choice: Choice, pull: PullRequest, pinner: Pinner): Promise<Outcome> {
  const baseline = await tipOfBase(choice, pull, pinner);
  if (!baseline) {
    throw new InputError(`${labelOf(pull)} cannot be merged: its base branch "${pull.baseBranch}" is gone.`, {
      remedy: 'Give the pull request another base.',
    });
  }
  const merge = { base: baseline.commit, head: choice.commit };
  const result = await pinner.mirrors.merge(choice.uri, merge, pinner.signal);
  if ('conflicts' in result) return { baseline, conflicts: result.conflicts };
  pinner.notes.add(`${labelOf(pull)} is built as merged into ${pull.baseBranch} at ${merge.base.slice(0, 7)}.`);
  return { baseline, built: { uri: choice.uri, commit: result.commit, merge } };
}

async function mergeBase(base: Source | undefined, choice: Choice, pinner: Pinner): Promise<Source | undefined> {
  const commit = base && (await pinner.mirrors.mergeBase(base, choice, pinner.signal));
  return base && commit ? { uri: base.uri, commit } : undefined;
}

/** Where it left the project's usual reference. One that is merely behind is compared with that reference itself. */
async function baselineOfOverride(member: Member, choice: Choice, pinner: Pinner): Promise<Source> {
  const { uri, commit } = await usualChoice(member, pinner);
  const fork = await mergeBase({ uri, commit }, choice, pinner);
  return fork && fork.commit !== choice.commit ? fork : { uri, commit };
}

/** A forced push can have removed it. The run then goes on, and nothing excuses a failure. */
async function commitBefore({ uri }: Choice, before: string | undefined, pinner: Pinner): Promise<Source | undefined> {
  if (!before) return undefined;
  try {
    return { uri, commit: await (await pinner.remote(uri)).resolve(before) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    pinner.notes.add(`There is no baseline: ${error.problem}`);
    return undefined;
  }
}

async function baselineOf(member: Member, wish: Wish, choice: Choice, pinner: Pinner): Promise<Source | undefined> {
  if (wish.why === 'trigger') return commitBefore(choice, wish.trigger.baseCommit, pinner);
  if (!choice.pull) return baselineOfOverride(member, choice, pinner);
  const fork = await mergeBase(await tipOfBase(choice, choice.pull, pinner), choice, pinner);
  // A head that is part of its base branch would be its own baseline, and excuse whatever it broke.
  if (fork && fork.commit !== choice.commit) return fork;
  pinner.notes.add(`There is no baseline: ${labelOf(choice.pull)} does not branch off ${choice.pull.baseBranch}.`);
  return undefined;
}

/** With `baseline: false` it still shows which modules are withdrawn, and its absence is no fault. */
function formerOf(member: Member, wish: Wish, choice: Choice, pinner: Pinner): Promise<Source | undefined> {
  return baselineOf(member, wish, choice, { ...pinner, notes: new Set() }).catch((error) => {
    if (error instanceof InputError) return undefined;
    throw error;
  });
}

async function pinOf(member: Member, wish: Wish | undefined, pinner: Pinner): Promise<Pin> {
  const choice = await choose(member, wish, pinner);
  const built = { uri: choice.uri, commit: choice.commit };
  const unchanged = { choice, built, changed: false, baseline: built, conflicts: [] };
  // Beside a trigger, a pin to a branch or a merged pull request only says what the change is tried against.
  const isSetting = wish?.why === 'pin' && pinner.baseBranch !== undefined && choice.pull?.state !== 'open';
  if (!wish || isSetting) return unchanged;
  const { test, baseline } = pinner.community;
  if (test === 'merge' && choice.pull && choice.pull.state !== 'merged') {
    return { ...unchanged, changed: true, ...(await merged(choice, choice.pull, pinner)) };
  }
  return {
    ...unchanged,
    changed: true,
    baseline: await (baseline ? baselineOf : formerOf)(member, wish, choice, pinner),
  };
}

export async function pinMember(member: Member, wish: Wish | undefined, pinner: Pinner): Promise<Pin> {
  const pin = await pinOf(member, wish, pinner);
  return wish?.why === 'depends-on' && wish.ahead ? { ...pin, changed: false, baseline: pin.built } : pin;
}
