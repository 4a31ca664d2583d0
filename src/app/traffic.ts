import { setTimeout as sleep } from 'node:timers/promises';

const LULL_MS = 200;
const LONGEST_WAIT_MS = 10_000;

/**
 * New runs let a burst of webhooks pass. Starting a process holds up the event loop and so the answers, and the next
 * webhook may well replace the run.
 */
export class Traffic {
  private lastAt = Number.NEGATIVE_INFINITY;

  note(): void {
    this.lastAt = performance.now();
  }

  async lull(signal: AbortSignal): Promise<void> {
    const deadline = performance.now() + LONGEST_WAIT_MS;
    while (performance.now() < Math.min(this.lastAt + LULL_MS, deadline)) await sleep(LULL_MS, undefined, { signal });
  }
}
