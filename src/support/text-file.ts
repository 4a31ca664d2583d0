import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { codeOf, InputError, messageOf, type Position } from './errors.js';

export const MAX_TEXT_BYTES = 4 * 1024 * 1024;

export interface TextOptions {
  readonly maxBytes?: number;
  /**
   * What becomes of bytes of a legacy code page, whose meaning we never guess. By default they are an error. `mark` leaves
   * that to a parser, which calls `refuseStray` on all but comments. `replace` gives U+FFFD, as npm and Java do.
   */
  readonly stray?: 'refuse' | 'mark' | 'replace';
}

const SAVE_AS_UTF8 = 'Save the file as UTF-8.';
/** Half of a surrogate pair, which no valid text has alone. */
const MARK = '\udc80';
const MARKED = /\udc80/u;

export function hasStray(text: string): boolean {
  return MARKED.test(text);
}

/** `text` starts at `at`, in a file that was read with `stray: 'mark'`. */
export function refuseStray(text: string, at: Position): void {
  const index = text.search(MARKED);
  if (index < 0) return;
  const line = (at.line ?? 1) + text.slice(0, index).split('\n').length - 1;
  throw new InputError('This line is not UTF-8 text.', { at: { file: at.file, line }, remedy: SAVE_AS_UTF8 });
}

function utf16Order(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  const [first, second] = bytes;
  if (first === undefined || second === undefined) return undefined;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return undefined;
}

function decode(bytes: Uint8Array, file: string, stray: string): string {
  const order = utf16Order(bytes);
  try {
    return new TextDecoder(order ?? 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    if (order) throw new InputError('This is not valid UTF-16 text.', { at: { file }, remedy: SAVE_AS_UTF8 });
    const lines = Buffer.from(bytes).toString('latin1').split('\n');
    const texts = lines.map((text) => Buffer.from(text, 'latin1'));
    return texts.map((line) => (isUtf8(line) ? `${line}` : `${line}`.replaceAll('\uFFFD', stray))).join('\n');
  }
}

function refuseLarge(size: number, file: string, maxBytes: number): void {
  if (size <= maxBytes) return;
  throw new InputError(`The file is larger than the limit of ${Math.round(maxBytes / 1024)} KiB.`, {
    at: { file },
    remedy: 'Check that this is the right file, or shorten it.',
  });
}

function tidy(text: string, file: string): string {
  if (text.includes('\0')) {
    throw new InputError('This is not UTF-8 or UTF-16 text.', { at: { file }, remedy: SAVE_AS_UTF8 });
  }
  return text
    .replace(/^\uFEFF+/, '')
    .replace(/(\r+)(\n?)/g, (_, returns: string, feed: string) => feed || '\n'.repeat(returns.length));
}

/** Text as people save it (UTF-8 or UTF-16, byte-order mark, any line ends) as clean text with `\n`. */
export function decodeText(bytes: Uint8Array, file: string, options: TextOptions = {}): string {
  const { maxBytes = MAX_TEXT_BYTES, stray = 'refuse' } = options;
  refuseLarge(bytes.length, file, maxBytes);
  const text = tidy(decode(bytes, file, stray === 'replace' ? '\uFFFD' : MARK), file);
  if (stray === 'refuse') refuseStray(text, { file });
  return text;
}

/** The same for text that somebody else has decoded. */
export function cleanText(text: string, file: string, maxBytes: number): string {
  refuseLarge(Buffer.byteLength(text), file, maxBytes);
  return tidy(text, file);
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
export function readTextFile(file: string, options: TextOptions = {}): string {
  let bytes: Buffer;
  try {
    bytes = readAtMost(file, (options.maxBytes ?? MAX_TEXT_BYTES) + 1);
  } catch (cause) {
    const problem = UNREADABLE[codeOf(cause) ?? ''] ?? messageOf(cause);
    throw new InputError(problem, { at: { file }, remedy: 'Check the path.', cause });
  }
  return decodeText(bytes, file, options);
}
