import { dirname } from 'node:path';
import { withCulprits } from '../../bot/trace.js';
import type { Plan } from '../../community/plan.js';
import type { Deployer } from '../../deploy/deployer.js';
import type { RunResult, RunView } from '../../result/result.js';
import { runPlan } from '../../validate/run-plan.js';
import type { Workers } from '../../workers/remote-executor.js';
import type { Access } from '../github/read-access.js';
import { keyOf } from '../queue/events.js';
import type { Services } from '../services.js';
import { readAllowances } from './deploy-allowances.js';
import { type Run, subjectOf } from './run.js';

export interface BuildContext {
  readonly access: Access;
  readonly workers: Workers | undefined;
  readonly signal: AbortSignal;
  onProgress(view: RunView): void;
}

/** The operator's file is read for each deploy, so a change needs no restart. */
async function deployerFor({ settings: { env, deployFile }, machine }: Services, repo: string): Promise<Deployer> {
  const { createDeployer } = await import('../../deploy/create.js');
  const allow = (deployFile && readAllowances(deployFile).get(repo.toLowerCase())) || [];
  return createDeployer({ env, baseDir: deployFile ? dirname(deployFile) : machine.home, allow });
}

export async function build(services: Services, run: Run, plan: Plan, context: BuildContext): Promise<RunResult> {
  const { access, workers, signal, onProgress } = context;
  const { id: runId, target, only, noCache, notes } = run;
  const withNotes = <View extends RunView>(view: View): View => ({
    ...view,
    subject: run.view.subject,
    notes: [...notes, ...view.notes],
  });
  const deployer = run.deploy ? await deployerFor(services, target.repo) : undefined;
  const executor = workers?.executorFor({ runId, repo: target.repo, credentials: access.credentials });
  try {
    // The operator's logins go by the subject's repository, and a run of the branches has no subject to show.
    const whole = { ...plan, subject: plan.subject ?? subjectOf(run) };
    const place = { machine: services.machine, sources: access.mirrors, signal, executor, scope: keyOf(target) };
    const result = await runPlan(whole, {
      ...{ ...place, runId, only, deployer, useCache: !noCache },
      onProgress: (view: RunView) => onProgress(withNotes(view)),
    });
    return withNotes(await withCulprits({ bisect: run.bisect, health: target.branches }, whole, result, place));
  } finally {
    await executor?.close();
  }
}
