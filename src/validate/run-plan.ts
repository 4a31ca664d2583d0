/** One validation, from a plan to its verdict. */
import { mkdir, writeFile } from 'node:fs/promises';
import { DEFAULT_CONFIRM_MS } from '../community/keys.js';
import type { Plan } from '../community/plan.js';
import type { Deployer } from '../deploy/deployer.js';
import type { Executor } from '../engine/executor.js';
import { createLocalExecutor } from '../engine/local/executor.js';
import type { NetworkWish } from '../engine/network/gateway.js';
import { problemOf } from '../result/blank.js';
import type { RunResult, RunView, Verdict } from '../result/result.js';
import { InputError } from '../support/errors.js';
import { writeFileAtomically } from '../support/files.js';
import type { Reach } from '../support/reach.js';
import { overall } from '../verdict/overall.js';
import { compareJars } from './compare.js';
import { deploySettings, prepareDeploy } from './deployment.js';
import { builtInEngine, type Engine, type EngineRequest, installedEngine, type Loaded } from './engines.js';
import { History } from './history.js';
import { Inquiry, type InquiryServices } from './inquiry.js';
import { fallBack } from './last-good.js';
import { LiveRun } from './live-run.js';
import { load, type RunServices } from './load.js';
import { networkNotes } from './machine.js';
import { writeRecord } from './records.js';
import { conflictReports, coverageIn, idsOf, unusedChanges } from './rows.js';
import { newRunId, runFolder } from './run-folder.js';
import { watchForRegressions } from './watch.js';

export interface RunOptions extends RunServices {
  /** Names the folder of its logs. */
  readonly runId?: string;
  /** Runs of one scope reuse each other's sandboxed downloads. By default, the pull request. */
  readonly scope?: string;
  readonly only?: readonly string[];
  /** `only` is one share of a whole run, so another share may have the dependents that were checked. */
  readonly part?: boolean;
  /** With `only`, also test what those projects need, as dbuild does. */
  readonly testUpstream?: boolean;
  readonly useCache?: boolean;
  readonly debug?: boolean;
  /** In the place of the plan's. */
  readonly network?: Reach;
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

export function scopeOf({ subject }: Plan): string {
  return subject ? `${subject.repo.toLowerCase()}#${subject.number ?? 'branch'}` : 'local';
}

export function networkOf(plan: Plan, { network }: Pick<RunOptions, 'network'>): NetworkWish {
  return { reach: network ?? plan.network, repo: plan.subject?.repo };
}

/** Sets the run's coverage and last notes. */
function verdictOf(plan: Plan, live: LiveRun, { only = [], part }: RunOptions): Verdict {
  const rows = live.rows('cancelled');
  const coverage = coverageIn(plan, rows);
  live.set({ coverage });
  if (only.length === 0) live.note(unusedChanges(plan, rows));
  const rulings = [...live.rulings.values()];
  const verdict = overall(rulings, plan.require ?? 'all-pass', part ? null : coverage);
  const excused = rulings.some(({ judgement }) => judgement.blame === 'already-broken' && judgement.excused);
  if (verdict === 'inconclusive' && excused && !plan.require && plan.engine === 'built-in') live.note([SUGGESTION]);
  return verdict === 'success' && live.unfinished ? 'inconclusive' : verdict;
}

async function validate(plan: Plan, options: RunOptions, engine: Engine, live: LiveRun): Promise<Verdict> {
  const { machine, signal, deployer, scope = scopeOf(plan), useCache = true } = options;
  const only = idsOf(options.only ?? [], plan.projects);
  if (plan.conflicts.length > 0) {
    live.progress(() => conflictReports(plan));
    live.note(['Nothing was built, because of a merge conflict.']);
    return 'inconclusive';
  }
  const built = plan.projects.filter(({ build }) => build);
  if (built.length === 0) throw new InputError('There is no project to build.');
  const builtIn = plan.engine === 'built-in';
  const loaded = options.loaded ?? (await load(plan.file, plan.engine, options));
  const baseline = plan.baselineFile === null ? undefined : await load(plan.baselineFile, plan.engine, options);
  const former = baseline ?? (plan.formerFile ? await load(plan.formerFile, plan.engine, options) : undefined);
  const changed = built.filter((project) => project.changed).map(({ id }) => id);
  live.set({ uuid: loaded.uuid });
  if (builtIn && !options.loaded) live.note(loaded.file.warnings);
  const upload = deployer && builtIn && (await prepareDeploy(deployer, loaded, { ...options, folder: live.folder }));

  const comparisons = builtIn ? loaded.file.options.compare : [];
  const lenient = plan.require === 'no-regressions' && baseline !== undefined;
  const request: EngineRequest = {
    ...{ only, scope, changed, tests: options.testUpstream ? 'needed' : 'only' },
    deploy: deployer && deploySettings(loaded),
    // A deploy and a comparison need every project's artifacts.
    spare: lenient && !deployer && comparisons.length === 0,
    formerly: former?.pinned.filter(({ name }) => changed.includes(name)) ?? [],
  };
  const services: InquiryServices = {
    ...{ engine, scope, changed, signal, useCache, home: machine.home, audience: live },
    ...{ history: new History(machine.cache, signal), confirmMs: plan.confirmMs ?? DEFAULT_CONFIRM_MS },
  };
  live.watch = baseline && watchForRegressions(baseline, services);
  const hints = { baseline: baseline?.pinned, failedLately: await services.history.failedLately(scope) };
  const run = await engine(loaded, { ...request, ...hints, onChange: (current) => live.progress(current) });
  live.progress(() => run.reports);
  live.noteRound(run);
  await writeRecord(machine.home, loaded.uuid, { file: loaded.text, scope, deployed: !!deployer }, run.reports);
  await services.history.noteFailures(scope, run.reports);
  if (run.error) throw run.error;
  signal.throwIfAborted();

  await new Inquiry({ loaded, baseline, run }, services).judge(built.map(({ id }) => id));
  const asPlanned = live.judged();
  if (lenient) await fallBack({ loaded, baseline }, { ...options, ...services, request, audience: live });
  const verdict = verdictOf(plan, live, options);
  const compared = await compareJars(comparisons, asPlanned, machine.cache);
  live.note([...compared.mismatches, ...compared.notes]);
  if (compared.mismatches.length > 0) return 'failed';
  if (!upload) return verdict;

  live.announce('Deploying.');
  const deployments = await upload(asPlanned);
  live.set({ deployments });
  return verdict === 'success' && deployments.some(({ status }) => status === 'failed') ? 'error' : verdict;
}

/** It never rejects: whatever stops a run is in its result. */
export async function runPlan(plan: Plan, options: RunOptions): Promise<RunResult> {
  const { machine, sources, signal, useCache = true, debug = false } = options;
  const folder = runFolder(machine.home, options.runId ?? newRunId());
  const live = new LiveRun(plan, folder, options.only ?? [], options.onProgress);
  const executor = options.executor ?? createLocalExecutor(machine, sources);
  const network = networkOf(plan, options);
  const services = { machine, executor, folder, signal, useCache, debug, network };
  try {
    if (!options.executor) live.note(networkNotes(machine, network));
    await mkdir(folder.logsDir, { recursive: true, mode: 0o700 });
    await writeFile(folder.dbuildFile, plan.file);
    const engine = (plan.engine === 'built-in' ? builtInEngine : installedEngine)(services);
    live.set({ result: await validate(plan, options, engine, live) });
  } catch (error) {
    live.set({ result: 'error', problem: signal.aborted ? null : problemOf(error) });
  }
  if (!options.executor) await executor.close().catch(() => undefined);
  const result = live.finish(signal.aborted);
  // The result matters more than its copy, also on a full disk.
  await writeFileAtomically(folder.resultFile, JSON.stringify(result, null, 2)).catch(() => undefined);
  return result;
}
