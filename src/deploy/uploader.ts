/** What every target gets alike: retries, checksums and signatures. */
import { setMaxListeners } from 'node:events';
import { mkdtemp, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pLimit from 'p-limit';
import pRetry from 'p-retry';
import { MachineError, messageOf } from '../support/errors.js';
import { removeTree } from '../support/files.js';
import { hashFile } from '../support/hash.js';
import { readTextFile } from '../support/text-file.js';
import type { DeployInput } from './deployer.js';
import type { Signer } from './sign.js';
import { type Target, TransientError } from './target.js';

const AT_ONCE = 6;
const RETRIES = 3;
const FIRST_PAUSE_MS = 500;

export interface Uploader {
  put(path: string, file: string): Promise<void>;
  /** The file, then its checksums, then its signature. */
  publish(path: string, file: string, signer?: Signer): Promise<void>;
  read(path: string): Promise<string | undefined>;
  /** A temporary file with this text. */
  fileWith(text: string): Promise<string>;
}

/** After a failure nothing more starts, and what is under way finishes, so no file is left without its checksum. */
export async function inParallel<T>(items: readonly T[], action: (item: T) => Promise<void>): Promise<void> {
  const limit = pLimit(AT_ONCE);
  const errors: unknown[] = [];
  const attempt = (item: T): Promise<unknown> | false =>
    errors.length === 0 && action(item).catch((error) => errors.push(error));
  await Promise.all(items.map((item) => limit(attempt, item)));
  if (errors.length > 0) throw errors[0];
}

export async function withUploader<T>(
  target: Target,
  input: Pick<DeployInput, 'signal' | 'log'>,
  action: (uploader: Uploader) => Promise<T>,
): Promise<T> {
  const signal = AbortSignal.any([input.signal]);
  setMaxListeners(0, signal);
  const scratch = await mkdtemp(join(tmpdir(), 'dbv-deploy-'));
  const connection = target.open();
  let files = 0;
  const newFile = (): string => join(scratch, String(files++));

  async function retried<R>(path: string, call: () => Promise<R>): Promise<R> {
    function shouldRetry(error: Error): boolean {
      if (error instanceof TransientError) input.log(`Trying ${path} again: ${error.problem}`);
      return error instanceof TransientError;
    }
    try {
      signal.throwIfAborted();
      return await pRetry(call, { retries: RETRIES, minTimeout: FIRST_PAUSE_MS, shouldRetry, signal });
    } catch (cause) {
      signal.throwIfAborted();
      throw new MachineError(`${path}: ${messageOf(cause)}`, { cause });
    }
  }

  const uploader: Uploader = {
    put: (path, file) => retried(path, () => connection.put(path, file, signal)),
    async publish(path, file, signer) {
      const signature = newFile();
      await signer?.sign(file, signature);
      await uploader.put(path, file);
      for (const algorithm of ['sha1', 'md5']) {
        await uploader.put(`${path}.${algorithm}`, await uploader.fileWith(await hashFile(file, algorithm)));
      }
      if (signer) await uploader.put(`${path}.asc`, signature);
    },
    async read(path) {
      const file = newFile();
      return (await retried(path, () => connection.get(path, file, signal))) ? readTextFile(file) : undefined;
    },
    async fileWith(text) {
      const file = newFile();
      await writeFile(file, text);
      return file;
    },
  };
  try {
    return await action(uploader);
  } finally {
    await connection.close();
    await removeTree(scratch);
  }
}
