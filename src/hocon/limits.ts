import { InputError, type Position } from '../support/errors.js';

/** Far above what real files need, and low enough to refuse a hostile one within a second. */
export const LIMITS = {
  /** Objects and lists within each other. */
  nesting: 100,
  /** Substitutions that wait for each other. */
  chain: 500,
  /** Values in all files together. */
  values: 100_000,
  /** Fields and items that merging and concatenation go through. */
  steps: 3_000_000,
  /** Characters of the result, as indented JSON. */
  resultSize: 32 * 1024 * 1024,
  includeDepth: 50,
  includes: 2000,
  /** Characters of all files together. */
  totalText: 8 * 1024 * 1024,
} as const;

export function tooDeep(at: Position): InputError {
  return new InputError(`Values are nested deeper than the limit of ${LIMITS.nesting}.`, {
    at,
    remedy: 'Flatten them.',
  });
}

export function tooMany(at: Position): InputError {
  return new InputError(`There are more values than the limit of ${LIMITS.values}.`, { at, remedy: 'Remove some.' });
}

export function tooLarge(at: Position): InputError {
  return new InputError('The substitutions make this value too large.', {
    at,
    remedy: 'Look for values that repeat each other, or for a key that is extended thousands of times.',
  });
}
