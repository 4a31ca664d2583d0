import { traceBranches, traceChange } from '../bisect/after-run.js';
import type { BisectServices } from '../bisect/bisect.js';
import type { Plan } from '../community/plan.js';
import type { RunResult } from '../result/result.js';

export interface Search {
  readonly bisect?: boolean | undefined;
  readonly health?: boolean | undefined;
}

/** Adds the commits at fault: on `/bisect`, and to a run of the branches. */
export async function withCulprits(
  { bisect, health }: Search,
  plan: Plan,
  result: RunResult,
  services: BisectServices,
): Promise<RunResult> {
  if (bisect) return traceChange(plan, result, services);
  return health ? traceBranches(plan, result, services) : result;
}
