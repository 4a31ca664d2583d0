/** Files by their content, and small JSON entries by key. Both are written atomically and verified when read. */
import { randomUUID } from 'node:crypto';
import { chmodSync, mkdirSync, renameSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { ObjectStore } from '../../storage/store.js';
import { messageOf } from '../../support/errors.js';
import { cloneFile, replaceFile, unlessMissing, writeFileAtomically } from '../../support/files.js';
import { digestOf, hashFile } from '../../support/hash.js';
import { withLock } from '../../support/lock.js';
import { markUsed, readSmallFile } from '../../support/small-files.js';

export interface CacheAccess {
  readonly signal?: AbortSignal;
  /** Hears of trouble with the shared store. That costs time, unless what it keeps from the store is a correction. */
  warn?(message: string): void;
}

type Verify<T> = (file: string) => Promise<T | undefined>;

const SHA256 = /^[0-9a-f]{64}$/;

function nameOf(kind: 'files' | 'entries', digest: string): string {
  if (!SHA256.test(digest)) throw new Error(`"${digest}" is not a SHA-256 digest.`);
  return `${kind}/${digest.slice(0, 2)}/${digest}`;
}

function sealed(key: string, value: unknown): string {
  const json = JSON.stringify(value);
  return `${digestOf([key, json])}\n${json}`;
}

function unsealed<T>(key: string, text: string): T | undefined {
  const json = text.slice(text.indexOf('\n') + 1);
  return text !== '' && text.startsWith(`${digestOf([key, json])}\n`) ? JSON.parse(json) : undefined;
}

export class Cache {
  constructor(
    readonly dir: string,
    readonly shared?: ObjectStore,
  ) {}

  /** Copies the file in, and gives its SHA-256. The copy is what is hashed, since a build may still change its own. */
  async add(source: string, access: CacheAccess = {}): Promise<string> {
    const temporary = join(this.dir, 'files', `${randomUUID()}.tmp`);
    mkdirSync(dirname(temporary), { recursive: true });
    try {
      await cloneFile(source, temporary);
      chmodSync(temporary, 0o644);
      const sha256 = await hashFile(temporary);
      const name = nameOf('files', sha256);
      mkdirSync(dirname(join(this.dir, name)), { recursive: true });
      renameSync(temporary, join(this.dir, name));
      await this.share(access, async (store) => {
        // Written even if it is there, which mends a damaged copy.
        await store.put(name, join(this.dir, name), access.signal);
      });
      return sha256;
    } catch (error) {
      await rm(temporary, { force: true });
      throw error;
    }
  }

  /** Where `add` has just put it. Any later reader takes `fileOf`, which verifies it. */
  addedFile(sha256: string): string {
    return join(this.dir, nameOf('files', sha256));
  }

  /** The local file with this content, or `undefined` if it is missing or damaged. Do not change it. */
  async fileOf(sha256: string, access: CacheAccess = {}): Promise<string | undefined> {
    const name = nameOf('files', sha256);
    const verify = async (file: string): Promise<string | undefined> =>
      (await hashFile(file)) === sha256 ? file : undefined;
    return (await this.loadLocal(name, verify)) ?? this.loadShared(name, access, verify);
  }

  /** An entry can be corrected, so the shared store's copy goes first. */
  async read<T>(key: string, access: CacheAccess = {}): Promise<T | undefined> {
    const name = nameOf('entries', key);
    const verify = async (file: string): Promise<T | undefined> => unsealed(key, (await readSmallFile(file)) ?? '');
    const local = await this.loadLocal(name, verify);
    return (await this.loadShared(name, access, verify)) ?? local;
  }

  async write(key: string, value: unknown, access: CacheAccess = {}): Promise<void> {
    const name = nameOf('entries', key);
    await writeFileAtomically(join(this.dir, name), sealed(key, value));
    await this.share(access, (store) => store.put(name, join(this.dir, name), access.signal));
  }

  /** One at a time for a key on this machine, so that the second finds what the first has built. */
  exclusively<T>(key: string, signal: AbortSignal, action: () => Promise<T>): Promise<T> {
    return withLock(join(this.dir, 'locks', key), signal, action);
  }

  private async loadLocal<T>(name: string, verify: Verify<T>): Promise<T | undefined> {
    const file = join(this.dir, name);
    const value = await unlessMissing(verify(file));
    if (value !== undefined) markUsed(file);
    return value;
  }

  private loadShared<T>(name: string, access: CacheAccess, verify: Verify<T>): Promise<T | undefined> {
    const file = join(this.dir, name);
    return this.share(access, async (store) => {
      if (!(await store.has(name, access.signal))) return undefined;
      await replaceFile(file, (temporary) => store.get(name, temporary, access.signal));
      return verify(file);
    });
  }

  private async share<T>(access: CacheAccess, action: (store: ObjectStore) => Promise<T>): Promise<T | undefined> {
    try {
      return this.shared && (await action(this.shared));
    } catch (error) {
      access.signal?.throwIfAborted();
      access.warn?.(`The shared cache could not be used: ${messageOf(error)}`);
      return undefined;
    }
  }
}
