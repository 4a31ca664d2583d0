import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';

function sortKeys(_key: string, value: unknown): unknown {
  if (value === null || typeof value !== 'object' || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** The digest of a JSON value, whatever the order of its keys. */
export function digestOf(value: unknown, algorithm = 'sha256'): string {
  return createHash(algorithm).update(JSON.stringify(value, sortKeys)).digest('hex');
}

export async function hashStream(stream: AsyncIterable<Uint8Array>, algorithm = 'sha256'): Promise<string> {
  const hash = createHash(algorithm);
  for await (const chunk of stream) hash.update(chunk);
  return hash.digest('hex');
}

export function hashFile(file: string, algorithm = 'sha256'): Promise<string> {
  return hashStream(createReadStream(file), algorithm);
}
