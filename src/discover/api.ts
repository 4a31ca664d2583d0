/** Requests to GitHub that wait out a short rate limit, aloud, and stop the search at a long one. */
import { setTimeout as sleep } from 'node:timers/promises';
import { Octokit } from '@octokit/rest';
import pLimit from 'p-limit';
import type { GitHub, GitHubSettings } from '../github/client.js';
import { isRateLimit, statusOf } from '../github/errors.js';
import { MachineError, messageOf } from '../support/errors.js';
import { counted } from '../support/words.js';

/** No further request can succeed for now. */
export class Stopped extends MachineError {}

export interface Progress {
  /** A line that stays. */
  say(line: string): void;
  /** How far a step has come. */
  count(doing: string, done: number, of: number): void;
}

const AT_ONCE = 6;
const LONGEST_WAIT_MS = 15 * 60_000;
const MOST_WAITS = 4;
const RETRY_MS = [300, 2000];
const LONGEST_REQUEST_MS = 60_000;
/** After so many requests in a row have failed for good, GitHub is taken to be down. */
const MOST_FAILURES = 12;

function waitAfter(error: unknown, waits: number): number {
  const headers: Record<string, string | undefined> = Object(error).response?.headers ?? {};
  if (Number(headers['retry-after']) > 0) return Number(headers['retry-after']) * 1000;
  const reset = Number(headers['x-ratelimit-reset']) * 1000;
  if (headers['x-ratelimit-remaining'] !== '0' || !reset) return 60_000 * 2 ** waits;
  // This machine's clock may differ from GitHub's.
  return Math.max(0, reset - (Date.parse(headers.date ?? '') || Date.now())) + 1000;
}

export const answerOf = (error: unknown): string =>
  `${statusOf(error) ?? 'no answer'}, ${messageOf(error).slice(0, 200)}`;

export class Api {
  requests = 0;
  private readonly client: GitHub;
  private readonly slot = pLimit(AT_ONCE);
  private readonly stop = new AbortController();
  private readonly signal: AbortSignal;
  private pausedUntil = 0;
  private failures = 0;

  constructor(
    readonly settings: GitHubSettings,
    private readonly progress: Progress,
    signal: AbortSignal,
  ) {
    const quiet = (): void => {};
    this.signal = AbortSignal.any([signal, this.stop.signal]);
    this.client = new Octokit({
      ...{ auth: settings.token, baseUrl: settings.apiUrl, userAgent: 'dbuild-validator' },
      log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
      request: { fetch: (url: string, init: RequestInit) => this.fetch(url, init) },
    });
  }

  /** Whether the error ends the whole search, rather than the reading of one repository. */
  ends(error: unknown): boolean {
    return this.signal.aborted || error instanceof Stopped;
  }

  call<T>(request: (github: GitHub) => Promise<T>): Promise<T> {
    return this.slot(async () => {
      for (let waits = 0, retries = 0; ; ) {
        while (Date.now() < this.pausedUntil) await this.sleep(this.pausedUntil - Date.now());
        this.signal.throwIfAborted();
        try {
          const answer = await request(this.client);
          this.failures = 0;
          return answer;
        } catch (error) {
          this.signal.throwIfAborted();
          const status = statusOf(error) ?? 500;
          if (status === 401) this.end('GitHub refuses the token.', 'It is wrong or has expired: check GITHUB_TOKEN.');
          if (isRateLimit(error)) this.pause(waitAfter(error, waits), waits++);
          else if (status < 500) throw error;
          else if (retries < RETRY_MS.length) await this.sleep(RETRY_MS[retries++] ?? 0);
          else if (++this.failures < MOST_FAILURES) throw error;
          else this.end(`GitHub keeps failing (${answerOf(error)}).`, 'Try again later.');
        }
      }
    });
  }

  private fetch(url: string, init: RequestInit): Promise<Response> {
    this.requests++;
    return fetch(url, { ...init, signal: AbortSignal.any([this.signal, AbortSignal.timeout(LONGEST_REQUEST_MS)]) });
  }

  private async sleep(ms: number): Promise<void> {
    await sleep(ms, undefined, { signal: this.signal }).catch(() => this.signal.throwIfAborted());
  }

  private pause(ms: number, waits: number): void {
    if (ms > LONGEST_WAIT_MS || waits >= MOST_WAITS) {
      const later = `Run the same command again in ${counted(Math.ceil(ms / 60_000), 'minute')}`;
      const remedy = this.settings.token
        ? `${later}.`
        : `${later}, or now with GITHUB_TOKEN set, which allows far more.`;
      this.end('GitHub’s rate limit is used up.', remedy);
    }
    if (Date.now() >= this.pausedUntil) {
      this.progress.say(`GitHub’s rate limit is reached: waiting ${counted(Math.ceil(ms / 1000), 'second')}.`);
    }
    this.pausedUntil = Math.max(this.pausedUntil, Date.now() + ms);
  }

  private end(problem: string, remedy: string): never {
    this.stop.abort(new Stopped(problem, { remedy }));
    throw this.signal.reason;
  }
}
