import type { Cause, Diagnostic, Phase, TestCounts } from '../result/result.js';
import type { Need, ResolvedModule } from './system.js';

export interface FailureDetails {
  /**
   * Tests that do not compile fail in the phase `compile`, also when `Session.test` finds it, and so does a dependency
   * that does not resolve. `rewire` says that this run's artifacts could not be put in place, which nothing excuses.
   */
  readonly phase: Phase;
  /** One sentence, with the remedy if there is one. */
  readonly summary: string;
  /** The compiler's or the test's own lines. */
  readonly excerpt?: string;
  /** Set when the code is not at fault. `download`: a registry gave no answer. Its "not found" is an answer. */
  readonly cause?: Cause;
  readonly diagnostics?: readonly Diagnostic[];
  readonly counts?: TestCounts;
  /**
   * Names that are the same from run to run, since they are compared with the baseline's. Each includes its module.
   * A failure that no test accounts for, such as a crash, has a name of its own, so that no old failure excuses it.
   */
  readonly failedTests?: readonly string[];
  /** As in `TestRun`. */
  readonly partial?: boolean;
  /** Things that the reader of the report should know. */
  readonly notes?: readonly string[];
  /** Modules that were declared or could not be resolved. If the community builds one, the step is tried again. */
  readonly needs?: readonly Need[];
  /** From `Session.test`: the resolved tree as the failing tests saw it. */
  readonly resolved?: readonly ResolvedModule[];
}

export class BuildFailure extends Error {
  override readonly name = 'BuildFailure';

  constructor(readonly details: FailureDetails) {
    super(details.summary);
  }
}

const SIGNS: readonly (readonly [Cause, RegExp])[] = [
  ['disk-full', /No space left on device|\bENOSPC\b|Disk quota exceeded/],
  [
    'out-of-memory',
    /java\.lang\.OutOfMemoryError|JavaScript heap out of memory|insufficient memory for the Java|Cannot allocate memory/,
  ],
];

const KILLED_BY_THE_KERNEL = 137;

/** The trouble with the machine that a failed tool's output shows, whatever the tool. */
export function machineCause(lines: Iterable<string>, exitCode?: number): Cause | undefined {
  for (const line of lines) {
    const sign = SIGNS.find(([, pattern]) => pattern.test(line));
    if (sign) return sign[0];
  }
  return exitCode === KILLED_BY_THE_KERNEL ? 'out-of-memory' : undefined;
}
