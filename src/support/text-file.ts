import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { codeOf, InputError, messageOf } from './errors.js';

export const MAX_TEXT_BYTES = 4 * 1024 * 1024;

const SAVE_AS_UTF8 = 'Save the file as UTF-8.';

function utf16Order(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  const [first, second] = bytes;
  if (first === undefined || second === undefined) return undefined;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return undefined;
}

function decode(bytes: Uint8Array, file: string): string {
  const order = utf16Order(bytes);
  try {
    return new TextDecoder(order ?? 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    if (order) throw new InputError('This is not valid UTF-16 text.', { at: { file }, remedy: SAVE_AS_UTF8 });
    const lines = Buffer.from(bytes).toString('latin1').split('\n');
    const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1;
    throw new InputError('This line is not UTF-8 text.', { at: { file, line }, remedy: SAVE_AS_UTF8 });
  }
}

/** Text as people save it (UTF-8 or UTF-16, byte-order mark, any line ends) as clean text with `\n`. */
export function decodeText(bytes: Uint8Array, file: string, maxBytes: number = MAX_TEXT_BYTES): string {
  if (bytes.length > maxBytes) {
    throw new InputError(`The file is larger than the limit of ${Math.round(maxBytes / 1024)} KiB.`, {
      at: { file },
      remedy: 'Check that this is the right file, or shorten it.',
    });
  }
  const text = decode(bytes, file);
  if (text.includes('\0')) {
    throw new InputError('This is not UTF-8 or UTF-16 text.', { at: { file }, remedy: SAVE_AS_UTF8 });
  }
  return text.replace(/^\uFEFF+/, '').replace(/\r+\n|\r/g, '\n');
}

/** Stops at `limit`, so that a pipe or a device cannot fill the memory. */
function readAtMost(file: string, limit: number): Buffer {
  const descriptor = openSync(file, 'r');
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total < limit; ) {
      const chunk = Buffer.allocUnsafe(64 * 1024);
      const count = readSync(descriptor, chunk);
      if (count === 0) break;
      chunks.push(chunk.subarray(0, count));
      total += count;
    }
    return Buffer.concat(chunks);
  } finally {
    closeSync(descriptor);
  }
}

const UNREADABLE: Readonly<Record<string, string>> = {
  ENOENT: 'There is no such file.',
  EISDIR: 'This is a folder, not a file.',
  EACCES: 'The file may not be read.',
};

/** Reads a file that a user wrote. */
export function readTextFile(file: string, maxBytes: number = MAX_TEXT_BYTES): string {
  let bytes: Buffer;
  try {
    bytes = readAtMost(file, maxBytes + 1);
  } catch (cause) {
    const problem = UNREADABLE[codeOf(cause) ?? ''] ?? messageOf(cause);
    throw new InputError(problem, { at: { file }, remedy: 'Check the path.', cause });
  }
  return decodeText(bytes, file, maxBytes);
}
