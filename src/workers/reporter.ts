/** A worker's line to the App, for one attempt at one job. */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job } from 'bullmq';
import type { Redis } from 'ioredis';
import { MachineError } from '../support/errors.js';
import { untilAborted } from '../support/time.js';
import {
  answerKey,
  DEFAULT_LEASE_MS,
  type Envelope,
  type JobData,
  type Report,
  reportsKey,
  type TokenAnswer,
} from './protocol.js';

/** With chunks of 64 KiB, this bounds what logs take in Redis: about 22 MB for an App. */
const MOST_UNREAD = 256;
const POLL_MS = 20;
const ASK_AGAIN_MS = 30_000;

export class Reporter {
  private readonly key: string;

  constructor(
    private readonly redis: Redis,
    private readonly job: Job<JobData>,
    private readonly signal: AbortSignal,
  ) {
    this.key = reportsKey(job.data.appId);
  }

  /** Reports arrive in the order of the calls. Gives the number that the App has yet to read. */
  async send(report: Report): Promise<number> {
    this.signal.throwIfAborted();
    const envelope: Envelope = { jobId: this.job.id as string, attempt: this.job.attemptsStarted, report };
    const commands = Promise.all([
      this.redis.xadd(this.key, '*', 'report', JSON.stringify(envelope)),
      this.redis.pexpire(this.key, DEFAULT_LEASE_MS),
      this.redis.xlen(this.key),
    ]);
    return (await untilAborted(commands, this.signal))[2];
  }

  /** Resolves once the App is no longer far behind. */
  async log(offset: number, chunk: Buffer): Promise<void> {
    let unread = await this.send({ kind: 'log', offset, base64: chunk.toString('base64') });
    while (unread > MOST_UNREAD) {
      await sleep(POLL_MS);
      unread = await untilAborted(this.redis.xlen(this.key), this.signal);
    }
  }

  async token(uri: string): Promise<string | undefined> {
    const questionId = randomUUID();
    for (let asked = Number.NEGATIVE_INFINITY; ; await sleep(POLL_MS)) {
      if (performance.now() - asked > ASK_AGAIN_MS) {
        await this.send({ kind: 'token', uri, questionId });
        asked = performance.now();
      }
      const json = await untilAborted(this.redis.getdel(answerKey(questionId)), this.signal);
      if (json === null) continue;
      const { token, error } = JSON.parse(json) as TokenAnswer;
      if (error !== undefined) throw new MachineError(`The App could not get a token: ${error}`);
      return token;
    }
  }
}
