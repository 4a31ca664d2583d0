/** One task as the App sees it. Workers may come and go; the engine sees one execution. */
import type { Artifacts } from '../engine/artifacts.js';
import type { TaskHooks } from '../engine/executor.js';
import type { GitCredentials } from '../git/sources.js';
import type { Contender } from './fairness.js';
import type { Envelope, Outcome, Task } from './protocol.js';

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
  private attempt = 0;
  private lastWorker: string | undefined;
  private published: Artifacts | undefined;

  constructor(
    readonly run: RemoteRun,
    readonly task: Task,
    private readonly hooks: TaskHooks,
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
    if (attempt < this.attempt) return;
    this.attempt = attempt;
    switch (report.kind) {
      case 'started':
        if (this.lastWorker) await this.say(`\nThe work on ${this.lastWorker} was interrupted, and starts again.`);
        this.running = true;
        this.lastWorker = report.worker;
        return this.say(`Worker: ${report.worker}`);
      case 'phase':
        return this.hooks.onPhase(report.phase);
      case 'log':
        return this.hooks.onLog(Buffer.from(report.base64, 'base64'));
      case 'published':
        if (!this.published) this.hooks.onPublished(report.artifacts);
        this.published ??= report.artifacts;
        return;
      case 'outcome':
        return this.resolve(this.asPublished(report.outcome));
      case 'token':
        return;
    }
  }

  /** Dependents were tested with what the first attempt published, so that is what is reported and deployed. */
  private asPublished(outcome: Outcome): Outcome {
    return this.published && 'artifacts' in outcome && outcome.artifacts
      ? { ...outcome, artifacts: this.published }
      : outcome;
  }
}
