/** One run's scope: its signal, its time limits, and all the work that it has started. */
import { setMaxListeners } from 'node:events';
import { limitText } from '../../support/time.js';
import type { RunSettings } from './state.js';

/** The reason of a run's signal when one of `options.timeouts` has passed. */
export class RunTimeout extends Error {}

export class Supervisor {
  private readonly stop = new AbortController();
  private readonly underWay: Promise<void>[] = [];
  readonly signal: AbortSignal = this.stop.signal;

  constructor(private readonly settings: Pick<RunSettings, 'signal' | 'options' | 'startedAt'>) {
    setMaxListeners(0, this.signal);
  }

  /** Rejects with what stopped the run, once all its work has ended. */
  async run(work: () => Promise<void>): Promise<void> {
    const { signal, options, startedAt = Date.now() } = this.settings;
    const spentMs = Date.now() - startedAt;
    const cancel = (): void => this.stop.abort(signal.reason);
    signal.throwIfAborted();
    signal.addEventListener('abort', cancel);
    try {
      await this.limited('dbuild', options.timeouts.run, work, spentMs).catch((error) => this.stop.abort(error));
      await this.drain();
    } finally {
      signal.removeEventListener('abort', cancel);
    }
  }

  /** `key` is the limit's name under `options.timeouts`. */
  async limited(key: string, ms: number, work: () => Promise<void>, spentMs = 0): Promise<void> {
    const setting = `${key === 'dbuild' ? '"timeout", or ' : ''}options.timeouts.${key}`;
    const message = `The run was stopped at its time limit of ${limitText(ms)} (${setting}).`;
    const timer = setTimeout(() => this.stop.abort(new RunTimeout(message)), Math.max(0, ms - spentMs));
    await work().finally(() => clearTimeout(timer));
  }

  /** Whatever goes wrong in `work` stops the whole run: a project's own faults are values. */
  start(work: () => Promise<void>): Promise<void> {
    const started = work().catch((error) => this.stop.abort(error));
    this.underWay.push(started);
    return started;
  }

  /** Waits for all that was started, and rejects if the run has been stopped. */
  async drain(): Promise<void> {
    while (this.underWay.length > 0) await Promise.all(this.underWay.splice(0));
    this.signal.throwIfAborted();
  }
}
