import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export type Handler = (request: IncomingMessage, body: Buffer, response: ServerResponse) => unknown;

/** A server on loopback that hands each request over with its whole body. */
export async function listen(handler: Handler) {
  const server = createServer((request, response) => {
    buffer(request).then(
      (body) => handler(request, body, response),
      () => response.destroy(),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => void server.close().closeAllConnections(),
  };
}
