/** The builds of one search: the plan's projects as they were pinned, and one of them at commit after commit. */
import { mkdir } from 'node:fs/promises';
import type { Plan } from '../community/plan.js';
import type { Executor } from '../engine/executor.js';
import type { Reports } from '../engine/report.js';
import type { Mirrors } from '../git/mirrors.js';
import type { Source } from '../git/sources.js';
import type { RunResult } from '../result/result.js';
import { builtInEngine, type EngineRequest, type Loaded } from '../validate/engines.js';
import type { RunServices } from '../validate/load.js';
import { moved } from '../validate/moved.js';
import { newRunId, runFolder } from '../validate/run-folder.js';
import { networkOf, type RunOptions, runPlan, scopeOf } from '../validate/run-plan.js';

export interface BuildServices extends RunServices, Pick<RunOptions, 'network' | 'scope'> {
  readonly sources: Mirrors;
  readonly executor: Executor;
}

export interface Subject {
  readonly plan: Plan;
  readonly loaded: Loaded;
  /** The rows of the project whose commits are tried. */
  readonly ids: readonly string[];
  readonly good: Source;
  readonly bad: Source;
}

export class Builds {
  count = 0;
  private readonly folder;
  /** Every step needs it, to see what the commit no longer publishes. */
  private goodFile: Promise<Loaded> | undefined;

  constructor(
    private readonly subject: Subject,
    private readonly services: BuildServices,
  ) {
    this.folder = runFolder(services.machine.home, newRunId());
  }

  get logsDir(): string {
    return this.folder.logsDir;
  }

  /** A failing test is tried again only with `retry`: the confirmation will find out a failure by chance. */
  async at(commit: string, request: Pick<EngineRequest, 'only' | 'spare'> & { retry?: boolean }): Promise<Reports> {
    const { plan, ids, good } = this.subject;
    const { folder, services } = this;
    this.count++;
    const [loaded, former] = [await this.fileAt(commit), await this.fileAt(good.commit)];
    await mkdir(folder.logsDir, { recursive: true, mode: 0o700 });
    const logOf = (id: string): string => folder.logOf(`${commit.slice(0, 12)}-${id}`);
    const network = networkOf(plan, services);
    const engine = builtInEngine({ ...services, folder: { ...folder, logOf }, network, useCache: true, debug: false });
    const file = { ...loaded.file, retries: request.retry ? loaded.file.retries : 0 };
    const formerly = commit === good.commit ? [] : former.pinned.filter(({ name }) => ids.includes(name));
    const run = await engine(
      { ...loaded, file },
      { ...request, scope: services.scope ?? scopeOf(plan), changed: ids, tests: 'only', formerly },
    );
    services.signal.throwIfAborted();
    if (run.error) throw run.error;
    return run.reports;
  }

  /** The commit as a change to its parent, judged like any other. */
  async judge(commit: string, parent: string, only: readonly string[]): Promise<RunResult> {
    const { plan, ids } = this.subject;
    this.count++;
    const projects = plan.projects.map((project) =>
      ids.includes(project.id)
        ? ({ ...project, changed: true, commit, ref: commit.slice(0, 12), why: 'pin' } as const)
        : { ...project, changed: false },
    );
    const [file, baselineFile] = [(await this.fileAt(commit)).text, (await this.fileAt(parent)).text];
    const change: Plan = { ...plan, projects, file, baselineFile, formerFile: undefined, require: 'all-pass' };
    const result = await runPlan(change, { ...this.services, only });
    this.services.signal.throwIfAborted();
    return result;
  }

  private async fileAt(commit: string): Promise<Loaded> {
    const { loaded, ids, good, bad } = this.subject;
    const load = (): Promise<Loaded> => moved(loaded, new Map(ids.map((id) => [id, commit])), this.services);
    if (commit === good.commit) {
      this.goodFile ??= load();
      return this.goodFile;
    }
    await this.services.sources.holdAncestor(bad, commit, this.services.signal);
    return load();
  }
}
