import { join } from 'node:path';
import * as core from '@actions/core';
import { execa } from 'execa';
import { withCulprits } from '../bot/trace.js';
import { createDeployer } from '../deploy/create.js';
import { oneLine } from '../report/escape.js';
import { showProgress } from '../report/progress.js';
import { blankRun, problemOf } from '../result/blank.js';
import type { RunResult, RunView } from '../result/result.js';
import { messageOf } from '../support/errors.js';
import { writeFileAtomically } from '../support/files.js';
import { cleanUp } from '../validate/cleanup.js';
import { independentParts } from '../validate/graph-parts.js';
import type { Machine } from '../validate/machine.js';
import { runPlan, scopeOf } from '../validate/run-plan.js';
import { collectLogs, printInert } from './logs.js';
import { hostEnv, openWorkshop } from './machine.js';
import { dealOut, type Part, WHOLE } from './matrix.js';
import type { Order } from './order.js';
import type { Step } from './step.js';

/** The two stages that run the projects' code. */

/**
 * Sandboxed downloads stay in the working folders of their scope. A fork that is pinned in a branch's run keeps to
 * itself, and so does everyone where a shared cache would carry the scope's results to other machines.
 */
function scopeFor({ inputs, event }: Step, { plan, fromFork }: Order, machine: Machine): string {
  if (fromFork && 'trigger' in event) return `${scopeOf(plan)} with a fork`;
  return (!machine.cache.shared && inputs.cacheScope) || scopeOf(plan);
}

/** `actions/cache` saves nothing if tar meets one closed folder, and the kernel leaves one in each overlay. */
async function readyForSaving({ home, gateway: { store } }: Machine): Promise<void> {
  if (process.platform !== 'win32') await execa('chmod', ['-R', 'u+rX', home], { reject: false });
  await cleanUp(home, { budgetBytes: store.budgetBytes, store });
}

/** A failure here costs only the spreading: one runner then meets it again, and reports it. */
export async function splitOrder(step: Step, order: Order): Promise<Part[]> {
  const { plan, only, deploy, useCache } = order;
  const { runners } = step.inputs;
  const whole = only.length > 0 || deploy || order.bisect || plan.engine === 'dbuild' || plan.conflicts.length > 0;
  if (runners === 1 || whole) return [WHOLE];
  try {
    const { machine, mirrors } = await openWorkshop(step, order);
    const options = { machine, sources: mirrors, signal: step.signal, useCache, scope: scopeFor(step, order, machine) };
    return dealOut(await independentParts(plan, options), runners);
  } catch (error) {
    core.warning(`The graph is unknown, so one runner builds it all: ${oneLine(messageOf(error))}`);
    return [WHOLE];
  }
}

export async function buildOrder(
  step: Step,
  order: Order,
  part: Part,
  onProgress?: (view: RunView) => void,
): Promise<RunResult> {
  const { plan, useCache, deploy } = order;
  const only = part.projects.length > 0 ? part.projects : order.only;
  const logsDir = join(step.workDir, 'logs');
  const progress = showProgress({ write: printInert }, { color: true, live: false });
  try {
    await writeFileAtomically(join(logsDir, 'validation.dbuild'), plan.file);
    core.setOutput('logs', logsDir);
    const { machine, mirrors } = await openWorkshop(step, order);
    const place = { machine, sources: mirrors, signal: step.signal, scope: scopeFor(step, order, machine) };
    const result = await runPlan(plan, {
      ...{ ...place, only, useCache, part: part.projects.length > 0 },
      deployer: deploy ? createDeployer({ env: hostEnv(step), baseDir: step.workspace }) : undefined,
      onProgress(view: RunView): void {
        progress.update(view);
        onProgress?.(view);
      },
    });
    progress.stop();
    const logged = await collectLogs(result, logsDir);
    const collected = await withCulprits(order, plan, logged, { ...place, onProgress: printInert });
    if (step.inputs.cacheDir) await readyForSaving(machine).catch((error) => core.warning(messageOf(error)));
    return collected;
  } catch (error) {
    progress.stop();
    return blankRun({ engine: plan.engine, subject: plan.subject, only, problem: problemOf(error) });
  }
}
