import type { Plan } from '../community/plan.js';
import { createLocalExecutor } from '../engine/local/executor.js';
import { Scheduler } from '../engine/scheduler/scheduler.js';
import { MachineError } from '../support/errors.js';
import { reachable } from '../support/reachable.js';
import { load } from './load.js';
import { type RunOptions, scopeOf } from './run-plan.js';

/** The names of the projects, in groups with no declared dependency between them. It extracts every project. */
export async function independentParts(plan: Plan, options: RunOptions): Promise<string[][]> {
  const { machine, sources, signal, useCache = true } = options;
  const { pinned, file } = await load(plan.file, 'built-in', options);
  // A comparison is made only where both of its sides were built.
  if (file.options.compare.length > 0) return [[...new Set(plan.projects.map(({ name }) => name))]];
  const executor = createLocalExecutor(machine, sources);
  const scheduler = new Scheduler({
    ...{ projects: pinned, options: file.options, retries: 0, only: [], tests: 'none', formerly: [] },
    ...{ scope: options.scope ?? scopeOf(plan), useCache, debug: false, executor, signal },
    log: () => undefined,
    onChange: () => undefined,
  });
  await scheduler.extract().finally(() => executor.close());

  const names = new Map(plan.projects.map(({ id, name }) => [id, name]));
  const neighbours = new Map(pinned.map(({ name }) => [names.get(name) ?? name, new Set<string>()]));
  for (const { project, extraction } of scheduler.states.values()) {
    const name = names.get(project.name) ?? project.name;
    if (extraction?.kind !== 'extracted') throw new MachineError(`The build of ${name} does not load.`);
    for (const { to } of scheduler.graph.edgesOf(scheduler.graph.nodeOf(project))) {
      const upstream = names.get(to.project.name) ?? to.project.name;
      neighbours.get(name)?.add(upstream);
      neighbours.get(upstream)?.add(name);
    }
  }
  const parts: string[][] = [];
  const placed = new Set<string>();
  for (const name of neighbours.keys()) {
    if (placed.has(name)) continue;
    const part = [...reachable([name], (other) => neighbours.get(other) ?? [])];
    for (const member of part) placed.add(member);
    parts.push(part);
  }
  return parts;
}
