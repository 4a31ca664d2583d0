/** Builds the branches, and then tries each edge. */
import type { Plan } from '../community/plan.js';
import type { BuildTask, Executor } from '../engine/executor.js';
import { createLocalExecutor } from '../engine/local/executor.js';
import type { ProjectResult, RunResult } from '../result/result.js';
import { listed } from '../support/words.js';
import { builtInEngine } from '../validate/engines.js';
import { load } from '../validate/load.js';
import { newRunId, runFolder } from '../validate/run-folder.js';
import { networkOf, type RunOptions, runPlan, scopeOf } from '../validate/run-plan.js';
import { type Check, finding } from './check.js';
import { checkEdge, edgesOf } from './edges.js';
import { checkBuild } from './failures.js';
import { checkTools } from './setup.js';

export interface DoctorOptions extends Pick<RunOptions, 'machine' | 'sources' | 'signal' | 'only' | 'network'> {
  /** Hears of each check as it is made. */
  onCheck(check: Check): void;
  onStep(activity: string): void;
}

const COMMUNITY = { kind: 'community', name: 'edges' } as const;

/** Notes each project's last build with tests, to repeat it on other upstream. */
function recording(executor: Executor, tasks: Map<string, BuildTask>): Executor {
  return {
    extract: (task, hooks) => executor.extract(task, hooks),
    build(task, hooks) {
      if (task.goal === 'test' && !task.trial) tasks.set(task.project.name, task);
      return executor.build(task, hooks);
    },
    close: () => executor.close(),
  };
}

function loneProjects({ projects, only }: RunResult): Check[] {
  const built = projects.filter(({ status }) => status !== 'listed');
  if (only.length > 0 || built.some(({ status }) => status !== 'passed')) return [];
  const joined = new Set(built.flatMap(({ name, dependsOn }) => (dependsOn.length > 0 ? [name, ...dependsOn] : [])));
  const lone = [...new Set(built.map(({ name }) => name))].filter((name) => !joined.has(name));
  const remedy = 'List the dependents, which "init --discover" finds, and state each edge with "needs".';
  if (joined.size === 0)
    return [finding(COMMUNITY, 'No project is built on another, so no break would be caught.', remedy)];
  return lone.length > 0 ? [finding(COMMUNITY, `No edge leads to or from ${listed(lone)}.`, remedy, 'warning')] : [];
}

export async function checkBuilds(plan: Plan, options: DoctorOptions): Promise<void> {
  const { machine, sources, signal, only, onCheck, onStep } = options;
  if (plan.engine !== 'built-in') {
    return onCheck(finding(COMMUNITY, 'dbuild does not show what a project was built on.', 'Remove "engine: dbuild".'));
  }
  const loaded = await load(plan.file, plan.engine, options);
  const tools = await checkTools(loaded.pinned, machine);
  tools.forEach(onCheck);
  if (tools.some(({ status }) => status === 'failed')) return;

  const tasks = new Map<string, BuildTask>();
  const executor = recording(createLocalExecutor(machine, sources), tasks);
  const runId = newRunId();
  const folder = runFolder(machine.home, runId);
  try {
    onStep('Building the branches.');
    const projects = plan.projects.map((project) => ({ ...project, changed: false }));
    const branches: Plan = { ...plan, projects, baselineFile: null, formerFile: undefined, require: 'all-pass' };
    const result = await runPlan(branches, {
      machine,
      sources,
      signal,
      only,
      network: options.network,
      executor,
      runId,
      loaded,
    });
    signal.throwIfAborted();
    if (result.problem)
      return onCheck(
        finding({ kind: 'build', name: 'the run' }, result.problem.message, 'Mend that, and run doctor again.'),
      );

    const network = networkOf(plan, options);
    const engine = builtInEngine({ machine, executor, folder, signal, network, useCache: true, debug: false });
    const services = { machine, sources, signal, loaded, engine, folder, network, scope: scopeOf(plan) };
    const isChecked = ({ id, status }: ProjectResult): boolean =>
      status !== 'listed' && (status !== 'passed' || tasks.has(id));
    for (const row of result.projects.filter(isChecked)) {
      if (row.status === 'failed') onStep(`Trying the plain command of ${row.name}.`);
      onCheck(await checkBuild(row, services));
    }
    loneProjects(result).forEach(onCheck);
    const edges = edgesOf(result.projects, tasks);
    if (edges.length > 0) onStep('Building each dependent on a sabotaged upstream.');
    // One at a time: a failure for a neighbour's port would pass for a caught break.
    const controlled = new Set<string>();
    for (const edge of edges) onCheck(await checkEdge(edge, controlled, folder, services));
    if (edges.length === 0 && only?.length && result.result === 'success') {
      onCheck(
        finding(
          COMMUNITY,
          `No edge was tried, since ${listed(only)} is built on no sibling.`,
          'Name a dependent with --only.',
        ),
      );
    }
  } finally {
    await executor.close().catch(() => undefined);
  }
}
