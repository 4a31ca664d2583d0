import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../support/errors.js';
import { cleanUp } from '../validate/cleanup.js';
import { withRetries } from './github/retry.js';
import { raiseScheduled } from './health/due.js';
import type { Dispatcher } from './queue/dispatcher.js';
import { DELIVERY_WINDOW_MS, fetchMissedDeliveries } from './queue/missed-deliveries.js';
import { retryPolicyFor, type Services } from './services.js';

const MINUTE = 60_000;
const RUNS_KEPT_MS = 30 * 24 * 60 * MINUTE;

async function tidy({ store, machine, settings }: Services): Promise<void> {
  store.inbox.forgetBefore(Date.now() - 2 * DELIVERY_WINDOW_MS);
  store.runs.forgetBefore(Date.now() - RUNS_KEPT_MS);
  store.communities.forgetFlakesBefore(Date.now() - RUNS_KEPT_MS);
  store.targets.forgetClosed();
  const keepRuns = store.runs.unfinished().map(({ id }) => id);
  await cleanUp(machine.home, { budgetBytes: settings.budgetBytes, store: machine.gateway.store, keepRuns });
}

/** Each task runs now and then again and again, until the server stops. */
export function runPeriodicTasks(services: Services, dispatcher: Dispatcher, resume: () => void): Promise<unknown> {
  const { log, stopping } = services;
  async function every(ms: number, task: () => Promise<void>): Promise<void> {
    while (!stopping.aborted) {
      await task().catch((error) => stopping.aborted || log.error(messageOf(error)));
      await sleep(ms, undefined, { signal: stopping }).catch(() => {});
    }
  }
  return Promise.all([
    // After the start, this finds work only if a write to the database has failed, as on a full disk.
    every(MINUTE, async () => resume()),
    every(5 * MINUTE, () =>
      withRetries(() => fetchMissedDeliveries(services, dispatcher), retryPolicyFor(services, 'deliveries')),
    ),
    every(MINUTE, () => raiseScheduled(services, dispatcher)),
    // A companion in a repository without the App is merged without a webhook.
    every(30 * MINUTE, async () => {
      for (const { target } of services.store.landings.pending()) dispatcher.raise({ kind: 'companion', target });
    }),
    every(15 * MINUTE, () => tidy(services)),
  ]);
}
