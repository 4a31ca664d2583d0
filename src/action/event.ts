import { z } from 'zod';
import { dependsOnLines } from '../community/depends-on.js';
import type { Trigger } from '../community/plan.js';
import { type CommandRequest, commandIn } from '../github/command-event.js';
import type { Env } from '../support/env.js';
import { InputError } from '../support/errors.js';
import { checked, readJsonFile } from './json-file.js';

export type ActionEvent =
  /** `privileged`: the workflow has the repository's secrets and caches, whoever wrote the code. */
  | {
      readonly kind: 'pull-request';
      readonly number: number;
      readonly head: string;
      readonly closed: boolean;
      /** The base or a `Depends-On:` line was changed, so an earlier result on this commit no longer holds. */
      readonly reframed: boolean;
      readonly privileged: boolean;
    }
  /** `description`: the pull request's, when the command was written. */
  | {
      readonly kind: 'command';
      readonly number: number;
      readonly request: CommandRequest;
      readonly description: string;
    }
  | { readonly kind: 'commit'; readonly trigger: Extract<Trigger, { kind: 'commit' }>; readonly mergeGroup: boolean }
  | { readonly kind: 'nothing'; readonly reason: string };

const EVENTS = 'pull_request, pull_request_target, issue_comment, merge_group, push, schedule or workflow_dispatch';

const PULL_REQUEST = z.object({
  action: z.string(),
  changes: z
    .object({ base: z.unknown().optional(), body: z.object({ from: z.string().nullish() }).optional() })
    .optional(),
  pull_request: z.object({ number: z.int(), body: z.string().nullish(), head: z.object({ sha: z.string() }) }),
});
const ISSUE_COMMENT = z.object({
  action: z.string(),
  repository: z.object({ full_name: z.string() }),
  issue: z.object({
    number: z.int(),
    state: z.string().optional(),
    body: z.string().nullish(),
    pull_request: z.unknown().optional(),
  }),
  comment: z.object({
    id: z.number(),
    body: z.string(),
    created_at: z.string(),
    user: z.object({ login: z.string(), type: z.string().optional() }).nullable(),
  }),
});
const MERGE_GROUP = z.object({
  merge_group: z.object({ head_sha: z.string(), head_ref: z.string(), base_sha: z.string(), base_ref: z.string() }),
});
const BRANCH_EVENT = z.object({
  before: z.string().optional(),
  created: z.boolean().optional(),
  deleted: z.boolean().optional(),
  forced: z.boolean().optional(),
  repository: z.object({ default_branch: z.string().optional() }).optional(),
});

export function required(env: Env, name: string): string {
  const value = env[name];
  if (value) return value;
  throw new InputError(`${name} is not set.`, { remedy: 'Run this as a step of a GitHub workflow.' });
}

export function sameDependsOn(before: string, after: string): boolean {
  return dependsOnLines(before).join('\n') === dependsOnLines(after).join('\n');
}

function shortName(ref: string): string {
  return ref.replace(/^refs\/(heads|tags)\//, '');
}

function branchEvent(env: Env, repo: string, payload: z.infer<typeof BRANCH_EVENT>): ActionEvent {
  const { before, created, deleted, forced, repository } = payload;
  if (deleted) return { kind: 'nothing', reason: 'The branch was deleted.' };
  const ref = required(env, 'GITHUB_REF');
  const baseBranch = (ref.startsWith('refs/tags/') && repository?.default_branch) || shortName(ref);
  const baseCommit = created || forced || /^0*$/.test(before ?? '') ? undefined : before;
  const commit = required(env, 'GITHUB_SHA');
  return {
    kind: 'commit',
    trigger: { kind: 'commit', repo, commit, ref: shortName(ref), baseBranch, baseCommit },
    mergeGroup: false,
  };
}

/** The runner writes the event, so this is what every job can rely on. */
export function readEvent(env: Env, repo: string): ActionEvent {
  const [name, file] = [required(env, 'GITHUB_EVENT_NAME'), required(env, 'GITHUB_EVENT_PATH')];
  const { json } = readJsonFile(file);
  switch (name) {
    case 'pull_request':
    case 'pull_request_target': {
      const { action, changes, pull_request: pull } = checked(PULL_REQUEST, json, file);
      const [closed, privileged] = [action === 'closed', name !== 'pull_request'];
      const reframed = Boolean(
        changes?.base || (changes?.body && !sameDependsOn(changes.body.from ?? '', pull.body ?? '')),
      );
      return { kind: 'pull-request', number: pull.number, head: pull.head.sha, closed, reframed, privileged };
    }
    case 'issue_comment': {
      const payload = checked(ISSUE_COMMENT, json, file);
      const request = commandIn(payload);
      if (!request) return { kind: 'nothing', reason: 'This is not a person’s new command on a pull request.' };
      return { kind: 'command', number: request.pullRequest.number, request, description: payload.issue.body ?? '' };
    }
    case 'merge_group': {
      const group = checked(MERGE_GROUP, json, file).merge_group;
      const refs = { ref: shortName(group.head_ref), baseBranch: shortName(group.base_ref) };
      const commits = { commit: group.head_sha, baseCommit: group.base_sha };
      return { kind: 'commit', trigger: { kind: 'commit', repo, ...refs, ...commits }, mergeGroup: true };
    }
    case 'push':
    case 'schedule':
    case 'workflow_dispatch':
      return branchEvent(env, repo, checked(BRANCH_EVENT, json, file));
    default:
      throw new InputError(`The event "${name}" names nothing to validate.`, { remedy: `Use ${EVENTS}.` });
  }
}

export function isPrivileged(event: ActionEvent): boolean {
  return event.kind !== 'pull-request' || event.privileged;
}
