import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';
import { until } from './server.js';

/** Holds a fixture's test until it is opened. It is a server, since a sandboxed build shares no file with us. */
export async function startGate() {
  const held = new Set<ServerResponse>();
  let isOpen = false;
  let count = 0;
  const server = createServer(({ url: path }, response) => {
    if (path === '/count') return void response.end(String(++count));
    if (isOpen) return void response.end();
    held.add(response.once('close', () => held.delete(response)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    /** JavaScript for the body of a test. */
    code: `await new Promise((resolve) => require('http').get('${url}', { agent: false }, (r) => r.resume().on('end', resolve)));`,
    /** The same for a test that fails the first time only. */
    failsOnce: `assert.notEqual(await (await fetch('${url}/count')).text(), '1');`,
    reached: () => until(() => held.size > 0),
    /** The connection closes only when the process that waits has died. */
    abandoned: () => until(() => held.size === 0),
    open() {
      isOpen = true;
      for (const response of held) response.end();
    },
  };
}
