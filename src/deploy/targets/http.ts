/** A Maven or Ivy repository: PUT with Basic authentication. */
import { createReadStream, createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { Agent, type Dispatcher, request } from 'undici';
import { codeOf, MachineError, messageOf } from '../../support/errors.js';
import { serverUrl, withoutSlash } from '../address.js';
import { readCredentials } from '../credentials.js';
import { type CheckTarget, type Connection, TransientError } from '../target.js';

const MOST_REDIRECTS = 5;
const REDIRECTS = [301, 302, 307, 308];
const MOST_FETCHED_BYTES = 16 * 1024 * 1024;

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
      url = next;
    }
    throw new MachineError(`The server redirected more than ${MOST_REDIRECTS} times.`);
  }

  return {
    async put(path, file, signal) {
      const { statusCode, body } = await send(path, file, signal);
      await body.dump();
      if (statusCode >= 300) throw refusal(statusCode, path);
    },
    async get(path, file, signal) {
      const { statusCode, body } = await send(path, undefined, signal);
      await (statusCode === 200 ? pipeline(body, createWriteStream(file)) : body.dump());
      if (statusCode !== 200 && statusCode !== 404) throw refusal(statusCode, path);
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
  return { uri, open: () => connect(uri, authorization, new Agent({ maxResponseSize: MOST_FETCHED_BYTES })) };
};
