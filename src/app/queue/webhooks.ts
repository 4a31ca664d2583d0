import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { dependsOnLines } from '../../community/depends-on.js';
import type { Trigger } from '../../community/plan.js';
import type { PullRequestId } from '../../community/pull-request.js';
import { type CommandRequest, commandIn } from '../../github/command-event.js';

export type MergeGroup = Extract<Trigger, { kind: 'commit' }>;

/** What a run is about: a pull request, or one commit of a merge queue. */
export type Target = { readonly repo: string; readonly installation: number } & (
  | { readonly number: number; readonly group?: undefined }
  | { readonly number?: undefined; readonly group: MergeGroup }
);

export type Happening =
  /** Only a hint to look: what counts is the pull request as it is when we do. */
  | { readonly kind: 'changed'; readonly action: string; readonly head: string; readonly at: string }
  | { readonly kind: 'command'; readonly request: CommandRequest }
  | {
      readonly kind: 'button';
      readonly button: Button;
      readonly runId: string;
      /** "Re-run all checks" includes the required one, also after a partial run. */
      readonly whole?: boolean;
      readonly user: string;
    }
  | { readonly kind: 'companion'; readonly companion: PullRequestId }
  | { readonly kind: 'group'; readonly destroyed: boolean };

export type Button = 'restart' | 'cancel' | 'rerun';

/** The few facts of a webhook that we keep. */
export type AppEvent = Happening & { readonly target: Target };

/** The events that we subscribe to, with the actions that matter. */
export const ACTIONS: Readonly<Record<string, readonly string[]>> = {
  pull_request: ['opened', 'reopened', 'synchronize', 'ready_for_review', 'edited', 'closed'],
  issue_comment: ['created'],
  check_run: ['rerequested', 'requested_action'],
  check_suite: ['rerequested'],
  merge_group: ['checks_requested', 'destroyed'],
};

const SHA = z.string().regex(/^[0-9a-f]{40,64}$/);
const COMMON = z.object({
  action: z.string(),
  installation: z.object({ id: z.int() }),
  repository: z.object({ full_name: z.string().regex(/^[\w.-]+\/[\w.-]+$/) }),
});
const PULL_REQUEST = z.object({
  pull_request: z.object({
    number: z.int(),
    updated_at: z.string(),
    body: z.string().nullish(),
    head: z.object({ sha: SHA }),
  }),
  changes: z
    .object({ base: z.unknown().optional(), body: z.object({ from: z.string().nullable() }).optional() })
    .optional(),
});
const ISSUE_COMMENT = COMMON.extend({
  issue: z.object({ number: z.int(), state: z.string().optional(), pull_request: z.unknown().optional() }),
  comment: z.object({
    id: z.number(),
    body: z.string(),
    created_at: z.string(),
    user: z.object({ login: z.string(), type: z.string().optional() }).nullable(),
  }),
});
const CHECK = z.object({
  sender: z.object({ login: z.string() }),
  check_run: z.object({ external_id: z.string().nullish() }).optional(),
  check_suite: z.object({ head_sha: SHA }).optional(),
  requested_action: z.object({ identifier: z.string() }).nullish(),
});
const MERGE_GROUP = z.object({
  merge_group: z.object({ head_sha: SHA, head_ref: z.string(), base_sha: SHA, base_ref: z.string() }),
});

/** A check's events do not name a fork's pull request, so our own records do. */
export interface KnownRuns {
  get(id: string): { readonly id: string; readonly target: Target } | undefined;
  latestOn(repo: string, commit: string): readonly { readonly id: string; readonly target: Target }[];
}

export function keyOf({ repo, number, group }: { repo: string; number?: number; group?: MergeGroup }): string {
  return `${repo.toLowerCase()}${group ? `@${group.commit}` : `#${number}`}`;
}

function editMatters({ changes, pull_request: { body } }: z.infer<typeof PULL_REQUEST>): boolean {
  if (changes?.base) return true;
  return !!changes?.body && !isDeepStrictEqual(dependsOnLines(changes.body.from ?? ''), dependsOnLines(body ?? ''));
}

function buttonEvents(payload: unknown, repo: string, installation: number, runs: KnownRuns): AppEvent[] {
  const { sender, check_run: check, check_suite: suite, requested_action: action } = CHECK.parse(payload);
  const button = action?.identifier ?? 'rerun';
  if (button !== 'restart' && button !== 'cancel' && button !== 'rerun') return [];
  const found = suite ? runs.latestOn(repo, suite.head_sha) : [runs.get(check?.external_id ?? '')];
  return found.flatMap((run) =>
    run?.target.repo.toLowerCase() === repo.toLowerCase()
      ? [
          {
            kind: 'button',
            button,
            runId: run.id,
            whole: !!suite,
            user: sender.login,
            target: { ...run.target, installation },
          },
        ]
      : [],
  );
}

/** What a webhook asks of us; mostly one thing or nothing. It makes no request, and throws on a malformed payload. */
export function eventsIn(name: string, payload: unknown, runs: KnownRuns): AppEvent[] {
  if (!ACTIONS[name]?.includes((payload as { action?: string } | null)?.action ?? '')) return [];
  const { action, repository, installation } = COMMON.parse(payload);
  const place = { repo: repository.full_name, installation: installation.id };
  switch (name) {
    case 'pull_request': {
      const parsed = PULL_REQUEST.parse(payload);
      if (action === 'edited' && !editMatters(parsed)) return [];
      const { number, head, updated_at: at } = parsed.pull_request;
      return [{ kind: 'changed', action, head: head.sha, at, target: { ...place, number } }];
    }
    case 'issue_comment': {
      const request = commandIn(ISSUE_COMMENT.parse(payload));
      return request ? [{ kind: 'command', request, target: { ...place, number: request.pullRequest.number } }] : [];
    }
    case 'merge_group': {
      const { head_sha, head_ref, base_sha, base_ref } = MERGE_GROUP.parse(payload).merge_group;
      const [ref = '', baseBranch = ''] = [head_ref, base_ref].map((full) => full.replace(/^refs\/heads\//, ''));
      const commits = { commit: head_sha, baseCommit: base_sha };
      const group: MergeGroup = { kind: 'commit', repo: place.repo, ref, baseBranch, ...commits };
      return [{ kind: 'group', destroyed: action === 'destroyed', target: { ...place, group } }];
    }
    default:
      return buttonEvents(payload, place.repo, place.installation, runs);
  }
}
