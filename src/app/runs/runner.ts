import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { Plan } from '../../community/plan.js';
import { EDIT_INTERVAL_MS, throttledUpdater } from '../../github/updater.js';
import { problemOf } from '../../result/blank.js';
import type { RunView } from '../../result/result.js';
import { ExplainedError, MachineError } from '../../support/errors.js';
import type { Workers } from '../../workers/remote-executor.js';
import { type Access, openAccess } from '../github/read-access.js';
import { fetchMayRecover, withRetries } from '../github/retry.js';
import { recordHealth } from '../health/record.js';
import type { Publisher } from '../publish/publisher.js';
import { keyOf } from '../queue/events.js';
import { retryPolicyFor, type Services } from '../services.js';
import { build } from './build.js';
import { createFairSlots } from './fair-slots.js';
import { prepare } from './prepare.js';
import { endedView, type Run } from './run.js';

/** Carries out the runs that the database holds as unfinished, and no others. */
export interface Runner {
  /** Starts what is new, and stops what was cancelled. */
  reconcile(): void;
  /** Fresher than the database's, while the run builds. */
  liveView(id: string): RunView | undefined;
  idle(): Promise<unknown>;
}

const PLANS_AT_ONCE = 2;
/** A run that takes the server down with it must not do so for ever. */
const MOST_STARTS = 10;

export function createRunner(
  services: Services,
  publisher: Publisher,
  workers: Workers | undefined,
  onEnded: () => void,
): Runner {
  const { store, settings, metrics, log, stopping } = services;
  const active = new Map<string, { abort: AbortController; ended: Promise<void> }>();
  const views = new Map<string, RunView>();
  const planning = pLimit(PLANS_AT_ONCE);
  const slots = createFairSlots(settings.runsAtOnce);

  /** A run that was cancelled or replaced has had its last word, and a stopping server must not give one. */
  function record(
    { id, target }: Run,
    change: Partial<Run>,
    { comment = change.state === 'done' } = {},
  ): Promise<void> {
    if (stopping.aborted || store.runs.get(id)?.state === 'done') return Promise.resolve();
    store.runs.update(id, ({ revision }) => ({ ...change, revision: revision + Number(comment) }));
    const ended = change.state === 'done' && store.runs.get(id);
    if (ended) {
      store.transaction(() => recordHealth(store, ended));
      onEnded();
      const result = change.ending ?? change.view?.result ?? 'error';
      metrics.results.inc({ result });
      log.info({ target: keyOf(target) }, `A run has ended: ${result}.`);
    }
    // Its repository may have been renamed since it began.
    return publisher.show(keyOf(store.runs.get(id)?.target ?? target));
  }

  /** The runs take turns, so that progress alone never uses up GitHub's hourly limits. */
  async function showProgress(run: Run, view: RunView): Promise<void> {
    await record(run, { view }, { comment: true });
    await sleep(EDIT_INTERVAL_MS * Math.max(0, views.size - 1), undefined, { ref: false });
  }

  async function buildAndShow(run: Run, plan: Plan, access: Access, signal: AbortSignal): Promise<void> {
    if (run.starts >= MOST_STARTS) throw new MachineError(`The server went down ${run.starts} times during this run.`);
    const progress = throttledUpdater((view: RunView) => showProgress(run, view), {
      onError: (error) => log.error(error),
    });
    const onProgress = (view: RunView): void => {
      views.set(run.id, { ...view, result: 'running' });
      progress.update({ ...view, result: 'running' });
    };
    const observe = metrics.runSeconds.startTimer();
    try {
      void record(run, { state: 'running', starts: run.starts + 1, view: { ...run.view, result: 'running' } });
      const view = await build(services, run, plan, { access, workers, signal, onProgress });
      void record(run, { state: 'done', view });
      if (stopping.aborted) store.runs.update(run.id, () => ({ starts: run.starts }));
    } finally {
      observe();
      void progress.stop();
    }
  }

  async function carryOut(accepted: Run, signal: AbortSignal): Promise<void> {
    const policy = retryPolicyFor(services, keyOf(accepted.target), signal);
    const open = (): Promise<Access> => openAccess(services, accepted.target, (action) => withRetries(action, policy));
    let run = accepted;
    if (!run.plan) {
      const attempt = async (): Promise<Partial<Run>> => {
        const access = await open();
        return planning(() =>
          signal.aborted ? Promise.reject(signal.reason) : prepare(services, accepted, access, signal),
        );
      };
      const change = await withRetries(attempt, { ...policy, alsoIf: fetchMayRecover });
      void record(run, change);
      run = { ...run, ...change };
    }
    const { plan } = run;
    if (plan) await slots(run.target.repo, signal, async () => buildAndShow(run, plan, await open(), signal));
  }

  function launch(run: Run): void {
    const abort = new AbortController();
    const ended = carryOut(run, abort.signal)
      .catch((error) => {
        if (abort.signal.aborted) return;
        if (!(error instanceof ExplainedError)) log.error(error);
        const view = endedView(store.runs.get(run.id)?.view ?? run.view, 'error');
        void record(run, { state: 'done', view: { ...view, problem: problemOf(error) } });
      })
      .catch((error) => log.error(error))
      .finally(() => {
        active.delete(run.id);
        views.delete(run.id);
      });
    active.set(run.id, { abort, ended });
  }

  function reconcile(): void {
    const wanted = new Set(stopping.aborted ? [] : store.runs.unfinished().map(({ id }) => id));
    for (const [id, { abort }] of active) if (!wanted.has(id)) abort.abort();
    for (const id of wanted) {
      const run = active.has(id) ? undefined : store.runs.get(id);
      if (run) launch(run);
    }
  }

  stopping.addEventListener('abort', reconcile);
  return {
    reconcile,
    liveView: (id) => views.get(id),
    idle: () => Promise.all([...active.values()].map(({ ended }) => ended)),
  };
}
