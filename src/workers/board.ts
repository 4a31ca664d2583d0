/** Keeps BullMQ's queue in step with the App's open tasks. The App's memory is the truth; Redis may forget. */
import { randomUUID } from 'node:crypto';
import { setImmediate as afterThisTurn } from 'node:timers/promises';
import { type Job, Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { MachineError } from '../support/errors.js';
import { packageVersion } from '../support/package.js';
import { turnsOf } from './fairness.js';
import { type JobData, PREFIX, QUEUE, reportsKey, wantedKey } from './protocol.js';
import type { Ticket } from './ticket.js';

const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: 'exponential', delay: 1000 },
  removeOnComplete: true,
  // The App reads the reason and removes the job. The age is for an App that has gone.
  removeOnFail: { age: 3600 },
};

/** BullMQ's reason for a job that has exceeded `maxStalledCount`. */
const STALLED = 'job stalled more than allowable limit';
/** A job is in these after a stall or a failed attempt, as before its first start. */
const UNCLAIMED = ['waiting', 'delayed', 'prioritized'];

interface Posting {
  readonly id: string;
  job?: Job<JobData>;
  turn?: number;
  toldOfWait?: boolean;
}

export class Board {
  readonly appId: string = randomUUID();
  private readonly version = packageVersion();
  private readonly queue: Queue<JobData>;
  private readonly postings = new Map<Ticket, Posting>();
  private readonly tickets = new Map<string, Ticket>();
  private arranged: Promise<void> = Promise.resolve();
  private untidy = false;

  constructor(
    private readonly redis: Redis,
    private readonly leaseMs: number,
  ) {
    this.queue = new Queue(QUEUE, {
      connection: redis,
      prefix: PREFIX,
      skipWaitingForReady: true,
      skipVersionCheck: true,
    });
    // These are the connection's errors, which it reports itself.
    this.queue.on('error', () => {});
  }

  ticketOf(jobId: string): Ticket | undefined {
    return this.tickets.get(jobId);
  }

  post(ticket: Ticket): void {
    const id = randomUUID();
    ticket.reset();
    this.postings.set(ticket, { id });
    this.tickets.set(id, ticket);
    this.rearrange();
  }

  /** A waiting job goes; the worker of a running one sees that it is no longer wanted. */
  async withdraw(ticket: Ticket): Promise<void> {
    const posting = this.postings.get(ticket);
    if (!posting) return;
    this.postings.delete(ticket);
    this.tickets.delete(posting.id);
    this.rearrange();
    await Promise.allSettled([this.redis.del(wantedKey(posting.id)), this.queue.remove(posting.id)]);
  }

  /** Tasks that come in one turn are ranked together. */
  rearrange(): void {
    if (this.untidy) return;
    this.untidy = true;
    this.arranged = this.arranged.then(async () => {
      await afterThisTurn();
      this.untidy = false;
      await Promise.all([...turnsOf([...this.postings.keys()])].map(([ticket, turn]) => this.place(ticket, turn)));
    });
  }

  async renew(): Promise<void> {
    const keys = [reportsKey(this.appId), ...[...this.tickets.keys()].map(wantedKey)];
    await Promise.all(keys.map((key) => this.redis.pexpire(key, this.leaseMs)));
  }

  /**
   * Looks for jobs that have failed or vanished, and gives what to do about them. Call that once the reports have been
   * read again: a job also vanishes when it is done, and its outcome may be on the way.
   */
  async survey(): Promise<() => Promise<unknown>> {
    const look = async ([ticket, posting]: [Ticket, Posting]): Promise<() => Promise<void>> => {
      const attempt = ticket.running && ticket.attempt;
      const state = await posting.job?.getState();
      return async () => {
        if (this.postings.get(ticket) !== posting) return;
        // It no longer holds a worker, so it must not count against its repository's share.
        if (attempt === ticket.attempt && UNCLAIMED.includes(state ?? '')) {
          ticket.running = false;
          this.rearrange();
        }
        await this.react(ticket, posting, state);
      };
    };
    const reactions = await Promise.all([...this.postings].map(look));
    return () => Promise.all(reactions.map((react) => react()));
  }

  async close(reason: Error): Promise<void> {
    const open = [...this.postings.keys()];
    for (const ticket of open) ticket.reject(reason);
    await Promise.all(open.map((ticket) => this.withdraw(ticket)));
    await this.redis.del(reportsKey(this.appId));
    await this.queue.close();
  }

  private async place(ticket: Ticket, turn: number): Promise<void> {
    const posting = this.postings.get(ticket) as Posting;
    if (posting.turn === turn) return;
    posting.turn = turn;
    // It fails for a job that has just ended.
    if (posting.job) return posting.job.changePriority({ priority: turn }).catch(() => {});
    const { run, task } = ticket;
    const data = { version: this.version, appId: this.appId, runId: run.runId, repo: run.repo, task };
    try {
      await this.redis.set(wantedKey(posting.id), '', 'PX', this.leaseMs);
      posting.job = await this.queue.add(task.kind, data, { ...JOB_OPTIONS, jobId: posting.id, priority: turn });
    } catch (cause) {
      ticket.reject(new MachineError(`Redis did not take the task: ${(cause as Error).message}`, { cause }));
    }
  }

  private async react(ticket: Ticket, posting: Posting, state: string | undefined): Promise<void> {
    if (ticket.answered) return;
    if (state === 'unknown') {
      void this.withdraw(ticket);
      this.post(ticket);
    } else if (state === 'failed') {
      const reason = (await this.queue.getJob(posting.id))?.failedReason ?? '';
      const problem = reason === STALLED ? 'each worker that took it died or fell silent.' : reason;
      ticket.reject(new MachineError(`The workers gave up on ${ticket.task.project.name}: ${problem}`));
    } else if (state === 'prioritized' && posting.turn === 1 && !posting.toldOfWait) {
      posting.toldOfWait = true;
      await ticket.say('Waiting for a free worker.');
    }
  }
}
