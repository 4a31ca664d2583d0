/** What to do about a pull request when nobody has typed a command. */
import type { Community } from '../community/community.js';
import { DEFAULT_LABEL } from '../community/keys.js';
import type { PullRequest } from '../community/pull-request.js';
import { sameName } from '../support/words.js';
import type { Change } from './events.js';

export type Policy = Pick<Community, 'trigger' | 'label' | 'ignorePaths'>;

/** For a community file that cannot be read: a run starts, and reports the mistake. */
export const POLICY_IF_BROKEN: Policy = { trigger: 'auto', label: DEFAULT_LABEL, ignorePaths: [] };

export type Course =
  | { readonly kind: 'validate' }
  /** Nothing is built, and the required check is satisfied. */
  | { readonly kind: 'ignore'; readonly reason: string }
  /** Nothing is built, and the required check is left to wait. */
  | { readonly kind: 'hold'; readonly reason: string };

export function isLabelChange({ action }: Change): boolean {
  return action === 'labeled' || action === 'unlabeled';
}

export function isTriggerLabel({ label }: Change, policy: Policy): boolean {
  return policy.trigger === 'label' && sameName(label, policy.label);
}

/** The patterns that could spare this pull request its run. */
export function pathsToIgnore({ draft }: PullRequest, { ignorePaths }: Policy): readonly string[] {
  return draft ? [] : ignorePaths;
}

export function courseFor(
  { draft, labels = [] }: PullRequest,
  { trigger, label }: Policy,
  onlyIgnored: boolean,
): Course {
  if (draft) return { kind: 'hold', reason: 'A draft is validated on /restart, or when it is marked ready.' };
  if (onlyIgnored) return { kind: 'ignore', reason: 'Only paths in ignore-paths changed.' };
  if (trigger === 'command')
    return { kind: 'hold', reason: 'The community file says "trigger: command": comment /restart.' };
  if (trigger === 'label' && !labels.some((name) => sameName(name, label))) {
    return { kind: 'hold', reason: `It is validated while it has the label "${label}", or on /restart.` };
  }
  return { kind: 'validate' };
}
