import type { Ending } from '../../bot/standing.js';
import type { Approval } from '../../bot/trust.js';
import { newRunId } from '../../validate/run-folder.js';
import { endedView, newRun, type Request, type Run } from '../runs/run.js';
import type { LandingUpdate } from '../store/landings.js';
import type { Store } from '../store/store.js';
import type { Memory } from '../store/targets.js';
import { type AppEvent, keyOf, type Target } from './events.js';

/** What an event changes. It is stored in one transaction with the mark that the event is handled. */
export interface Decision {
  readonly remember?: Partial<Memory>;
  readonly approve?: readonly Approval[];
  /** Ends the run under way, with this reason. */
  readonly cancel?: string;
  /** It replaces the run under way. */
  readonly start?: Run;
  /** What the companions check is to say. */
  readonly landing?: LandingUpdate;
  /** Events for other targets. */
  readonly tell?: readonly AppEvent[];
}

export function runFor(store: Store, target: Target, fields: Partial<Request>): Run {
  const { pins } = store.targets.memory(keyOf(target));
  const usual = { askedAt: new Date().toISOString(), pins, only: [], noCache: false, deploy: false, notes: [] };
  return newRun(newRunId(), { ...usual, target, ...fields });
}

/** A run that builds nothing, and only says so. */
export function unbuilt(run: Run, ending: Ending, note: string): Run {
  return { ...run, state: 'done', ending, view: endedView(run.view, 'inconclusive', note) };
}

/** Gives the run that it cancelled, if any. */
export function applyDecision(store: Store, target: string, delivery: string, decision: Decision): Run | undefined {
  const { remember, approve = [], start, cancel = start && 'A newer run has taken over.', tell = [] } = decision;
  const latest = store.runs.latest(target);
  const cancelled = cancel && latest?.state !== 'done' ? latest : undefined;
  if (cancelled) {
    store.runs.update(cancelled.id, ({ view, revision }) => {
      return { state: 'done', view: endedView(view, 'cancelled', cancel), revision: revision + 1 };
    });
  }
  if (remember) store.targets.remember(target, remember);
  store.targets.approve(target, approve);
  // Until a whole run builds anew, the required check depends on the companions of the last one.
  if ((start?.state === 'queued' && start.only.length === 0) || remember?.closed) store.targets.unlink(target);
  if (decision.landing) store.landings.set(decision.landing);
  if (remember?.closed) store.landings.forget(target);
  if (start) store.runs.add(start);
  for (const event of tell) store.inbox.add(delivery, event);
  return cancelled;
}
