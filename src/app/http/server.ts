import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { codeOf, MachineError } from '../../support/errors.js';
import type { Services } from '../services.js';
import type { Settings } from '../settings.js';
import { NOT_FOUND, send, TEXT } from './reply.js';
import type { Routes } from './routes.js';

type Handler = (request: IncomingMessage, response: ServerResponse) => unknown;

/** GitHub's own limit. The signature can be checked only once the whole body is in memory. */
const MOST_WEBHOOK_BYTES = 25 * 1024 * 1024;

export async function listen({ host, port }: Settings): Promise<{ server: Server; url: string }> {
  const server = createServer();
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    throw new MachineError(`Cannot listen on ${host}:${port} (${codeOf(cause)}).`, {
      remedy: 'Set another HOST or PORT.',
      cause,
    });
  }
  return { server, url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}` };
}

export function requestHandler({ settings, metrics, log }: Services, webhooks: Handler, routes: Routes): Handler {
  function refuse(response: ServerResponse, status: number, body: string): Promise<void> {
    return send(response.setHeader('connection', 'close'), { status, type: TEXT, body: `${body}\n` });
  }

  async function webhook(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const length = Number(request.headers['content-length']);
    if (Number.isNaN(length)) return refuse(response, 411, 'A webhook must state its length.');
    if (length > MOST_WEBHOOK_BYTES) return refuse(response, 413, 'A webhook has 25 MiB at most.');
    const observe = metrics.answerSeconds.startTimer();
    await webhooks(request, response);
    return observe();
  }

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    if (!request.url?.startsWith('/')) return send(response, NOT_FOUND);
    const url = new URL(`http://localhost${request.url}`);
    if (url.pathname.replace(/\/$/, '') === settings.webhookPath) {
      return request.method === 'POST' ? webhook(request, response) : send(response, NOT_FOUND);
    }
    if (request.method !== 'GET' && request.method !== 'HEAD')
      return refuse(response, 405, 'These pages are read-only.');
    const gone = new AbortController();
    response.once('close', () => gone.abort());
    return send(response, await routes(url, gone.signal));
  }

  return (request, response) =>
    handle(request, response).catch((error) => {
      if (!request.readableAborted) log.error(error);
      return response.headersSent ? void response.destroy() : refuse(response, 500, 'The server’s log has the cause.');
    });
}
