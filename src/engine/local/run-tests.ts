import { BuildFailure, type FailureDetails } from '../../systems/failure.js';
import type { ResolvedModule, TestRun } from '../../systems/system.js';
import type { Site } from './site.js';

export interface Tested {
  /** `undefined` when the configuration turns tests off. */
  readonly run: TestRun | undefined;
  /** The failure that a retry overcame. */
  readonly overcame: FailureDetails | undefined;
}

/** Only tests that fail every time are held against a pull request. */
function persistent(now: FailureDetails, before: FailureDetails | undefined): FailureDetails {
  const earlier = new Set(before?.failedTests);
  const again = now.failedTests?.filter((name) => earlier.has(name));
  return again?.length ? { ...now, failedTests: again } : now;
}

/** Runs the tests, again if they fail, and has `check` prove the tree that each attempt saw. */
export async function runTests(
  { session, context }: Site,
  retries: number,
  check: (resolved: readonly ResolvedModule[]) => Promise<void>,
): Promise<Tested> {
  let failed: FailureDetails | undefined;
  for (let attempt = 0; ; attempt++) {
    try {
      const run = await session.test();
      if (run) await check(run.resolved);
      return { run, overcame: failed };
    } catch (error) {
      if (!(error instanceof BuildFailure) || error.details.phase !== 'test' || error.details.cause) throw error;
      if (error.details.resolved) await check(error.details.resolved);
      failed = persistent(error.details, failed);
      if (attempt >= retries) throw new BuildFailure(failed);
      context.log(`The tests failed. Running them again (retry ${attempt + 1} of ${retries}).`);
    }
  }
}
