/** One file on its way from a registry, or from the store, to all the builds that want it now. */
import { createHash } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { hashFile } from '../../support/hash.js';
import type { Checksum } from '../../systems/registries.js';
import { GrowingFile } from './growing-file.js';
import type { DownloadStore, Headers, Stored } from './store.js';

export interface Wanted {
  readonly key: string;
  readonly isRelease: boolean;
  readonly hasLogin: boolean;
  place(checksum: Checksum | undefined): string | undefined;
  ask(conditions: Headers, signal: AbortSignal): Promise<IncomingMessage>;
  checksum(signal: AbortSignal): Promise<Checksum | undefined>;
}

export interface Answer {
  readonly status: number;
  readonly headers: Headers;
  readonly body?: GrowingFile;
}

export class WrongChecksum extends Error {
  override readonly name = 'WrongChecksum';
}

/** No other header is handed on: a registry could echo the login in one. */
const HEADERS = ['content-type', 'content-encoding', 'content-length', 'etag', 'last-modified', 'retry-after'];
/** A download that ends within this time is answered with its true status. A longer one is followed as it comes. */
const PATIENCE_MS = 3000;

export function harmlessHeaders({ headers }: IncomingMessage, hasLogin = true): Headers {
  // A tool sends a login of its own only when it is challenged.
  const names = hasLogin ? HEADERS : [...HEADERS, 'www-authenticate'];
  return Object.fromEntries(names.flatMap((name) => (headers[name] ? [[name, String(headers[name])]] : [])));
}

function conditionsFor(stored: Stored | undefined): Headers {
  // A date is exact only to the second, so a file that has no tag is fetched again.
  return stored?.headers.etag ? { 'if-none-match': stored.headers.etag } : {};
}

/** Whether a file that has no checksum is worth keeping. */
function looksRight({ headers }: IncomingMessage, isRelease: boolean): boolean {
  // A body that ends with its connection may have been cut off, and a page in a release's place is a login form.
  if (!headers['content-length'] && !headers['transfer-encoding']) return false;
  return isRelease ? !/^text\/html/i.test(headers['content-type'] ?? '') : headers.etag !== undefined;
}

export class Transfer {
  readonly answer: Promise<Answer>;
  /** Never rejects. From then on, the store has whatever is worth keeping. */
  readonly ended: Promise<unknown>;
  private readonly stop = new AbortController();
  private saving?: Promise<void>;
  private temporary?: string;
  private users = 0;

  constructor(
    private readonly wanted: Wanted,
    private readonly store: DownloadStore,
  ) {
    this.answer = this.begin();
    this.ended = this.answer.then(() => this.saving).catch(() => undefined);
  }

  get abandoned(): boolean {
    return this.stop.signal.aborted;
  }

  /** The download stops when the last of its users has left. */
  async use<T>(work: (answer: Answer) => Promise<T>, gone: AbortSignal): Promise<T> {
    let left = false;
    const leave = (): void => {
      if (left) return;
      left = true;
      if (--this.users > 0) return;
      this.stop.abort();
      void this.ended
        .then(() => (this.temporary ? this.store.discard(this.temporary) : undefined))
        .catch(() => undefined);
    };
    this.users++;
    gone.addEventListener('abort', leave);
    try {
      gone.throwIfAborted();
      return await work(await this.answer);
    } finally {
      gone.removeEventListener('abort', leave);
      leave();
    }
  }

  private async begin(): Promise<Answer> {
    const { wanted, store } = this;
    const stored = await store.find(wanted.key);
    const kept = stored && { status: 200, headers: stored.headers, body: GrowingFile.whole(stored.file, stored.bytes) };
    if (kept && wanted.isRelease) return kept;
    const response = await wanted.ask(conditionsFor(stored), this.stop.signal);
    const { statusCode: status = 502 } = response;
    const headers = harmlessHeaders(response, wanted.hasLogin);
    if (status !== 200) {
      // Its connection serves again only once it is read to its end.
      await finished(response.resume(), { signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() => undefined);
      if (kept && status === 304) return kept;
      const advice = Object.entries(headers).filter(([name]) => name === 'retry-after' || name === 'www-authenticate');
      return { status: status >= 400 ? status : 502, headers: Object.fromEntries(advice) };
    }
    // A reset that comes before anything reads the body is found by the reading.
    response.on('error', () => undefined);
    this.temporary = await store.temporaryFile();
    const handle = await open(this.temporary, 'wx');
    const body = new GrowingFile(this.temporary);
    this.saving = this.save(response, handle, body).then(
      () => body.end(),
      (error) => {
        body.end(error);
        throw error;
      },
    );
    await Promise.race([this.saving, sleep(PATIENCE_MS, undefined, { ref: false })]);
    return { status, headers, body };
  }

  private async save(response: IncomingMessage, handle: FileHandle, body: GrowingFile): Promise<void> {
    const { wanted, store } = this;
    const headers = harmlessHeaders(response);
    const expected = wanted.isRelease && !headers['content-encoding'] ? wanted.checksum(this.stop.signal) : undefined;
    expected?.catch(() => undefined);
    const hash = createHash('sha256');
    let bytes = 0;
    try {
      for await (const chunk of response as AsyncIterable<Buffer>) {
        bytes += chunk.length;
        store.reserve(body.path, bytes);
        hash.update(chunk);
        await handle.writeFile(chunk);
        body.grew(chunk.length);
      }
    } finally {
      await handle.close();
    }
    const sha256 = hash.digest('hex');
    // Where the checksum cannot be had just now, the build gets the file as it would by hand, and nobody else does.
    const checksum = await expected?.catch(() => null);
    if (checksum) {
      const actual = checksum.algorithm === 'sha256' ? sha256 : await hashFile(body.path, checksum.algorithm);
      if (actual !== checksum.hex.toLowerCase()) throw new WrongChecksum('it does not match the registry’s checksum');
    }
    if (checksum === null || !(checksum || looksRight(response, wanted.isRelease))) return;
    const place = headers['content-encoding'] ? undefined : wanted.place(checksum);
    await store.keep(wanted.key, body.path, { sha256, bytes, headers, place }).catch(() => undefined);
  }
}
