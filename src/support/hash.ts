import { createHash, hash } from 'node:crypto';
import { closeSync, constants, createReadStream, fstatSync, openSync, readSync } from 'node:fs';
import { SMALL_FILE_BYTES } from './files.js';

function sortKeys(_key: string, value: unknown): unknown {
  if (value === null || typeof value !== 'object' || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** The digest of a JSON value, whatever the order of its keys. */
export function digestOf(value: unknown, algorithm = 'sha256'): string {
  return hash(algorithm, JSON.stringify(value, sortKeys));
}

export async function hashStream(stream: AsyncIterable<Uint8Array>, algorithm = 'sha256'): Promise<string> {
  const hasher = createHash(algorithm);
  for await (const chunk of stream) hasher.update(chunk);
  return hasher.digest('hex');
}

/** It neither waits for a pipe nor follows a file that grows. */
function contentIfSmall(file: string): Buffer | undefined {
  const descriptor = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const stats = fstatSync(descriptor);
    if (!stats.isFile() || stats.size > SMALL_FILE_BYTES) return undefined;
    const content = Buffer.allocUnsafe(stats.size + 1);
    return readSync(descriptor, content) === stats.size ? content.subarray(0, -1) : undefined;
  } finally {
    closeSync(descriptor);
  }
}

export async function hashFile(file: string, algorithm = 'sha256'): Promise<string> {
  const content = contentIfSmall(file);
  return content ? hash(algorithm, content) : hashStream(createReadStream(file), algorithm);
}
