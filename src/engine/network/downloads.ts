/** Reads from registries for all the builds of a process: once for a release, and once for those who ask together. */
import { digestOf } from '../../support/hash.js';
import type { ReadFile } from '../../systems/registries.js';
import type { Permit } from './policy.js';
import { askRegistry, type Reader } from './registry-reader.js';
import type { DownloadStore, Headers } from './store.js';
import { type Answer, Transfer, type Wanted } from './transfer.js';

export interface Read {
  readonly url: URL;
  readonly permit: Permit;
  /** What the build's tool sent. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly signal: AbortSignal;
}

const LARGEST_METADATA_BYTES = 64 * 1024 * 1024;

function isReleaseOf({ url, permit }: Read): boolean {
  return url.search === '' && permit.kind?.isRelease(url) === true;
}

/** A build chooses nothing of how a release is asked for, so that it cannot shape what the next one gets. */
function headersFor({ headers }: Read, isRelease: boolean): Headers {
  const { accept, 'accept-encoding': encodings } = isRelease ? ({} as Read['headers']) : headers;
  const encoding = /\bgzip\b/.test(String(encodings)) ? 'gzip' : 'identity';
  return { accept: String(accept ?? '*/*'), 'accept-encoding': encoding };
}

async function textOf({ status, body }: Answer): Promise<string | undefined> {
  if (status >= 500 || status === 429) throw new Error(`it answered ${status}`);
  if (!body) return undefined;
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of body.read()) {
    bytes += chunk.length;
    if (bytes > LARGEST_METADATA_BYTES) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

export class Downloads {
  private readonly transfers = new Map<string, Transfer>();

  constructor(private readonly store: DownloadStore) {}

  read<T>(read: Read, reader: Reader, work: (answer: Answer) => Promise<T>): Promise<T> {
    return this.join(this.wanted(read, reader, isReleaseOf(read)), read, reader, work);
  }

  /** For a release that the store has. */
  async storedHeaders(read: Read, reader: Reader): Promise<Headers | undefined> {
    const stored = isReleaseOf(read) ? await this.store.find(this.wanted(read, reader, true).key) : undefined;
    return stored && { ...stored.headers, 'content-length': String(stored.bytes) };
  }

  private wanted(read: Read, reader: Reader, isRelease: boolean): Wanted {
    const { url, permit } = read;
    const headers = headersFor(read, isRelease);
    const isForAll = isRelease && permit.anyAddress && !permit.authorization && reader.policy.holdsForAll(url);
    return {
      key: digestOf([url.href, headers, isRelease, permit.authorization, permit.anyAddress]),
      isRelease,
      hasLogin: permit.authorization !== undefined,
      place: (checksum) => (isForAll ? permit.kind?.placeOf?.(url, checksum) : undefined),
      ask: (conditions, signal) =>
        askRegistry({ url, method: 'GET', headers: { ...headers, ...conditions }, signal }, reader),
      checksum: async (signal) => permit.kind?.checksumOf(url, this.fileReader(reader, signal)),
    };
  }

  /** Always fresh: a stored checksum that was wrong would refuse its file for ever. */
  private fileReader(reader: Reader, signal: AbortSignal): ReadFile {
    return async (url, accept) => {
      const permit = reader.policy.read(url);
      const read = permit && { url, permit, headers: { accept }, signal };
      return read && this.join(this.wanted(read, reader, false), read, reader, textOf);
    };
  }

  private join<T>(
    wanted: Wanted,
    { signal }: Read,
    { proxy }: Reader,
    work: (answer: Answer) => Promise<T>,
  ): Promise<T> {
    // A way that fails must not fail a build that asks by another.
    const name = `${wanted.key} ${proxy?.host}`;
    const running = this.transfers.get(name);
    if (running && !running.abandoned) return running.use(work, signal);
    const transfer = new Transfer(wanted, this.store);
    this.transfers.set(name, transfer);
    void transfer.ended.then(() => this.transfers.get(name) === transfer && this.transfers.delete(name));
    return transfer.use(work, signal);
  }
}
