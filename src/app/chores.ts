import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../support/errors.js';
import { cleanUp } from '../validate/cleanup.js';
import { catchUp, DELIVERY_WINDOW_MS } from './catch-up.js';
import type { Dispatcher } from './dispatcher.js';
import { patiently } from './patience.js';
import { patienceFor, type Services } from './services.js';

const MINUTE = 60_000;
const RUNS_KEPT_MS = 30 * 24 * 60 * MINUTE;

async function tidy({ store, machine, settings }: Services): Promise<void> {
  store.inbox.forgetBefore(Date.now() - 2 * DELIVERY_WINDOW_MS);
  store.runs.forgetBefore(Date.now() - RUNS_KEPT_MS);
  store.targets.forgetClosed();
  const keepRuns = store.runs.unfinished().map(({ id }) => id);
  await cleanUp(machine.home, { budgetBytes: settings.budgetBytes, keepRuns });
}

/** Each chore runs now and then again and again, until the server stops. */
export function doChores(services: Services, dispatcher: Dispatcher, resume: () => void): Promise<unknown> {
  const { log, stopping } = services;
  async function every(ms: number, chore: () => Promise<void>): Promise<void> {
    while (!stopping.aborted) {
      await chore().catch((error) => stopping.aborted || log.error(messageOf(error)));
      await sleep(ms, undefined, { signal: stopping }).catch(() => {});
    }
  }
  return Promise.all([
    // After the start, this finds work only if a write to the database has failed, as on a full disk.
    every(MINUTE, async () => resume()),
    every(5 * MINUTE, () => patiently(() => catchUp(services, dispatcher), patienceFor(services, 'deliveries'))),
    every(15 * MINUTE, () => tidy(services)),
  ]);
}
