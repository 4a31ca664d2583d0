import type { Phase } from '../result/result.js';
import { InputError, MachineError, messageOf } from '../support/errors.js';
import { BuildFailure, machineCause } from '../systems/failure.js';
import type { Failure } from './executor.js';

const LONGEST_EXCERPT = 8000;
const MOST_DIAGNOSTICS = 50;

/** Whatever went wrong in `phase`, as a value. Only what a build system or the user's settings explain is the project's fault. */
export function failureOf(error: unknown, phase: Phase): Failure {
  if (error instanceof BuildFailure) {
    const { resolved: _resolved, excerpt, diagnostics, ...rest } = error.details;
    return {
      ...rest,
      excerpt: excerpt?.slice(0, LONGEST_EXCERPT),
      diagnostics: diagnostics?.slice(0, MOST_DIAGNOSTICS),
    };
  }
  const summary = messageOf(error)
    .replace(/(?<!\s)\s*\n\s*/g, ' ')
    .slice(0, 1000);
  if (error instanceof InputError) return { phase, summary };
  const fetching = phase === 'checkout' && error instanceof MachineError;
  return { phase, summary, cause: machineCause([summary]) ?? (fetching ? 'download' : 'tool') };
}
