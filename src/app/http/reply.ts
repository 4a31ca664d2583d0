import { open } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { unlessMissing } from '../../support/files.js';

export interface Reply {
  readonly status?: number;
  readonly type: string;
  /** A file is sent piece by piece. */
  readonly body: string | { readonly file: string };
}

export const TEXT = 'text/plain; charset=utf-8';
export const HTML = 'text/html; charset=utf-8';
export const JSON_TYPE = 'application/json';
export const NOT_FOUND: Reply = { status: 404, type: TEXT, body: 'Not found. Old runs and logs are cleaned up.\n' };

/** A run's address is its only protection, so it goes into no referrer, index or shared cache. */
const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy':
    "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
  'x-robots-tag': 'noindex',
};

/** Through one buffer: a stream's would be freed only at the collector's leisure. */
async function sendFile(response: ServerResponse, type: string, file: string): Promise<void> {
  const handle = await unlessMissing(open(file));
  if (!handle) return send(response, NOT_FOUND);
  try {
    const { size } = await handle.stat();
    response.writeHead(200, { ...HEADERS, 'content-type': type, 'content-length': size });
    const buffer = Buffer.allocUnsafe(256 * 1024);
    let wake = (): void => {};
    response.once('close', () => wake());
    for (let at = 0; at < size && !response.closed && response.req.method !== 'HEAD'; ) {
      const { bytesRead } = await handle.read(buffer, 0, Math.min(buffer.length, size - at), at);
      if (bytesRead === 0 || response.closed) return void response.destroy();
      await new Promise<void>((resolve) => {
        wake = resolve;
        response.write(buffer.subarray(0, bytesRead), () => resolve());
      });
      at += bytesRead;
    }
    response.end();
  } finally {
    await handle.close();
  }
}

export async function send(response: ServerResponse, { status = 200, type, body }: Reply): Promise<void> {
  if (typeof body !== 'string') return sendFile(response, type, body.file);
  response.writeHead(status, { ...HEADERS, 'content-type': type }).end(body);
}
