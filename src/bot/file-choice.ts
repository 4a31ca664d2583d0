/** Which community file a run uses: the default branch's, or the copy of a change that mends it. */
import type { Community } from '../community/community.js';
import { InputError } from '../support/errors.js';

/** `undefined`: there is no such file. */
export type Reading = Community | InputError | undefined;

export interface Readings {
  readonly onDefault: Reading;
  /** Only if the change touches the file, or something of its repository that the file reads. */
  readonly proposed?: Reading;
  /** Whether the change's author may write. */
  readonly trusted?: boolean;
}

export interface FileChoice {
  readonly community: Community;
  readonly notes: readonly string[];
  /** It is the change's own. */
  readonly isCopy?: boolean;
  /** The change's copy, if it may stand in for a file that turns out to name what is not there. */
  readonly spare?: Community;
}

export function standIn(copy: Community, fault: InputError | undefined): FileChoice {
  const why = fault
    ? `the default branch’s cannot be used: ${fault.message.split('\n')[0]}`
    : 'the default branch has none.';
  return {
    community: copy,
    isCopy: true,
    notes: [`This change’s own copy of the community file was used, since ${why}`],
  };
}

export function inCopy({ problem, at, remedy }: InputError): InputError {
  const blame = 'The mistake is in this change’s own copy, and would stop every validation once it is merged.';
  return new InputError(problem, { at, remedy: [remedy, blame].filter(Boolean).join(' ') });
}

/** `undefined`: this repository does not use the validator, and a stranger cannot make it. */
export function chooseFile({ onDefault, proposed, trusted }: Readings): FileChoice | InputError | undefined {
  if (!onDefault && !trusted) return undefined;
  if (proposed instanceof InputError) return inCopy(proposed);
  if (onDefault && !(onDefault instanceof InputError)) {
    const notes = proposed
      ? ['This change’s copy of the community file is well formed. It counts once it is merged.']
      : [];
    return { community: onDefault, notes, ...(trusted && proposed && { spare: proposed }) };
  }
  if (proposed && trusted) return standIn(proposed, onDefault);
  if (!proposed || !onDefault) return onDefault;
  const remedy =
    'This change’s copy is well formed, but is used only if its author may write. A maintainer can open it anew from a branch.';
  return new InputError(onDefault.problem, { at: onDefault.at, remedy });
}
