/** One validation, from a plan to its verdict. */
import { appendFileSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import type { Plan } from '../community/plan.js';
import type { Deployer } from '../deploy/deployer.js';
import type { Executor } from '../engine/executor.js';
import { createLocalExecutor } from '../engine/local/executor.js';
import type { Reports } from '../engine/report.js';
import { blankRun, problemOf } from '../result/blank.js';
import type { ProjectResult, ProjectView, RunResult, RunView, Verdict } from '../result/result.js';
import { InputError } from '../support/errors.js';
import { writeFileAtomically } from '../support/files.js';
import { consultBaseline } from './baseline.js';
import { compareJars } from './compare.js';
import { deploySettings, prepareDeploy } from './deployment.js';
import { builtInEngine, type Engine, installedEngine, type Loaded } from './engines.js';
import { load, type RunServices } from './load.js';
import { writeRecord } from './records.js';
import { conflictReports, idsOf, rowsOf, unusedChanges } from './rows.js';
import { newRunId, type RunFolder, runFolder } from './run-folder.js';
import { type Baseline, type Judgement, judge, overall } from './verdict.js';

export interface RunOptions extends RunServices {
  /** Names the folder of its logs. */
  readonly runId?: string;
  /** Runs of one scope reuse each other's compiler output. By default, the pull request. */
  readonly scope?: string;
  readonly only?: readonly string[];
  /** With `only`, also test what those projects need, as dbuild does. */
  readonly testUpstream?: boolean;
  readonly useCache?: boolean;
  readonly debug?: boolean;
  /** Without it nothing is deployed. */
  readonly deployer?: Deployer;
  /** By default, this machine. One that is given is closed by the caller. */
  readonly executor?: Executor;
  /** The plan's file as it was read from the user's own, so that errors name their lines. */
  readonly loaded?: Loaded;
  onProgress?(view: RunView): void;
  onDeployLog?(line: string): void;
}

const PROGRESS_INTERVAL_MS = 100;
const PROGRESS_MS_A_ROW = 3;

export function scopeOf({ subject }: Plan): string {
  return subject ? `${subject.repo.toLowerCase()}#${subject.number ?? 'branch'}` : 'local';
}

class Validation {
  private run: RunResult;
  private reports: () => Reports = () => new Map();
  private judgements = new Map<string, Judgement>();
  private activity: string[] = [];
  private timer?: NodeJS.Timeout;
  private readonly folder: RunFolder;
  private readonly scope: string;

  constructor(
    private readonly plan: Plan,
    private readonly options: RunOptions,
  ) {
    const { engine, subject, notes } = plan;
    this.run = blankRun({ engine, proof: engine === 'built-in', subject, notes, only: options.only ?? [] });
    this.folder = runFolder(options.machine.home, options.runId ?? newRunId());
    this.scope = options.scope ?? scopeOf(plan);
  }

  async complete(): Promise<RunResult> {
    const { machine, sources, signal, useCache = true, debug = false } = this.options;
    const executor = this.options.executor ?? createLocalExecutor(machine, sources);
    const services = { machine, executor, folder: this.folder, signal, useCache, debug };
    try {
      await mkdir(this.folder.logsDir, { recursive: true, mode: 0o700 });
      await writeFile(this.folder.dbuildFile, this.plan.file);
      this.set({ result: await this.validate((this.run.proof ? builtInEngine : installedEngine)(services)) });
    } catch (error) {
      this.set({ result: 'error', problem: signal.aborted ? null : problemOf(error) });
    }
    if (!this.options.executor) await executor.close().catch(() => undefined);
    clearTimeout(this.timer);
    const projects = this.rows('cancelled') as ProjectResult[];
    this.set({ projects, seconds: this.seconds(), ...(signal.aborted && { result: 'cancelled' }) });
    // The result matters more than its copy, also on a full disk.
    await writeFileAtomically(this.folder.resultFile, JSON.stringify(this.run, null, 2)).catch(() => undefined);
    return this.run;
  }

  private async validate(engine: Engine): Promise<Verdict> {
    const { plan, options, scope } = this;
    const { machine, signal, deployer } = options;
    const only = idsOf(this.run.only, plan.projects);
    if (plan.conflicts.length > 0) {
      this.reports = () => conflictReports(plan);
      this.note(['Nothing was built, because of a merge conflict.']);
      return 'inconclusive';
    }
    if (!plan.projects.some(({ build }) => build)) throw new InputError('There is no project to build.');
    const loaded = options.loaded ?? (await load(plan.file, plan.engine, options));
    const baseline = plan.baselineFile === null ? undefined : await load(plan.baselineFile, plan.engine, options);
    const former = baseline ?? (plan.formerFile ? await load(plan.formerFile, plan.engine, options) : undefined);
    const changed = plan.projects.filter((project) => project.changed && project.build).map(({ id }) => id);
    this.set({ uuid: loaded.uuid });
    if (this.run.proof && !options.loaded) this.note(loaded.file.warnings);
    const upload =
      deployer && this.run.proof && (await prepareDeploy(deployer, loaded, { ...options, folder: this.folder }));

    const record = { file: loaded.text, scope, deployed: deployer !== undefined };
    const { reports, error, notes, unfinished } = await engine(loaded, {
      ...{ only, scope, tests: options.testUpstream ? 'needed' : 'only', deploy: deployer && deploySettings(loaded) },
      formerly: former?.pinned.filter(({ name }) => changed.includes(name)) ?? [],
      onChange: (current) => this.progress(current),
    });
    this.progress(() => reports);
    this.note(notes);
    await writeRecord(machine.home, loaded.uuid, record, reports);
    if (error) throw error;
    signal.throwIfAborted();

    const onStart = (ids: readonly string[]): void => this.startBaseline(ids);
    const standing =
      baseline && (await consultBaseline({ baseline, changed, reports, engine, scope, home: machine.home, onStart }));
    signal.throwIfAborted();
    this.judgeAll(reports, standing);
    if (only.length === 0) this.note(unusedChanges(plan, this.rows('cancelled')));
    const compared = await compareJars(this.run.proof ? loaded.file.options.compare : [], reports, machine.cache);
    this.note([...compared.mismatches, ...compared.notes]);
    if (compared.mismatches.length > 0) return 'failed';
    const verdict = overall([...this.judgements.values(), { verdict: unfinished ? 'inconclusive' : 'success' }]);
    if (!upload) return verdict;

    this.announce('Deploying.');
    this.set({ deployments: await upload(reports) });
    return verdict === 'success' && this.run.deployments.some(({ status }) => status === 'failed') ? 'error' : verdict;
  }

  private judgeAll(reports: Reports, standing: ReadonlyMap<string, Baseline> | undefined): void {
    for (const { id } of this.plan.projects.filter(({ build }) => build)) {
      const report = reports.get(id) ?? { status: 'error', inputs: '', published: false };
      this.judgements.set(id, judge(report, standing?.get(id) ?? { kind: 'none' }));
    }
  }

  private startBaseline(ids: readonly string[]): void {
    for (const id of ids)
      appendFileSync(this.folder.logOf(id), '\n=== The baseline: the same without the change ===\n');
    this.announce('Building what failed without the change, to see whose fault it is.');
  }

  private announce(activity: string): void {
    this.activity = [activity];
    this.progress(this.reports);
  }

  private progress(reports: () => Reports): void {
    const { onProgress } = this.options;
    this.reports = reports;
    // A view costs as much as the table is long, so changes are gathered, and a long table's for longer.
    this.timer ??=
      onProgress &&
      setTimeout(
        () => {
          this.timer = undefined;
          const notes = [...this.run.notes, ...this.activity];
          onProgress({ ...this.run, result: 'running', projects: this.rows('queued'), notes, seconds: this.seconds() });
        },
        Math.max(PROGRESS_INTERVAL_MS, PROGRESS_MS_A_ROW * this.plan.projects.length),
      );
  }

  private rows(unreported: ProjectView['status']): ProjectView[] {
    return rowsOf(this.plan, this.reports(), { folder: this.folder, judgements: this.judgements, unreported });
  }

  private seconds(): number {
    return Math.round((Date.now() - Date.parse(this.run.startedAt)) / 100) / 10;
  }

  private note(notes: readonly string[]): void {
    this.set({ notes: [...new Set([...this.run.notes, ...notes])] });
  }

  private set(fields: Partial<RunResult>): void {
    this.run = { ...this.run, ...fields };
  }
}

/** It never rejects: whatever stops a run is in its result. */
export function runPlan(plan: Plan, options: RunOptions): Promise<RunResult> {
  return new Validation(plan, options).complete();
}
