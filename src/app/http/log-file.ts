import { open, stat } from 'node:fs/promises';
import { stripVTControlCharacters } from 'node:util';
import { ERROR_LINE, type LogPart } from '../../report/html-log.js';
import { unlessMissing } from '../../support/files.js';

/** A log is read in parts of this size, so its own size does not matter. */
export const PART_BYTES = 96 * 1024;
const NEWLINE = 10;

export async function sizeOf(file: string): Promise<number> {
  return (await unlessMissing(stat(file)))?.size ?? 0;
}

/** Whole lines from about `from` on. While the log is `growing`, its last line waits for its end. */
export async function readPart(file: string, from: number, { growing = false } = {}): Promise<LogPart> {
  const handle = await unlessMissing(open(file));
  if (!handle) return { text: '', from: 0, to: 0, size: 0 };
  try {
    const { size } = await handle.stat();
    // The byte before tells whether `from` is the start of a line.
    const at = Math.max(0, Math.min(from, size) - 1);
    const { buffer, bytesRead } = await handle.read(
      Buffer.allocUnsafe(PART_BYTES + 1),
      0,
      Math.min(PART_BYTES + 1, size - at),
      at,
    );
    const bytes = buffer.subarray(0, bytesRead);
    const start = from > 0 ? Math.min(bytes.indexOf(NEWLINE) + 1 || 1, bytesRead) : 0;
    const lastLine = Math.max(start, bytes.lastIndexOf(NEWLINE) + 1);
    const reachesEnd = at + bytesRead === size;
    const oneHugeLine = !reachesEnd && lastLine === start;
    const end = oneHugeLine || (reachesEnd && !growing) ? bytesRead : lastLine;
    return { text: bytes.toString('utf8', start, end), from: at + start, to: at + end, size };
  } finally {
    await handle.close();
  }
}

/** The index of the first line that looks like an error, or -1. */
export function errorLineIn(text: string): number {
  return text.split('\n').findIndex((line) => ERROR_LINE.test(stripVTControlCharacters(line)));
}

/** Where the first line that looks like an error starts. Each part is searched as bytes first, which makes no garbage. */
export async function findFirstError(file: string, signal: AbortSignal): Promise<number | undefined> {
  const handle = await unlessMissing(open(file));
  const buffer = Buffer.allocUnsafe(PART_BYTES);
  const hints = ['rror', 'ERR', 'FAIL', 'not ok', 'fatal', '✖'];
  try {
    for (let at = 0; handle && !signal.aborted; ) {
      const { bytesRead } = await handle.read(buffer, 0, PART_BYTES, at);
      if (bytesRead === 0) break;
      const whole = bytesRead < PART_BYTES ? bytesRead : buffer.lastIndexOf(NEWLINE) + 1 || bytesRead;
      const bytes = buffer.subarray(0, whole);
      let line = hints.some((hint) => bytes.includes(hint)) ? errorLineIn(bytes.toString()) : -1;
      if (line >= 0) {
        let offset = 0;
        while (line-- > 0) offset = bytes.indexOf(NEWLINE, offset) + 1;
        return at + offset;
      }
      at += whole;
    }
    return undefined;
  } finally {
    await handle?.close();
  }
}
