import { setTimeout as sleep } from 'node:timers/promises';
import { isRateLimit, isTransient } from '../../github/errors.js';
import { MachineError } from '../../support/errors.js';

const LONGEST_PAUSE_MS = 5 * 60_000;
/** What GitHub asks for when a rate limit names no time. */
const UNSAID_RATE_LIMIT_MS = 60_000;
const LONGEST_RATE_LIMIT_MS = 61 * 60_000;

/** How long GitHub asks us to wait. */
export function askedPause(error: unknown): number {
  const { response, cause } = (error ?? {}) as { response?: { headers?: Record<string, string> }; cause?: unknown };
  const headers = response?.headers;
  if (!headers) return cause ? askedPause(cause) : 0;
  const untilReset =
    headers['x-ratelimit-remaining'] === '0' ? Number(headers['x-ratelimit-reset']) * 1000 - Date.now() : 0;
  return Math.min(
    Number(headers['retry-after']) * 1000 || untilReset || (isRateLimit(error) ? UNSAID_RATE_LIMIT_MS : 0),
    LONGEST_RATE_LIMIT_MS,
  );
}

/** Git has only its message to tell a server that is down for a while from an address that is wrong. */
export function fetchMayRecover(error: unknown, failures: number): boolean {
  return error instanceof MachineError && failures < (/returned error: (5\d\d|429)/.test(error.message) ? 15 : 6);
}

export interface RetryPolicy {
  readonly signal: AbortSignal;
  /** Which other failures deserve another try. */
  alsoIf?(error: unknown, failures: number): boolean;
  onRetry(error: unknown, pauseMs: number): void;
}

/** Tries for as long as GitHub is at fault, so that an outage delays a result and does not become one. */
export async function withRetries<T>(action: () => Promise<T>, { signal, alsoIf, onRetry }: RetryPolicy): Promise<T> {
  for (let failures = 1; ; failures++) {
    signal.throwIfAborted();
    try {
      return await action();
    } catch (error) {
      if (signal.aborted || !(isTransient(error) || alsoIf?.(error, failures))) throw error;
      const pause = Math.max(askedPause(error), Math.min(250 * 2 ** failures, LONGEST_PAUSE_MS));
      onRetry(error, pause);
      await sleep(pause, undefined, { signal });
    }
  }
}
