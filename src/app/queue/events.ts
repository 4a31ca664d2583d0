/** What waits in the App's queue. The database holds these as JSON, so fields are only ever added. */
import { type Change, type CommitTrigger, pullKey } from '../../bot/events.js';
import type { PullRequestId } from '../../community/pull-request.js';
import type { CommandRequest } from '../../github/command-event.js';

export interface Place {
  readonly repo: string;
  readonly installation: number;
}

/** What a run is about: a pull request, one commit of a merge queue, or the branches of the community that `repo` keeps. */
export type Target = Place &
  (
    | { readonly number: number; readonly group?: undefined; readonly branches?: undefined }
    | { readonly number?: undefined; readonly group: CommitTrigger; readonly branches?: undefined }
    | { readonly number?: undefined; readonly group?: undefined; readonly branches: true }
  );

export type Button = 'restart' | 'cancel' | 'rerun';

export type Happening =
  /** Only a hint to look: what counts is the pull request as it is when we do. */
  | Change
  | { readonly kind: 'command'; readonly request: CommandRequest }
  | {
      readonly kind: 'button';
      readonly button: Button;
      readonly runId: string;
      /** "Re-run all checks" includes the required one, also after a partial run. */
      readonly whole?: boolean;
      readonly user: string;
    }
  /** Without `companion`, it is time to look at them all. */
  | { readonly kind: 'companion'; readonly companion?: PullRequestId }
  | { readonly kind: 'group'; readonly destroyed: boolean }
  /** To the default branch of the target's repository. */
  | { readonly kind: 'push' }
  | { readonly kind: 'branches'; readonly cause: 'push' | 'schedule' };

export type AppEvent = Happening & { readonly target: Target };
export type EventOf<Kind> = Extract<AppEvent, { kind: Kind }>;

export function keyOf(target: { repo: string; number?: number; group?: CommitTrigger; branches?: true }): string {
  const { repo, group, branches } = target;
  if (branches) return `${repo.toLowerCase()}:branches`;
  return group ? `${repo.toLowerCase()}@${group.commit}` : pullKey(target);
}

export function pullIdOf({ repo, number = 0 }: Target): PullRequestId {
  return { repo, number };
}
