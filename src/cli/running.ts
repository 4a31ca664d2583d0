/** What `validate` and `build` share: the run with its progress, and the JSON. */
import type { Plan } from '../community/plan.js';
import { showProgress } from '../report/progress.js';
import { blankRun, problemOf } from '../result/blank.js';
import type { RunResult } from '../result/result.js';
import type { Reach } from '../support/reach.js';
import { cleanUpDaily } from '../validate/cleanup.js';
import { type RunOptions, runPlan } from '../validate/run-plan.js';
import type { Io, Output } from './io.js';

export interface BuildingOptions {
  readonly json?: boolean;
  readonly jobs?: number;
  readonly only?: readonly string[];
  readonly cache: boolean;
  readonly deploy?: boolean;
  readonly sandbox?: boolean;
  readonly network?: Reach;
  readonly debug?: boolean;
}

export function hasColor({ isTTY }: Output, { env }: Io): boolean {
  if (env.NO_COLOR) return false;
  return env.FORCE_COLOR ? env.FORCE_COLOR !== '0' : isTTY === true && env.TERM !== 'dumb';
}

export function printJson(result: object, { stdout }: Io): void {
  stdout.write(`${JSON.stringify(result, null, 2)}\n`);
}

/** With `--json`, a script gets a result also when the run never starts. */
export async function beforeTheRun<T>({ json }: BuildingOptions, io: Io, prepare: () => Promise<T>): Promise<T> {
  return prepare().catch((error) => {
    if (json) printJson(blankRun(io.signal.aborted ? { result: 'cancelled' } : { problem: problemOf(error) }), io);
    throw error;
  });
}

export async function runWithProgress(
  plan: Plan,
  run: RunOptions,
  options: BuildingOptions,
  io: Io,
): Promise<RunResult> {
  const { env, cwd, stderr } = io;
  const deployer = options.deploy
    ? (await import('../deploy/create.js')).createDeployer({ env, baseDir: cwd })
    : undefined;
  const progress = showProgress(stderr, { color: hasColor(stderr, io) });
  let deploying = false;
  const result = await runPlan(plan, {
    ...{
      only: options.only,
      useCache: options.cache,
      debug: options.debug,
      network: options.network,
      deployer,
      ...run,
    },
    onProgress: (view) => deploying || progress.update(view),
    onDeployLog(line) {
      if (!deploying) progress.stop();
      deploying = true;
      stderr.write(`${line}\n`);
    },
  });
  if (!deploying) progress.update(result);
  progress.stop();
  if (result.problem && options.json) stderr.write(`error: ${result.problem.message}\n`);
  // Tidying is never worth a result.
  if (!io.signal.aborted) await cleanUpDaily(run.machine.home, run.machine.gateway.store).catch(() => undefined);
  return result;
}
