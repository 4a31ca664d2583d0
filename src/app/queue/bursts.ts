import { setTimeout as sleep } from 'node:timers/promises';

const QUIET_MS = 200;
const LONGEST_WAIT_MS = 10_000;

/** Pushes wait for a burst of webhooks to pass. The answers stay quick, and several pushes then make one run. */
export class Bursts {
  private lastAt = Number.NEGATIVE_INFINITY;

  note(): void {
    this.lastAt = performance.now();
  }

  async untilQuiet(signal: AbortSignal): Promise<void> {
    const deadline = performance.now() + LONGEST_WAIT_MS;
    while (performance.now() < Math.min(this.lastAt + QUIET_MS, deadline)) await sleep(QUIET_MS, undefined, { signal });
  }
}
