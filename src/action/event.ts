import * as z from 'zod';
import type { Change, CommitTrigger, GitHubEvent } from '../bot/events.js';
import { eventIn, REPO_NAME, SHA, shortRef } from '../bot/payloads.js';
import type { Env } from '../support/env.js';
import { InputError } from '../support/errors.js';
import { sameName } from '../support/words.js';
import { checked, readJsonFile } from './json-file.js';

/** A fork's `pull_request` run, as GitHub describes it. The fork has no say in any of this. */
export interface ForkRun {
  readonly kind: 'fork-run';
  readonly id: string;
  readonly head: string;
  readonly headRepo: string;
  readonly headBranch: string;
  readonly startedAt: number;
  /** `undefined` until it has ended. */
  readonly conclusion: string | undefined;
}

export type ActionEvent =
  | Exclude<GitHubEvent, Change>
  /** `privileged`: the workflow has the repository's secrets and caches, whoever wrote the code. */
  | (Change & { readonly number: number; readonly privileged: boolean })
  /** A push, a schedule or a dispatch. */
  | { readonly kind: 'branch'; readonly trigger: CommitTrigger; readonly isTag: boolean }
  | ForkRun;

const EVENTS =
  'pull_request, pull_request_target, issue_comment, merge_group, push, schedule, workflow_dispatch or workflow_run';

const BRANCH_EVENT = z.object({
  before: z.string().optional(),
  created: z.boolean().optional(),
  deleted: z.boolean().optional(),
  forced: z.boolean().optional(),
  repository: z.object({ default_branch: z.string().optional() }).optional(),
});
const WORKFLOW_RUN = z.object({
  action: z.string(),
  workflow_run: z.object({
    id: z.number(),
    event: z.string(),
    head_sha: SHA,
    head_branch: z.string().nullable(),
    head_repository: z.object({ full_name: REPO_NAME }).nullish(),
    run_started_at: z.iso.datetime({ offset: true }),
    conclusion: z.string().nullable(),
  }),
});

export function required(env: Env, name: string): string {
  const value = env[name];
  if (value) return value;
  throw new InputError(`${name} is not set.`, { remedy: 'Run this as a step of a GitHub workflow.' });
}

function branchEvent(env: Env, repo: string, payload: z.infer<typeof BRANCH_EVENT>): ActionEvent {
  const { before, created, deleted, forced, repository } = payload;
  if (deleted) return { kind: 'nothing', reason: 'The branch was deleted.' };
  const ref = required(env, 'GITHUB_REF');
  const isTag = ref.startsWith('refs/tags/');
  const baseBranch = (isTag && repository?.default_branch) || shortRef(ref);
  const baseCommit = created || forced || /^0*$/.test(before ?? '') ? undefined : before;
  const commit = required(env, 'GITHUB_SHA');
  return {
    kind: 'branch',
    isTag,
    trigger: { kind: 'commit', repo, commit, ref: shortRef(ref), baseBranch, baseCommit },
  };
}

function forkRun(repo: string, { action, workflow_run: run }: z.infer<typeof WORKFLOW_RUN>): ActionEvent {
  const headRepo = run.head_repository?.full_name;
  if (run.event !== 'pull_request' || !headRepo || !run.head_branch || sameName(headRepo, repo)) {
    return { kind: 'nothing', reason: 'That run was not for a fork’s pull request, so it has reported by itself.' };
  }
  return {
    ...{ kind: 'fork-run', id: String(run.id), head: run.head_sha, headRepo, headBranch: run.head_branch },
    startedAt: Date.parse(run.run_started_at),
    conclusion: action === 'completed' ? (run.conclusion ?? 'failure') : undefined,
  };
}

/** The runner writes the event, so this is what every job can rely on. */
export function readEvent(env: Env, repo: string): ActionEvent {
  const [name, file] = [required(env, 'GITHUB_EVENT_NAME'), required(env, 'GITHUB_EVENT_PATH')];
  const { json } = readJsonFile(file);
  const parse = <T>(schema: z.ZodType<T>): T => checked(schema, json, file);
  const event = eventIn(name, repo, parse);
  if (event) return event.kind === 'changed' ? { ...event, privileged: name !== 'pull_request' } : event;
  if (name === 'workflow_run') return forkRun(repo, parse(WORKFLOW_RUN));
  if (['push', 'schedule', 'workflow_dispatch'].includes(name)) return branchEvent(env, repo, parse(BRANCH_EVENT));
  throw new InputError(`The event "${name}" names nothing to validate.`, { remedy: `Use ${EVENTS}.` });
}

export function isPrivileged(event: ActionEvent): boolean {
  return event.kind !== 'changed' || event.privileged;
}
