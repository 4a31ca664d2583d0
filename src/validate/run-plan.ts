/** One validation, from a plan to its verdict. */
import { appendFileSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { DEFAULT_CONFIRM_MS } from '../community/keys.js';
import type { Plan } from '../community/plan.js';
import type { Deployer } from '../deploy/deployer.js';
import type { Executor } from '../engine/executor.js';
import { createLocalExecutor } from '../engine/local/executor.js';
import type { Reports } from '../engine/report.js';
import { blankRun, problemOf } from '../result/blank.js';
import type { ProjectResult, ProjectView, RunResult, RunView, Verdict } from '../result/result.js';
import { InputError } from '../support/errors.js';
import { writeFileAtomically } from '../support/files.js';
import { overall } from '../verdict/overall.js';
import { compareJars } from './compare.js';
import { deploySettings, prepareDeploy } from './deployment.js';
import { builtInEngine, type Engine, type EngineRequest, installedEngine, type Loaded } from './engines.js';
import { History } from './history.js';
import { Inquiry, type ProjectRuling } from './inquiry.js';
import { type Fallback, fallBack, type LastGood } from './last-good.js';
import { load, type RunServices } from './load.js';
import { writeRecord } from './records.js';
import { conflictReports, coverageIn, idsOf, rowsOf, unusedChanges } from './rows.js';
import { newRunId, type RunFolder, runFolder } from './run-folder.js';
import { watchForRegressions } from './watch.js';

export interface RunOptions extends RunServices {
  /** Names the folder of its logs. */
  readonly runId?: string;
  /** Runs of one scope reuse each other's sandboxed downloads. By default, the pull request. */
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

const SUGGESTION =
  'With "require: no-regressions" in the community file, a project that is already broken does not stop a success.';
const PROGRESS_INTERVAL_MS = 100;
const PROGRESS_MS_A_ROW = 3;

export function scopeOf({ subject }: Plan): string {
  return subject ? `${subject.repo.toLowerCase()}#${subject.number ?? 'branch'}` : 'local';
}

class Validation {
  private run: RunResult;
  private reports: () => Reports = () => new Map();
  private readonly rulings = new Map<string, ProjectRuling>();
  private readonly lastGood = new Map<string, LastGood>();
  private readonly confirming = new Set<string>();
  private watch?: (reports: Reports) => void;
  /** Some check was cut short. */
  private unfinished = false;
  private ended = false;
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
    this.ended = true;
    clearTimeout(this.timer);
    this.confirming.clear();
    const projects = this.rows(signal.aborted ? 'cancelled' : 'blocked') as ProjectResult[];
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

    const request: EngineRequest = {
      ...{ only, scope, changed, tests: options.testUpstream ? 'needed' : 'only' },
      deploy: deployer && deploySettings(loaded),
      // A deploy and a comparison need every project's artifacts.
      spare: plan.require === 'no-regressions' && !!baseline && !deployer && loaded.file.options.compare.length === 0,
      formerly: former?.pinned.filter(({ name }) => changed.includes(name)) ?? [],
      onChange: (current) => this.progress(current),
    };
    const history = new History(machine.cache, signal);
    this.watch = baseline && watchForRegressions({ baseline, changed, history, onLikely: this.onLikely });
    const run = await engine(loaded, request);
    this.watch = undefined;
    this.progress(() => run.reports);
    this.onRound(run.notes, run.unfinished ?? false);
    await writeRecord(machine.home, loaded.uuid, { file: loaded.text, scope, deployed: !!deployer }, run.reports);
    if (run.error) throw run.error;
    signal.throwIfAborted();

    const { rulings, onLikely, onRound } = this;
    const services: Fallback = {
      ...{ ...options, engine, scope, changed, history, request, rulings, onLikely, onRound },
      ...{ home: machine.home, useCache: options.useCache ?? true, confirmMs: plan.confirmMs ?? DEFAULT_CONFIRM_MS },
      announce: (ids, heading, activity) => this.announce(activity, ids, heading),
      onRuling: (id, ruling) => {
        rulings.set(id, ruling);
        onLikely(id, false);
      },
      onLastGood: (id, lastGood) => this.lastGood.set(id, lastGood),
    };
    const ids = plan.projects.filter(({ build }) => build).map(({ id }) => id);
    await new Inquiry({ loaded, baseline, run }, services).judge(ids);
    const ofThePlan = this.judged();
    if (plan.require === 'no-regressions' && baseline) await fallBack({ loaded, baseline }, services);

    const verdict = await this.conclude(loaded, ofThePlan);
    if (!upload || verdict === 'mismatch') return verdict === 'mismatch' ? 'failed' : verdict;
    this.announce('Deploying.');
    this.set({ deployments: await upload(ofThePlan) });
    return verdict === 'success' && this.run.deployments.some(({ status }) => status === 'failed') ? 'error' : verdict;
  }

  private async conclude({ file }: Loaded, reports: Reports): Promise<Verdict | 'mismatch'> {
    const { plan, options } = this;
    const rows = this.rows('cancelled');
    const coverage = coverageIn(plan, rows);
    this.set({ coverage });
    if (this.run.only.length === 0) this.note(unusedChanges(plan, rows));
    const compared = await compareJars(this.run.proof ? file.options.compare : [], reports, options.machine.cache);
    this.note([...compared.mismatches, ...compared.notes]);
    if (compared.mismatches.length > 0) return 'mismatch';
    const rulings = [...this.rulings.values()];
    const verdict = overall(rulings, plan.require ?? 'all-pass', coverage);
    const excused = rulings.some(({ judgement }) => judgement.blame === 'already-broken' && judgement.excused);
    if (verdict === 'inconclusive' && excused && !plan.require && this.run.proof) this.note([SUGGESTION]);
    return verdict === 'success' && this.unfinished ? 'inconclusive' : verdict;
  }

  private readonly onRound = (notes: readonly string[], unfinished: boolean): void => {
    this.note(notes);
    this.unfinished ||= unfinished;
  };

  private readonly onLikely = (id: string, likely: boolean): void => {
    if (likely && !this.rulings.has(id)) this.confirming.add(id);
    else this.confirming.delete(id);
    this.progress(this.reports);
  };

  private announce(activity: string, ids: readonly string[] = [], heading = ''): void {
    for (const id of ids) appendFileSync(this.folder.logOf(id), `\n=== ${heading} ===\n`);
    this.activity = [activity];
    this.progress(this.reports);
  }

  private progress(reports: () => Reports): void {
    const onProgress = this.ended ? undefined : this.options.onProgress;
    this.reports = reports;
    // A view costs as much as the table is long, so changes are gathered, and a long table's for longer.
    this.timer ??=
      onProgress &&
      setTimeout(
        () => {
          this.timer = undefined;
          this.watch?.(this.reports());
          const notes = [...this.run.notes, ...this.activity];
          onProgress({ ...this.run, result: 'running', projects: this.rows('queued'), notes, seconds: this.seconds() });
        },
        Math.max(PROGRESS_INTERVAL_MS, PROGRESS_MS_A_ROW * this.plan.projects.length),
      );
  }

  private rows(unreported: ProjectView['status']): ProjectView[] {
    const { folder, lastGood, confirming } = this;
    return rowsOf(this.plan, this.judged(), { folder, lastGood, confirming, unreported });
  }

  private judged(): Reports {
    return new Map([...this.reports(), ...[...this.rulings].map(([id, { evidence }]) => [id, evidence] as const)]);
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
