import { explained, isTransient } from '../../github/errors.js';
import { codeOf, messageOf } from '../../support/errors.js';
import type { Services } from '../services.js';
import type { Dispatcher } from './dispatcher.js';
import { ACTIONS } from './webhooks.js';

/** How long GitHub keeps deliveries. */
export const DELIVERY_WINDOW_MS = 3 * 24 * 3_600_000;
/** GitHub lists a delivery some time after it was made, and its clock is not ours. */
const OVERLAP_MS = 30 * 60_000;

/** By guid, oldest first: deliveries since then that concern us and that no attempt got through. */
async function missedSince({ clients }: Services, since: number): Promise<Map<string, number>> {
  const listed = await clients.app.paginate('GET /app/hook/deliveries', { per_page: 100 }, ({ data }, done) => {
    const recent = data.filter(({ delivered_at }) => Date.parse(delivered_at) >= since);
    if (recent.length < data.length) done();
    return recent.filter(({ event, action }) => ACTIONS[event]?.includes(action ?? ''));
  });
  // A 202 is Probot's answer when a handler is slow, so it does not say that the webhook was stored.
  const arrived = new Set(listed.filter(({ status_code }) => status_code === 200).map(({ guid }) => guid));
  // An id can be a BigInt, which is fine in an address.
  return new Map(listed.reverse().flatMap(({ guid, id }) => (arrived.has(guid) ? [] : [[guid, id as number]])));
}

/** GitHub never sends a failed delivery again by itself. Fetching keeps the order, and needs no way in to us. */
export async function fetchMissedDeliveries(services: Services, dispatcher: Dispatcher): Promise<void> {
  const { store, clients, log, stopping } = services;
  const now = Date.now();
  const since = Math.max(store.inbox.caughtUpAt - OVERLAP_MS, now - DELIVERY_WINDOW_MS);
  for (const [guid, id] of await explained('list the App’s deliveries', missedSince(services, since))) {
    stopping.throwIfAborted();
    if (store.inbox.has(guid)) continue;
    try {
      const { data } = await clients.app.request('GET /app/hook/deliveries/{delivery_id}', { delivery_id: id });
      await dispatcher.accept(guid, data.event, data.request.payload);
    } catch (error) {
      if (isTransient(error) || codeOf(error)?.startsWith('SQLITE')) throw error;
      log.warn({ delivery: guid }, `A missed delivery cannot be used. ${messageOf(error)}`);
    }
  }
  store.inbox.caughtUpAt = now;
}
