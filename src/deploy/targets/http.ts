/** A Maven or Ivy repository: PUT with Basic authentication. */
import { createReadStream, createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { posix } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Dispatcher, request } from 'undici';
import { codeOf, MachineError, messageOf } from '../../support/errors.js';
import { hashFile, hashStream } from '../../support/hash.js';
import { proxyFor } from '../../support/proxy.js';
import { serverUrl, withoutSlash } from '../address.js';
import { readCredentials } from '../credentials.js';
import { type CheckTarget, type Connection, TransientError } from '../target.js';
import { dispatcherThrough } from './proxy.js';

const MOST_REDIRECTS = 5;
const REDIRECTS = [301, 302, 307, 308];
const MOST_FETCHED_BYTES = 16 * 1024 * 1024;
/** What repositories that never replace a file answer to a second upload. */
const TAKEN = [400, 403, 409];
const LONGEST_WAIT_MS = 60_000;

function adviceOn(status: number, path: string): string | undefined {
  const checksum = /\.(sha1|md5)$/.test(path);
  if (status === 401) return 'Check the user and the password in the credentials file.';
  if (status === 403) return 'Check that this user may write here, and may replace a version that exists.';
  if (status === 404 && checksum) return 'The server has no file for this checksum: it lost or refused the one before.';
  if (status === 409 && checksum) {
    return 'The server computed another checksum: the file was damaged on the way, or an older one was kept.';
  }
  if (status === 404 || status === 405) return 'Check that the address is that of a repository that takes uploads.';
  if (status === 400 || status === 409) return 'The repository may hold this version already, or not take its kind.';
  return undefined;
}

/** The body and the reason phrase are left out, because a server can echo the credentials in them. */
function refusal(status: number, path: string): MachineError {
  const transient = status === 408 || status === 429 || (status >= 500 && status !== 501);
  const Kind = transient ? TransientError : MachineError;
  return new Kind(`The server answered HTTP ${status}.`, { remedy: adviceOn(status, path) });
}

/** `Retry-After` holds seconds or a date. */
function askedWaitMs({ headers }: Dispatcher.ResponseData): number {
  const asked = String(headers['retry-after']);
  const ms = /^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - Date.now();
  return Math.min(Math.max(ms || 0, 0), LONGEST_WAIT_MS);
}

async function* bounded(body: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let bytes = 0;
  for await (const chunk of body) {
    bytes += chunk.length;
    if (bytes > MOST_FETCHED_BYTES) throw new MachineError('The server sent more than 16 MiB.');
    yield chunk;
  }
}

function connect(base: string, authorization: string, dispatcher: Dispatcher): Connection {
  async function once(url: URL, file: string | undefined, signal: AbortSignal): Promise<Dispatcher.ResponseData> {
    const headers: Record<string, string> = { authorization, 'user-agent': 'dbuild-validator' };
    if (file !== undefined) {
      headers['content-length'] = String((await stat(file)).size);
      headers['content-type'] = 'application/octet-stream';
    }
    const body = file === undefined ? undefined : createReadStream(file);
    try {
      return await request(url, { method: body ? 'PUT' : 'GET', headers, body, signal, dispatcher });
    } catch (cause) {
      signal.throwIfAborted();
      throw new TransientError(`The connection to ${url.host} failed: ${messageOf(cause) || codeOf(cause)}.`, {
        cause,
      });
    }
  }

  async function send(path: string, file: string | undefined, signal: AbortSignal): Promise<Dispatcher.ResponseData> {
    let url = new URL(`${base}/${path.split('/').map(encodeSegment).join('/')}`);
    for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
      const response = await once(url, file, signal);
      const { location } = response.headers;
      if (!REDIRECTS.includes(response.statusCode) || typeof location !== 'string') return response;
      await response.body.dump();
      const next = new URL(location, url);
      if (next.origin !== url.origin) {
        throw new MachineError(`The server redirects to ${next.origin}, which the credentials are not for.`, {
          remedy: 'If you trust that address, deploy to it directly.',
        });
      }
      // A login page would answer 200, and the upload would count as done.
      if (posix.basename(next.pathname) !== posix.basename(url.pathname)) {
        throw new MachineError('The server redirects to something other than the file, such as a login page.', {
          remedy: 'Check the address, and that the repository takes Basic authentication.',
        });
      }
      url = next;
    }
    throw new MachineError(`The server redirected more than ${MOST_REDIRECTS} times.`);
  }

  async function refuse(response: Dispatcher.ResponseData, path: string, signal: AbortSignal): Promise<never> {
    const error = refusal(response.statusCode, path);
    if (error instanceof TransientError) await sleep(askedWaitMs(response), undefined, { signal });
    throw error;
  }

  /** An earlier attempt or run may have left it there. A signature differs each time, and follows its equal file. */
  async function holds(path: string, file: string, signal: AbortSignal): Promise<boolean> {
    const { statusCode, body } = await send(path, undefined, signal);
    if (statusCode === 200 && !path.endsWith('.asc')) return (await hashStream(body)) === (await hashFile(file));
    await body.dump();
    return statusCode === 200;
  }

  return {
    async put(path, file, signal) {
      const response = await send(path, file, signal);
      await response.body.dump();
      if (response.statusCode < 300) return;
      if (TAKEN.includes(response.statusCode) && (await holds(path, file, signal).catch(() => false))) return;
      await refuse(response, path, signal);
    },
    async get(path, file, signal) {
      const response = await send(path, undefined, signal);
      const { statusCode, body } = response;
      await (statusCode === 200 ? pipeline(body, bounded, createWriteStream(file)) : body.dump());
      if (statusCode !== 200 && statusCode !== 404) await refuse(response, path, signal);
      return statusCode === 200;
    },
    close: () => dispatcher.destroy(),
  };
}

/** `@` and `+` are legal in a path, and some servers store their escapes as written. */
function encodeSegment(segment: string): string {
  return encodeURIComponent(segment).replaceAll('%40', '@').replaceAll('%2B', '+');
}

export const checkHttp: CheckTarget = async (destination, site) => {
  const url = serverUrl(destination.uri);
  const { required } = readCredentials(destination, [url.hostname, url.host], site);
  const authorization = `Basic ${Buffer.from(`${required('user')}:${required('password')}`).toString('base64')}`;
  const uri = withoutSlash(url.href);
  const proxy = proxyFor(url, site.env);
  return { uri, open: () => connect(uri, authorization, dispatcherThrough(proxy)) };
};
