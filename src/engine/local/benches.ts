/** The workbenches of one run: those at work, those that rest between tasks, and those started ahead of theirs. */
import type { Sources } from '../../git/sources.js';
import { digestOf } from '../../support/hash.js';
import type { Task } from '../executor.js';
import type { Identity } from './identity.js';
import { type Machine, systemOf } from './machine.js';
import { emptyTrash } from './trash.js';
import { Spares } from './upstream-folder.js';
import { type Assignment, type Turn, Workbench } from './workbench.js';

/** What becomes of a workbench after a task. */
export type Afterwards = 'rest' | 'passed' | 'failed';

/** Bounds the disk that checkouts take while they wait for their build. */
const MOST_PARKED_FILES = 50_000;

function benchName({ scope, project, resolvers, debug }: Task, variant: string): string {
  return digestOf([scope, project, resolvers, debug, variant]);
}

/** `variant` is empty for a project's first. */
export class Benches {
  private readonly resting = new Map<string, Workbench>();
  private readonly open = new Map<Workbench, string>();
  /** How to call off each warm-up that has not begun. */
  private readonly planned = new Map<string, () => void>();
  private readonly spares: Spares;
  /** The resting ones that nothing evicts, with their number of files. */
  private readonly parked = new Map<Workbench, number>();
  private parkedFiles = 0;

  constructor(
    private readonly machine: Machine,
    private readonly sources: Sources,
  ) {
    this.spares = new Spares(machine.home);
  }

  async use<T>(
    assignment: Assignment,
    identity: Identity,
    variant: string,
    work: (turn: Turn) => Promise<T>,
    after: (result: T) => Afterwards,
  ): Promise<T> {
    const name = benchName(assignment.task, variant);
    this.callOff(name);
    const bench = this.takeResting(name) ?? this.create(name, assignment.task, identity, variant);
    let next: Afterwards = 'failed';
    try {
      const result = await bench.use(assignment, work);
      next = after(result);
      return result;
    } finally {
      if (next === 'rest' && !bench.hasBuilt) this.keep(name, bench, identity);
      else await this.dismiss(bench, next !== 'failed');
    }
  }

  /** Starts the task's tool once the machine has room to spare. */
  warmUp(task: Task, identity: Identity, variant: string): void {
    const { machine } = this;
    const memoryMb = systemOf(machine, task.project).memoryMb(task.project);
    const name = benchName(task, variant);
    if (this.planned.has(name)) return;
    const callOff = machine.capacity.whenIdle(memoryMb, task.priority, () => {
      this.planned.delete(name);
      if ([...this.open.values()].includes(name)) return;
      const bench = this.create(name, task, identity, variant);
      bench.warmUp(this.putToRest(name, bench));
    });
    this.planned.set(name, callOff);
  }

  /** The task is on its way, and may yet be found in the cache. */
  stopPlanning(task: Task, variant: string): void {
    if (this.planned.size > 0) this.callOff(benchName(task, variant));
  }

  /** For a task that needs no workbench after all. */
  release(task: Task, variant: string): Promise<void> {
    const name = benchName(task, variant);
    this.callOff(name);
    return this.dismiss(this.takeResting(name), true);
  }

  async close(): Promise<void> {
    for (const name of this.planned.keys()) this.callOff(name);
    this.resting.clear();
    await Promise.all([...this.open.keys()].map((bench) => this.dismiss(bench, true)));
    await this.spares.close();
    await emptyTrash();
  }

  private callOff(name: string): void {
    this.planned.get(name)?.();
    this.planned.delete(name);
  }

  private create(name: string, task: Task, identity: Identity, variant: string): Workbench {
    const { machine, sources, spares } = this;
    const folder = [task.scope, task.project.name, task.project.source?.uri, variant];
    const bench = new Workbench(machine, { sources, spares }, folder, identity, task);
    this.open.set(bench, name);
    return bench;
  }

  private keep(name: string, bench: Workbench, { fileCount }: Identity): void {
    const evict = this.putToRest(name, bench);
    if (bench.isIdle && this.parkedFiles + fileCount <= MOST_PARKED_FILES) {
      this.parked.set(bench, fileCount);
      this.parkedFiles += fileCount;
      bench.park();
    } else bench.rest(evict);
  }

  /** Gives the way to evict it. */
  private putToRest(name: string, bench: Workbench): () => void {
    this.resting.set(name, bench);
    return () => {
      if (this.resting.get(name) === bench) this.resting.delete(name);
      void this.dismiss(bench, true);
    };
  }

  private takeResting(name: string): Workbench | undefined {
    const bench = this.resting.get(name);
    if (!bench) return undefined;
    this.resting.delete(name);
    this.parkedFiles -= this.parked.get(bench) ?? 0;
    this.parked.delete(bench);
    return bench;
  }

  private async dismiss(bench: Workbench | undefined, passed: boolean): Promise<void> {
    if (!bench) return;
    await bench.close(passed);
    this.open.delete(bench);
  }
}
