/**
 * What the App and its workers share in Redis. BullMQ holds the jobs. Besides those there are
 * - a key for each job that is still wanted. The App renews it, so a task stops when it is cancelled or the App is gone;
 * - a stream for each App process, on which workers report;
 * - the App's answers, which live for seconds.
 */
import type { Artifacts } from '../engine/artifacts.js';
import type { BuildOutcome, BuildTask, ExtractOutcome, ExtractTask } from '../engine/executor.js';
import type { Phase } from '../result/result.js';

export const PREFIX = 'dbuild-validator';
export const QUEUE = 'tasks';

/** How long a silent worker or App counts as alive. */
export const DEFAULT_LEASE_MS = 30_000;

export const wantedKey = (jobId: string): string => `${PREFIX}:wanted:${jobId}`;
export const reportsKey = (appId: string): string => `${PREFIX}:reports:${appId}`;
export const answerKey = (questionId: string): string => `${PREFIX}:answer:${questionId}`;

export type Task = ExtractTask | BuildTask;
export type Outcome = ExtractOutcome | BuildOutcome;

export interface JobData {
  /** Of the package: another version may read the task differently. */
  readonly version: string;
  readonly appId: string;
  readonly runId: string;
  readonly repo: string;
  readonly task: Task;
}

/** An attempt's whole log, in the shared cache. */
export interface StoredLog {
  readonly sha256: string;
  readonly bytes: number;
}

export type Report =
  | { readonly kind: 'started'; readonly worker: string }
  | { readonly kind: 'phase'; readonly phase: Phase }
  | { readonly kind: 'log'; readonly offset: number; readonly base64: string }
  | { readonly kind: 'published'; readonly artifacts: Artifacts }
  | { readonly kind: 'token'; readonly uri: string; readonly questionId: string }
  | { readonly kind: 'outcome'; readonly outcome: Outcome; readonly log?: StoredLog };

export interface Envelope {
  readonly jobId: string;
  /** Grows each time a worker takes the job. */
  readonly attempt: number;
  readonly report: Report;
}

export interface TokenAnswer {
  readonly token?: string;
  readonly error?: string;
}
