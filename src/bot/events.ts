/** What happens on GitHub, in our own words. All of it is plain JSON, and the App stores it. */
import type { Trigger } from '../community/plan.js';
import type { CommandRequest } from '../github/command-event.js';

export type CommitTrigger = Extract<Trigger, { kind: 'commit' }>;

export interface Change {
  readonly kind: 'changed';
  /** GitHub's word: `opened`, `synchronize`, `edited`, `labeled`, `closed` and so on. */
  readonly action: string;
  readonly head: string;
  readonly at: string;
  /** The one that was put on or taken off. */
  readonly label?: string;
}

export type GitHubEvent =
  | (Change & { readonly number: number })
  /** `description`: the pull request's, when the command was written. */
  | {
      readonly kind: 'command';
      readonly number: number;
      readonly request: CommandRequest;
      readonly description: string;
    }
  | { readonly kind: 'group'; readonly trigger: CommitTrigger; readonly destroyed: boolean }
  | { readonly kind: 'nothing'; readonly reason: string };

/** The same for every spelling of a pull request's name. */
export function pullKey({ repo, number }: { readonly repo: string; readonly number?: number }): string {
  return `${repo.toLowerCase()}#${number}`;
}
