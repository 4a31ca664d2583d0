/** Chooses a project's reference by the six steps, and turns it into a commit. */
import type { Mirrors } from '../git/mirrors.js';
import type { Remote } from '../git/remote.js';
import type { Source } from '../git/sources.js';
import type { Why } from '../result/result.js';
import { InputError } from '../support/errors.js';
import { sameName } from '../support/words.js';
import { type Member, mappedBranch } from './members.js';
import type { PullRequest, PullRequests } from './pull-request.js';
import { labelOf, parsePullNumber, parsePullRequestId } from './references.js';
import type { Wish } from './wishes.js';

export interface Choice extends Source {
  readonly ref: string;
  readonly why: Why;
  /** Set when the commit is a pull request's head, and GitHub could be asked about it. */
  readonly pull?: PullRequest;
  readonly uncommitted?: boolean;
}

/** Each remote, working copy and pull request is asked once, so all projects of a run see the same moment. */
export interface Chooser {
  readonly mirrors: Mirrors;
  readonly serverUrl: string;
  readonly baseBranch: string | undefined;
  readonly signal: AbortSignal;
  readonly pullRequests: PullRequests | undefined;
  remote(uri: string): Promise<Remote>;
  snapshot(dir: string): ReturnType<Mirrors['snapshot']>;
}

/** The fork may have another name or be gone, and `pull/N/head` may lag or have moved on: the commit itself is fetched. */
async function pullChoice({ uri }: Member, pull: PullRequest, why: Why, chooser: Chooser): Promise<Choice> {
  const commit = await (await chooser.remote(uri)).resolve(pull.headCommit);
  if (commit === pull.headCommit) return { uri, commit, ref: `pull/${pull.number}/head`, why, pull };
  throw new InputError(`The head of ${labelOf(pull)} is ${pull.headCommit}, but ${uri} gave ${commit}.`);
}

function pullNumberIn(ref: string, member: Member, serverUrl: string): number | undefined {
  if (/^(?:refs\/)?pull\/\d+\/merge$/.test(ref)) {
    const remedy = `Write "${ref.replace(/merge$/, 'head')}", and "test: merge" in the community file.`;
    throw new InputError(`GitHub’s "${ref}" may be out of date, so it is not built.`, { remedy });
  }
  const id = parsePullRequestId(ref, serverUrl);
  if (!id || sameName(member.repo, id.repo)) return id?.number ?? parsePullNumber(ref);
  throw new InputError(`${labelOf(id)} is not a pull request of ${member.repo ?? member.uri}.`, {
    remedy: 'Check which project it belongs to.',
  });
}

async function refChoice(member: Member, written: string, why: Why, chooser: Chooser): Promise<Choice> {
  const { uri, repo } = member;
  const number = pullNumberIn(written, member, chooser.serverUrl);
  if (number && repo && chooser.pullRequests) {
    return pullChoice(member, await chooser.pullRequests.get({ repo, number }), why, chooser);
  }
  const ref = number ? `pull/${number}/head` : written;
  return { uri, ref, why, commit: await (await chooser.remote(uri)).resolve(ref) };
}

/** Steps 3 and 4: what the community file says. */
export function writtenReference({ project }: Member, baseBranch: string | undefined): [string, Why] | undefined {
  const mapped = mappedBranch(project, baseBranch);
  if (mapped !== undefined) return [mapped, 'branches'];
  return project.ref === null ? undefined : [project.ref, 'ref'];
}

/** Steps 5 and 6: a branch that the remote has. */
export function impliedBranch(remote: Remote, baseBranch: string | undefined): [string, Why] {
  const follows = baseBranch !== undefined && remote.hasBranch(baseBranch);
  return follows ? [baseBranch, 'base-branch'] : [remote.defaultBranch, 'default-branch'];
}

/** What a project is built at when the run asks nothing else of it. */
export async function usualChoice(member: Member, chooser: Chooser): Promise<Choice> {
  const written = writtenReference(member, chooser.baseBranch);
  if (written) return refChoice(member, ...written, chooser);
  const remote = await chooser.remote(member.uri);
  const [ref, why] = impliedBranch(remote, chooser.baseBranch);
  const commit = await remote.resolve(why === 'base-branch' ? `refs/heads/${ref}` : undefined);
  return { uri: member.uri, ref, why, commit };
}

export async function choose(member: Member, wish: Wish | undefined, chooser: Chooser): Promise<Choice> {
  if (!wish) return usualChoice(member, chooser);
  switch (wish.why) {
    case 'pin':
      return refChoice(member, wish.text, 'pin', chooser);
    case 'local': {
      const { uri, commit, branch, uncommitted } = await chooser.snapshot(wish.text);
      return { uri, commit, uncommitted, why: 'local', ref: uncommitted ? `${branch} + uncommitted changes` : branch };
    }
    case 'trigger': {
      const commit = await (await chooser.remote(member.uri)).resolve(wish.trigger.commit);
      return { uri: member.uri, commit, why: 'trigger', ref: wish.trigger.ref };
    }
    default:
      return pullChoice(member, wish.pull, wish.why, chooser);
  }
}
