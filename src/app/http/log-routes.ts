import { logLines, logPage } from '../../report/html-log.js';
import { rowIcon, rowWords } from '../../report/wording.js';
import type { ProjectView } from '../../result/result.js';
import type { Run } from '../runs/run.js';
import { errorLineIn, findFirstError, PART_BYTES, readPart, sizeOf } from './log-file.js';
import { HTML, JSON_TYPE, type Reply } from './reply.js';

export interface LogRequest {
  readonly run: Run;
  readonly row: ProjectView;
  readonly file: string;
  /** An offset in bytes, or `error`. Without it, the end. */
  readonly from: string | null;
  /** Fires when the reader has gone. */
  readonly signal: AbortSignal;
}

const BYTES_BEFORE_AN_ERROR = 4096;

function offsetIn(text: string | null): number | undefined {
  return /^\d{1,15}$/.test(text ?? '') ? Number(text) : undefined;
}

function remarkOn(size: number, growing: boolean, noError: boolean): string | undefined {
  if (size === 0 && !growing) return 'There is no log. Old logs are cleaned up.';
  return noError ? 'No line looks like an error. This is the end of the log.' : undefined;
}

export async function showLog({ run, row, file, from, signal }: LogRequest): Promise<Reply> {
  // A failed project's log can still grow, by a retry or the baseline.
  const growing = run.state !== 'done';
  const size = await sizeOf(file);
  const error = from === 'error' ? await findFirstError(file, signal) : undefined;
  const wanted = error === undefined ? (offsetIn(from) ?? size - PART_BYTES) : error - BYTES_BEFORE_AN_ERROR;
  const part = await readPart(file, Math.max(0, wanted), { growing });
  const body = logPage({
    ...{ id: run.id, subject: run.view.subject, row, part },
    earlier: Math.max(0, part.from - PART_BYTES + BYTES_BEFORE_AN_ERROR),
    firstError: error === undefined ? undefined : errorLineIn(part.text),
    follow: growing && error === undefined && wanted + PART_BYTES >= size,
    remark: remarkOn(size, growing, from === 'error' && error === undefined),
  });
  return { type: HTML, body };
}

/** What was written since `from`. A reader who cannot keep up, or whose log began anew, gets the end instead. */
export async function tailLog({ run, row, file, from }: LogRequest): Promise<Reply> {
  const growing = run.state !== 'done';
  const [offset, size] = [offsetIn(from) ?? 0, await sizeOf(file)];
  const replaces = offset > size || size - offset > 4 * PART_BYTES;
  const part = await readPart(file, replaces ? Math.max(0, size - PART_BYTES) : offset, { growing });
  const news = { lines: logLines(part.text).markup, next: part.to, replaces, live: growing || part.to < part.size };
  return { type: JSON_TYPE, body: JSON.stringify({ ...news, status: `${rowIcon(row)} ${rowWords(row)}` }) };
}
