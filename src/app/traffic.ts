import { setTimeout as sleep } from 'node:timers/promises';

const LULL_MS = 200;
const LONGEST_WAIT_MS = 10_000;

/** Pushes wait for a burst of webhooks to pass. The answers stay quick, and several pushes then make one run. */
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
