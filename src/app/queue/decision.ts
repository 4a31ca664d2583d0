import { fingerprintOf } from '../../bot/frame.js';
import type { Ending } from '../../bot/standing.js';
import type { Approval } from '../../bot/trust.js';
import { labelOf } from '../../community/references.js';
import { newRunId } from '../../validate/run-folder.js';
import { endedView, newRun, type Request, type Run } from '../runs/run.js';
import type { Store } from '../store/store.js';
import type { Memory } from '../store/targets.js';
import { type AppEvent, keyOf, type Target } from './events.js';
import type { FoundLanding } from './landing.js';

/** What an event changes. It is stored in one transaction with the mark that the event is handled. */
export interface Decision {
  readonly remember?: Partial<Memory>;
  readonly approve?: readonly Approval[];
  /** Ends the run under way, with this reason. */
  readonly cancel?: string;
  /** It replaces the run under way. */
  readonly start?: Run;
  /** What the companions check is to say. */
  readonly landing?: FoundLanding;
  /** It has dealt with the companions that have moved, although it starts no run. */
  readonly caughtUp?: boolean;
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

/** The companions check may be all that holds the merge, so it waits while a pass may be for an earlier commit. */
function applyLanding(store: Store, { moved, ...landing }: FoundLanding, caughtUp: boolean): void {
  if (caughtUp) for (const pull of moved) store.targets.link(keyOf(landing.target), keyOf(pull), fingerprintOf(pull));
  const [first] = moved;
  const waits = first && !caughtUp && landing.state === 'success';
  store.landings.set(
    waits ? { ...landing, state: 'pending', title: `${labelOf(first)} has changed since the last run` } : landing,
  );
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
  if (decision.landing) applyLanding(store, decision.landing, decision.caughtUp || start?.only.length === 0);
  // Until a whole run builds anew, the required check depends on the companions of the last one.
  if ((start?.state === 'queued' && start.only.length === 0) || remember?.closed) store.targets.unlink(target);
  if (remember?.closed) store.landings.forget(target);
  if (start) store.runs.add(start);
  for (const event of tell) store.inbox.add(delivery, event);
  return cancelled;
}
