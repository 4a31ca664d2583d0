import type { Logger } from 'probot';
import { messageOf } from '../support/errors.js';
import type { Machine } from '../validate/machine.js';
import type { Clients } from './github/clients.js';
import type { RetryPolicy } from './github/retry.js';
import type { Metrics } from './metrics.js';
import type { Settings } from './settings.js';
import type { Store } from './store/store.js';

/** What the parts of the App share. */
export interface Services {
  readonly settings: Settings;
  readonly store: Store;
  readonly clients: Clients;
  readonly machine: Machine;
  readonly metrics: Metrics;
  readonly log: Logger;
  /** Fires when the server stops. Whatever is unfinished then is taken up by the next start. */
  readonly stopping: AbortSignal;
}

export function retryPolicyFor({ log, metrics, stopping }: Services, target: string, signal = stopping): RetryPolicy {
  return {
    signal,
    onRetry(error: unknown, pauseMs: number): void {
      metrics.retries.inc();
      log.warn({ target }, `${messageOf(error).split('\n')[0]} Trying again in ${Math.ceil(pauseMs / 1000)} s.`);
    },
  };
}
