/** One request of a build, and its answer. */
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { Downloads } from './downloads.js';
import { type Permit, Refusal } from './policy.js';
import type { Refusals } from './refusals.js';
import { askRegistry, type Reader } from './registry-reader.js';
import { type Answer, harmlessHeaders } from './transfer.js';

export interface Services extends Omit<Reader, 'proxy'> {
  readonly downloads: Downloads;
  readonly refusals: Refusals;
}

export interface Exchange {
  readonly url: URL;
  readonly proxy?: URL;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
}

const OF_ONE_CONNECTION = /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|expect)$/;

const OWN_LOGINS = ['authorization', 'private-token', 'job-token', 'deploy-token', 'x-jfrog-art-api'];

function endToEnd(headers: IncomingHttpHeaders): IncomingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !OF_ONE_CONNECTION.test(name)));
}

/** As if the gateway were not there: nothing is added, followed or stored. */
async function passOn(exchange: Exchange, permit: Permit, { outbound }: Services, signal: AbortSignal): Promise<void> {
  const { url, proxy, request, response } = exchange;
  const hasBody = 'content-length' in request.headers || 'transfer-encoding' in request.headers;
  const chunked = 'transfer-encoding' in request.headers && { 'transfer-encoding': 'chunked' };
  const question = {
    url,
    signal,
    method: request.method ?? 'GET',
    headers: { ...endToEnd(request.headers), ...chunked },
  };
  const answer = await outbound.ask({ ...question, body: hasBody ? request : undefined }, { ...permit, proxy });
  await pipeline(answer, response.writeHead(answer.statusCode ?? 502, endToEnd(answer.headers)), { signal });
}

async function send(
  { status, headers, body }: Answer,
  { request, response }: Exchange,
  signal: AbortSignal,
): Promise<void> {
  if (!body) return void response.writeHead(status, { ...headers, 'content-length': 0 }).end();
  if (headers.etag && request.headers['if-none-match'] === headers.etag && body.bytes !== undefined) {
    return void response.writeHead(304, { etag: headers.etag }).end();
  }
  const length = body.bytes !== undefined && { 'content-length': body.bytes };
  await pipeline(body.read(), response.writeHead(status, { ...headers, ...length }), { signal });
}

async function read(exchange: Exchange, permit: Permit, services: Services, signal: AbortSignal): Promise<void> {
  const { url, proxy, request, response } = exchange;
  const reader = { ...services, proxy };
  const wanted = { url, permit, signal, headers: request.headers };
  if (request.method === 'GET') {
    return services.downloads.read(wanted, reader, (answer) => {
      services.refusals.answered(url, answer.status, permit.authorization !== undefined);
      return send(answer, exchange, signal);
    });
  }
  const known = await services.downloads.storedHeaders(wanted, reader);
  if (known) return void response.writeHead(200, known).end();
  const answer = await askRegistry({ url, signal, method: 'HEAD', headers: {} }, reader);
  response
    .writeHead(answer.resume().statusCode ?? 502, harmlessHeaders(answer, permit.authorization !== undefined))
    .end();
}

/** Never rejects. */
export async function answerRequest(exchange: Exchange, services: Services): Promise<void> {
  const { url, request, response } = exchange;
  const gone = new AbortController();
  const leave = (): void => gone.abort();
  // An answer that waits behind another on its connection hears of no end itself.
  request.socket.setMaxListeners(0).on('close', leave);
  try {
    if (request.socket.destroyed) return;
    const permit = request.method === 'GET' || request.method === 'HEAD' ? services.policy.read(url) : undefined;
    // What a build fetches with a login of its own is nobody else's.
    const isOwn = OWN_LOGINS.some((name) => name in request.headers) && permit?.authorization === undefined;
    if (permit && !isOwn) await read(exchange, permit, services, gone.signal);
    else await passOn(exchange, permit ?? services.policy.elsewhere(url.origin + url.pathname), services, gone.signal);
  } catch (error) {
    const explanation = services.refusals.record(error, url.origin + url.pathname, gone.signal.aborted);
    if (response.headersSent) response.destroy();
    else response.writeHead(error instanceof Refusal ? 403 : 502, { 'content-type': 'text/plain' }).end(explanation);
  } finally {
    request.socket.off('close', leave);
  }
}
