/** One task as the App sees it. Workers may come and go; the engine sees one execution. */
import { createReadStream } from 'node:fs';
import type { Artifacts } from '../engine/artifacts.js';
import type { Cache } from '../engine/cache/cache.js';
import type { TaskHooks } from '../engine/executor.js';
import type { GitCredentials } from '../git/sources.js';
import type { Contender } from './fairness.js';
import type { Envelope, Outcome, StoredLog, Task } from './protocol.js';

export interface RemoteRun {
  readonly runId: string;
  /** Workers are shared fairly between repositories. */
  readonly repo: string;
  /** Its tokens go to the workers, so they should be read-only and short-lived. */
  readonly credentials: GitCredentials;
}

export class Ticket implements Contender {
  readonly repo: string;
  readonly urgency: number;
  readonly outcome: Promise<Outcome>;
  resolve!: (outcome: Outcome) => void;
  reject!: (reason: unknown) => void;
  running = false;
  /** The outcome has come, though the rest of the log may still be on its way. */
  answered = false;
  attempt = 0;
  /** How much of this attempt's log has been handed on. */
  private logBytes = 0;
  private lastWorker: string | undefined;
  private published: Artifacts | undefined;

  constructor(
    readonly run: RemoteRun,
    readonly task: Task,
    private readonly hooks: TaskHooks,
    private readonly cache: Cache,
  ) {
    this.repo = run.repo;
    this.urgency = task.priority;
    this.outcome = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }

  /** For a new job, whose attempts count from the start. */
  reset(): void {
    this.attempt = 0;
    this.running = false;
  }

  async say(line: string): Promise<void> {
    await this.hooks.onLog(Buffer.from(`${line}\n`));
  }

  async receive({ attempt, report }: Envelope): Promise<void> {
    // A worker that was given up for dead may still be talking.
    if (attempt < this.attempt || this.answered) return;
    this.attempt = attempt;
    switch (report.kind) {
      case 'started':
        if (this.lastWorker) await this.say(`\nThe work on ${this.lastWorker} was interrupted, and starts again.`);
        this.running = true;
        this.logBytes = 0;
        this.lastWorker = report.worker;
        return this.say(`Worker: ${report.worker}`);
      case 'phase':
        return this.hooks.onPhase(report.phase);
      case 'log':
        // After a chunk that Redis lost, the rest comes from the cache.
        return report.offset === this.logBytes ? this.append(Buffer.from(report.base64, 'base64')) : undefined;
      case 'published':
        if (!this.published) this.hooks.onPublished(report.artifacts);
        this.published ??= report.artifacts;
        return;
      case 'outcome':
        this.answered = true;
        // Not awaited: other tasks' reports must not wait for a download.
        this.completeLog(report.log).then(() => this.resolve(this.asPublished(report.outcome)), this.reject);
        return;
      case 'token':
        return;
    }
  }

  private async append(chunk: Buffer): Promise<void> {
    this.logBytes += chunk.length;
    await this.hooks.onLog(chunk);
  }

  private async completeLog(log: StoredLog | undefined): Promise<void> {
    if (!log || log.bytes <= this.logBytes) return;
    const { signal } = this.hooks;
    const file = await this.cache.fileOf(log.sha256, { signal });
    if (!file) return this.say('\nThe rest of this log could not be read from the shared cache.');
    for await (const chunk of createReadStream(file, { start: this.logBytes, signal })) await this.append(chunk);
  }

  /** Dependents were tested with what the first attempt published, so that is what is reported and deployed. */
  private asPublished(outcome: Outcome): Outcome {
    return this.published && 'artifacts' in outcome && outcome.artifacts
      ? { ...outcome, artifacts: this.published }
      : outcome;
  }
}
