/** Reads the workers' reports, and hands each to its task. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { messageOf } from '../support/errors.js';
import type { Board } from './board.js';
import { answerKey, type Envelope, reportsKey, type TokenAnswer } from './protocol.js';
import type { Ticket } from './ticket.js';

const SURVEY_EVERY_MS = 1000;
const ANSWER_LIFE_MS = 30_000;

export interface Inbox {
  readonly board: Board;
  readonly redis: Redis;
  /** A connection of its own, since reading blocks it. */
  readonly reader: Redis;
  readonly signal: AbortSignal;
  warn(message: string): void;
}

/** Tokens are made when a worker needs one, so they neither wait in the queue nor expire there. */
async function answerToken(redis: Redis, ticket: Ticket, uri: string, questionId: string): Promise<void> {
  const answer: TokenAnswer = await ticket.run.credentials(uri).then(
    (token) => ({ token }),
    (error) => ({ error: messageOf(error) }),
  );
  await redis.set(answerKey(questionId), JSON.stringify(answer), 'PX', ANSWER_LIFE_MS);
}

async function deliver({ board, redis }: Inbox, envelope: Envelope): Promise<void> {
  const ticket = board.ticketOf(envelope.jobId);
  if (!ticket) return;
  const { report } = envelope;
  if (report.kind === 'token') answerToken(redis, ticket, report.uri, report.questionId).catch(ticket.reject);
  await ticket.receive(envelope).catch(ticket.reject);
  if (report.kind === 'started') board.rearrange();
}

/** What has been handled is deleted, so there is no position to lose when Redis restarts. */
async function readAll(inbox: Inbox): Promise<void> {
  const key = reportsKey(inbox.board.appId);
  const entries = (await inbox.reader.xread('BLOCK', SURVEY_EVERY_MS / 2, 'STREAMS', key, '0'))?.[0]?.[1] ?? [];
  try {
    for (const [, [, json = '']] of entries) await deliver(inbox, JSON.parse(json));
  } finally {
    if (entries.length > 0) await inbox.reader.xdel(key, ...entries.map(([id]) => id));
  }
}

export async function readReports(inbox: Inbox): Promise<void> {
  for (let surveyed = performance.now(); !inbox.signal.aborted; ) {
    try {
      const react = performance.now() - surveyed >= SURVEY_EVERY_MS ? await inbox.board.survey() : undefined;
      if (react) surveyed = performance.now();
      await readAll(inbox);
      await react?.();
    } catch (error) {
      if (inbox.signal.aborted) return;
      inbox.warn(`The workers' reports cannot be read: ${messageOf(error)}`);
      await sleep(SURVEY_EVERY_MS);
    }
  }
}
