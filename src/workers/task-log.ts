/** One attempt's log on a worker. It is streamed as fast as the App reads, and goes whole to the shared cache. */
import { appendFileSync, closeSync, mkdtempSync, openSync, readSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Cache } from '../engine/cache/cache.js';
import type { StoredLog } from './protocol.js';
import type { Reporter } from './reporter.js';

const CHUNK_BYTES = 64 * 1024;

export class TaskLog {
  private readonly dir = mkdtempSync(join(tmpdir(), 'dbv-log-'));
  private readonly file = join(this.dir, 'log');
  private readonly descriptor = openSync(this.file, 'a+');
  private written = 0;
  private sent = 0;
  private streaming: Promise<void> | undefined;
  private closed = false;

  constructor(
    private readonly reporter: Reporter,
    private readonly fail: (error: unknown) => void,
  ) {}

  write(chunk: Uint8Array): void {
    if (this.closed || chunk.length === 0) return;
    appendFileSync(this.descriptor, chunk);
    this.written += chunk.length;
    this.streaming ??= this.stream().catch(this.fail);
  }

  /** Where the cache does not take the log, this waits until all of it has been streamed. */
  async store(cache: Cache, signal: AbortSignal): Promise<StoredLog | undefined> {
    const bytes = this.written;
    if (bytes === 0) return undefined;
    let shared = true;
    const warn = (): void => {
      shared = false;
    };
    const sha256 = await cache.add(this.file, { signal, warn }).catch(() => undefined);
    if (sha256 && shared) return { sha256, bytes };
    await this.streaming;
    return undefined;
  }

  close(): void {
    this.closed = true;
    closeSync(this.descriptor);
    rmSync(this.dir, { recursive: true, force: true });
  }

  private async stream(): Promise<void> {
    while (!this.closed && this.sent < this.written) {
      const chunk = Buffer.alloc(Math.min(CHUNK_BYTES, this.written - this.sent));
      const bytes = readSync(this.descriptor, chunk, 0, chunk.length, this.sent);
      await this.reporter.log(this.sent, chunk.subarray(0, bytes));
      this.sent += bytes;
    }
    this.streaming = undefined;
  }
}
