/** From GitHub's payloads to our events. A webhook and a workflow's event file have the same shape. */
import * as z from 'zod';
import { commandIn } from '../github/command-event.js';
import type { GitHubEvent } from './events.js';
import { sameDependsOn } from './frame.js';

export const SHA = z.string().regex(/^[0-9a-f]{40,64}$/);
export const REPO_NAME = z.string().regex(/^[\w.-]+\/[\w.-]+$/);

const PULL_REQUEST = z.object({
  action: z.string(),
  pull_request: z.object({
    number: z.int(),
    updated_at: z.string(),
    body: z.string().nullish(),
    head: z.object({ sha: SHA }),
  }),
  changes: z
    .object({ base: z.unknown().optional(), body: z.object({ from: z.string().nullish() }).optional() })
    .optional(),
  label: z.object({ name: z.string() }).optional(),
});
const ISSUE_COMMENT = z.object({
  action: z.string(),
  repository: z.object({ full_name: REPO_NAME }),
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
  action: z.string().optional(),
  merge_group: z.object({ head_sha: SHA, head_ref: z.string(), base_sha: SHA, base_ref: z.string() }),
});

export function shortRef(ref: string): string {
  return ref.replace(/^refs\/(heads|tags)\//, '');
}

function changeIn({ action, changes, label, pull_request: pull }: z.infer<typeof PULL_REQUEST>): GitHubEvent {
  const reframed = changes?.base || (changes?.body && !sameDependsOn(changes.body.from ?? '', pull.body ?? ''));
  if (action === 'edited' && !reframed) {
    return { kind: 'nothing', reason: 'The edit changed neither the base nor a Depends-On line.' };
  }
  const { number, head, updated_at: at } = pull;
  return { kind: 'changed', action, number, head: head.sha, at, ...(label && { label: label.name }) };
}

function commentIn(payload: z.infer<typeof ISSUE_COMMENT>): GitHubEvent {
  const request = commandIn(payload);
  if (!request) return { kind: 'nothing', reason: 'This is not a person’s new command on a pull request.' };
  return { kind: 'command', number: request.pullRequest.number, request, description: payload.issue.body ?? '' };
}

function groupIn({ action, merge_group: group }: z.infer<typeof MERGE_GROUP>, repo: string): GitHubEvent {
  const refs = { ref: shortRef(group.head_ref), baseBranch: shortRef(group.base_ref) };
  const commits = { commit: group.head_sha, baseCommit: group.base_sha };
  return { kind: 'group', trigger: { kind: 'commit', repo, ...refs, ...commits }, destroyed: action === 'destroyed' };
}

/** `undefined` for an event that only one of the entries has. `parse` throws on a malformed payload. */
export function eventIn(name: string, repo: string, parse: <T>(schema: z.ZodType<T>) => T): GitHubEvent | undefined {
  switch (name) {
    case 'pull_request':
    case 'pull_request_target':
      return changeIn(parse(PULL_REQUEST));
    case 'issue_comment':
      return commentIn(parse(ISSUE_COMMENT));
    case 'merge_group':
      return groupIn(parse(MERGE_GROUP), repo);
    default:
      return undefined;
  }
}
