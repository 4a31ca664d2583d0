import { randomUUID } from 'node:crypto';
import pLimit from 'p-limit';
import { messageOf } from '../../support/errors.js';
import { withRetries } from '../github/retry.js';
import { retryPolicyFor, type Services } from '../services.js';
import { Bursts } from './bursts.js';
import { applyDecision, type Decision } from './decision.js';
import { type AppEvent, keyOf } from './events.js';
import { createKeyedQueue } from './keyed-queue.js';
import { decideBranches, decidePush } from './on-branches.js';
import { ApiBehind, decideChange, decideCompanion, decideGroup, outdateUnread } from './on-change.js';
import { decideButton, decideCommand } from './on-command.js';
import { eventsIn, sourceOf } from './webhooks.js';

/** Stores webhooks, and handles each target's in the order in which they came. */
export interface Dispatcher {
  /** When this resolves, the webhook is on disk. */
  accept(delivery: string, name: string, payload: unknown): Promise<void>;
  /** For an event of our own making. */
  raise(event: AppEvent): void;
  /** Takes up whatever waits in the database. */
  resume(): void;
  idle(): Promise<unknown>;
}

/** Few enough that a burst leaves the event loop free to answer webhooks. */
const DECISIONS_AT_ONCE = 4;
const TRIES_WHILE_BEHIND = 6;

function decide(services: Services, event: AppEvent, tries: number): Promise<Decision> {
  switch (event.kind) {
    case 'changed':
      return decideChange(services, event, tries < TRIES_WHILE_BEHIND);
    case 'companion':
      return decideCompanion(services, event);
    case 'group':
      return decideGroup(services, event);
    case 'push':
      return decidePush(services, event);
    case 'branches':
      return decideBranches(services, event);
    case 'command':
      return decideCommand(services, event);
    case 'button':
      return decideButton(services, event);
  }
}

export function createDispatcher(services: Services, onDecided: (target: string) => void): Dispatcher {
  const { store, clients, metrics, log, stopping } = services;
  // Commands have their own turns: their reactions wait for GitHub's pace, and they should not wait for a burst.
  const [commands, others] = [pLimit(DECISIONS_AT_ONCE), pLimit(DECISIONS_AT_ONCE)];
  const bursts = new Bursts();
  const seenRepos = new Set<string>();

  async function decisionOn(event: AppEvent, target: string): Promise<Decision> {
    const byPerson = event.kind === 'command' || event.kind === 'button';
    const limit = byPerson ? commands : others;
    // Either may follow a change to the installation's repositories.
    if (byPerson || !seenRepos.has(event.target.repo)) clients.renew(event.target.installation);
    seenRepos.add(event.target.repo);
    const policy = { ...retryPolicyFor(services, target), alsoIf: (error: unknown) => error instanceof ApiBehind };
    let tries = 0;
    try {
      return await withRetries(() => limit(() => decide(services, event, tries++)), policy);
    } catch (error) {
      stopping.throwIfAborted();
      metrics.dropped.inc({ what: 'event' });
      log.error({ target }, `An event was dropped. ${messageOf(error)}`);
      return outdateUnread(services, event);
    }
  }

  async function drain(target: string): Promise<void> {
    if (store.inbox.next(target)?.event.kind === 'changed') await bursts.untilQuiet(stopping);
    for (let next = store.inbox.next(target); next; next = store.inbox.next(target)) {
      const { seq, delivery, event } = next;
      const decision = await decisionOn(event, target);
      const cancelled = store.transaction(() => {
        store.inbox.markHandled(seq);
        return applyDecision(store, target, delivery, decision);
      });
      if (cancelled) metrics.results.inc({ result: 'cancelled' });
      if (cancelled || decision.start || decision.landing) onDecided(target);
      for (const told of decision.tell ?? []) void queue.wake(keyOf(told.target));
    }
  }

  const queue = createKeyedQueue(drain, (error, target) => stopping.aborted || log.error({ target }, messageOf(error)));

  return {
    async accept(delivery: string, name: string, payload: unknown): Promise<void> {
      const source = sourceOf(name, payload);
      if (source) {
        store.noteName(source.id, source.repo);
        // A late webhook must not open a page, so only a fresh look does that.
        if (source.private) store.communities.notePrivacy(source.repo, true);
      }
      const events = source ? eventsIn(name, payload, source, store) : [];
      const fresh = store.transaction(() => events.filter((event) => store.inbox.add(delivery, event)));
      metrics.webhooks.inc({ outcome: fresh.length > 0 ? 'stored' : events.length > 0 ? 'repeated' : 'ignored' });
      if (fresh.length > 0) bursts.note();
      for (const event of fresh) void queue.wake(keyOf(event.target));
      if (events.length > 0) await store.flush();
    },
    raise(event: AppEvent): void {
      store.inbox.add(randomUUID(), event);
      void queue.wake(keyOf(event.target));
    },
    resume(): void {
      for (const target of new Set(store.inbox.waiting())) void queue.wake(target);
    },
    idle: queue.idle,
  };
}
