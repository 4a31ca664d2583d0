import * as z from 'zod';
import { eventIn, REPO_NAME, SHA } from '../../bot/payloads.js';
import { sameName } from '../../support/words.js';
import type { Store } from '../store/store.js';
import type { AppEvent, Place } from './events.js';

/** The events that we subscribe to, with the actions that matter. A push has none. */
export const ACTIONS: Readonly<Record<string, readonly string[]>> = {
  pull_request: ['opened', 'reopened', 'synchronize', 'ready_for_review', 'edited', 'labeled', 'unlabeled', 'closed'],
  issue_comment: ['created'],
  check_run: ['rerequested', 'requested_action'],
  check_suite: ['rerequested'],
  merge_group: ['checks_requested', 'destroyed'],
  push: [''],
};

const COMMON = z.object({
  installation: z.object({ id: z.int() }),
  repository: z.object({ id: z.int(), full_name: REPO_NAME, private: z.boolean() }),
});
const CHECK = z.object({
  sender: z.object({ login: z.string() }),
  check_run: z.object({ external_id: z.string().nullish() }).optional(),
  check_suite: z.object({ head_sha: SHA }).optional(),
  requested_action: z.object({ identifier: z.string() }).nullish(),
});
const PUSH = z.object({
  ref: z.string(),
  deleted: z.boolean().optional(),
  repository: z.object({ default_branch: z.string() }),
});

export interface Source extends Place {
  /** Stays the same when the repository is renamed. */
  readonly id: number;
  readonly private: boolean;
}

/** `undefined` for a webhook that does not concern us. Throws on a malformed payload. */
export function sourceOf(name: string, payload: unknown): Source | undefined {
  if (!ACTIONS[name]?.includes((payload as { action?: string } | null)?.action ?? '')) return undefined;
  const { repository, installation } = COMMON.parse(payload);
  return { id: repository.id, repo: repository.full_name, private: repository.private, installation: installation.id };
}

/** A check's events do not name a fork's pull request, so our own records do. */
function buttonEvents(payload: unknown, { repo, installation }: Place, { runs, landings }: Store): AppEvent[] {
  const { sender, check_run: check, check_suite: suite, requested_action: action } = CHECK.parse(payload);
  const button = action?.identifier ?? 'rerun';
  if (button !== 'restart' && button !== 'cancel' && button !== 'rerun') return [];
  const id = check?.external_id ?? '';
  const landing = landings.withCheck(id);
  if (landing) return sameName(landing.target.repo, repo) ? [{ kind: 'companion', target: landing.target }] : [];
  const pressed = { kind: 'button', button, whole: !!suite, user: sender.login } as const;
  return (suite ? runs.latestOn(repo, suite.head_sha) : [runs.get(id)]).flatMap((run) =>
    run && sameName(run.target.repo, repo)
      ? [{ ...pressed, runId: run.id, target: { ...run.target, installation } }]
      : [],
  );
}

function pushEvents(payload: unknown, place: Place): AppEvent[] {
  const { ref, deleted, repository } = PUSH.parse(payload);
  const toDefault = !deleted && ref === `refs/heads/${repository.default_branch}`;
  return toDefault ? [{ kind: 'push', target: { ...place, branches: true } }] : [];
}

/** What a webhook asks of us; mostly one thing or nothing. It makes no request, and throws on a malformed payload. */
export function eventsIn(name: string, payload: unknown, { repo, installation }: Place, store: Store): AppEvent[] {
  const place = { repo, installation };
  const event = eventIn(name, repo, (schema) => schema.parse(payload));
  switch (event?.kind) {
    case 'changed': {
      const { number, ...change } = event;
      return [{ ...change, target: { ...place, number } }];
    }
    case 'command':
      return [{ kind: 'command', request: event.request, target: { ...place, number: event.number } }];
    case 'group':
      return [{ kind: 'group', destroyed: event.destroyed, target: { ...place, group: event.trigger } }];
    case 'nothing':
      return [];
    default:
      return name === 'push' ? pushEvents(payload, place) : buttonEvents(payload, place, store);
  }
}
