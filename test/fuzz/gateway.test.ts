/** Damaged requests to a gateway on loopback, whose only way out leads to the test's own registry. */
import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { createSecureContext } from 'node:tls';
import { decode, encode } from 'dns-packet';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import type { Authority } from '../../src/engine/network/authority.js';
import { Downloads } from '../../src/engine/network/downloads.js';
import { Front } from '../../src/engine/network/front.js';
import { answerTo } from '../../src/engine/network/name-server.js';
import { Outbound } from '../../src/engine/network/outbound.js';
import { Policy } from '../../src/engine/network/policy.js';
import { Refusals } from '../../src/engine/network/refusals.js';
import { SYSTEMS } from '../../src/systems/index.js';
import { createMachine } from '../../src/validate/machine.js';
import { serve } from '../engine/network/harness.js';
import { scratch } from '../support/scratch.js';
import { damaged, seeded, unlessItHangs } from './damage.js';

const SECRET = 'sesame';
const LONGEST_HEAD = 16 * 1024;
const PATHS = [
  '/in/com/acme/lib/1.0/lib-1.0.jar',
  '/in/@acme%2flib/-/lib-1.0.0.tgz',
  '/in/a.test/lib/@v/v1.0.0.zip',
  '/in/api/v1/crates/lib/1.0.0/download',
  '/in/packages/ab/lib-1.0-py3-none-any.whl?a=b#sha256=00',
  '/in/a/%2e%2e/..%2f..;/out',
];

async function kinds() {
  const host = { env: {}, userHome: scratch(), toolsDir: scratch(), downloadsDir: scratch() };
  const routes = await Promise.all(SYSTEMS.map((system) => system.routes?.(host)));
  return [...new Set(routes.flatMap((one) => one?.registries ?? []).map(({ kind }) => kind))];
}

test('each kind of registry takes any path', async () => {
  const all = await kinds();
  expect(all.length).toBeGreaterThanOrEqual(5);
  const judge = async (path: string) => {
    const url = new URL(`https://registry.example.test/${path}`);
    for (const kind of all) {
      if (!unlessItHangs(() => kind.isRelease(url))) continue;
      await kind.checksumOf(url, async () => undefined);
      expect(kind.placeOf?.(url, undefined)?.split('/') ?? []).not.toContain('..');
    }
  };
  await fc.assert(fc.asyncProperty(damaged(PATHS, 30), judge), seeded(500));
  await fc.assert(fc.asyncProperty(damaged(PATHS, LONGEST_HEAD), judge), seeded(20));
});

async function startFront(registry: { url: string; port: number }) {
  const url = `${registry.url}/in/`;
  const policy = new Policy({
    ...{ reach: 'registries', registries: [{ url, kind: (await kinds())[0]! }], named: [] },
    ...{ logins: [{ url, authorization: `Bearer ${SECRET}` }], proxies: [] },
  });
  const strays: string[] = [];
  const stray = (target: string) => Promise.reject(new Error(`${strays.push(target)} strays`));
  const real = new Outbound(createSecureContext);
  const outbound = {
    ask: (question, way) =>
      question.url.origin === registry.url
        ? real.ask(question, { ...way, proxy: undefined })
        : stray(question.url.href),
    connect: ({ host, port }) => stray(`${host}:${port}`),
  } as Outbound;
  // The build knows it as its proxy. Nothing is ever sent there.
  const proxy = new URL('http://proxy.example.test:3128');
  policy.proxyAt = ({ host }) => (host === proxy.hostname ? proxy : undefined);
  const { store } = createMachine({}, { home: scratch(), downloadsDir: scratch() }).gateway;
  const services = { policy, outbound, env: {}, downloads: new Downloads(store), refusals: new Refusals(() => {}) };
  const front = new Front(services, {} as Authority);
  const door = async (host: string, port: number) => {
    const server = createServer((socket) => front.accept(socket, { host, port }));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    return (server.address() as AddressInfo).port;
  };
  onTestFinished(() => front.close());
  return { strays, direct: await door('127.0.0.1', registry.port), proxied: await door(proxy.hostname, 3128) };
}

/** A request that is cut short gets no answer, so the connection is ended after a moment of silence. */
async function send(port: number, request: string, patienceMs = 0) {
  const socket = connect(port, '127.0.0.1').setTimeout(patienceMs, () => socket.destroy());
  let answer = '';
  socket.on('error', () => {}).on('data', (chunk) => (answer += chunk));
  socket.write(request);
  await new Promise((resolve) => socket.on('close', resolve));
  return answer;
}

test('no request stops the gateway, leaves its registry, or takes the login elsewhere', async () => {
  const registry = await serve({ '/in/file': 'content' });
  const { direct, proxied, strays } = await startFront(registry);
  const host = `127.0.0.1:${registry.port}`;
  const head = (line: string, more = '') => `${line} HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n${more}\r\n`;
  const requests = (base: string) => [
    ...PATHS.map((path) => head(`GET ${base}${path}`, 'Accept: */*\r\nIf-None-Match: "a"\r\n')),
    head(`HEAD ${base}/in/file`),
    `${head(`PUT ${base}/in/file`, 'Transfer-Encoding: chunked\r\n')}1\r\na\r\n0\r\n\r\n`,
    head(`CONNECT ${host}`) + head('GET /in/file'),
  ];
  for (const [port, base] of [
    [direct, ''],
    [proxied, registry.url],
  ] as const) {
    const keepsTheLogin = async (request: string) => void expect(await send(port, request, 30)).not.toContain(SECRET);
    await fc.assert(fc.asyncProperty(damaged(requests(base), 30), keepsTheLogin), seeded(120));
    await fc.assert(fc.asyncProperty(damaged(requests(base), LONGEST_HEAD), keepsTheLogin), seeded(15));
    expect(await send(port, head(`GET ${base}/in/file`))).toMatch(/^HTTP\/1.1 200 .*content/s);
  }
  expect(strays).toEqual([]);
  const isRead = ({ method, path }) => /^(GET|HEAD)$/.test(method) && /^\/in(\/|\?|$)/.test(path);
  expect(registry.seen.filter((request) => !isRead(request))).toEqual([]);
});

test('the name server answers a damaged question, or drops it', async () => {
  const question = encode({ id: 1, type: 'query', questions: [{ type: 'A', name: 'registry.example.test' }] });
  const edits = fc.array(fc.tuple(fc.nat(question.length - 1), fc.nat(255)), { maxLength: 4 });
  const property = fc.asyncProperty(edits, async (changes) => {
    const message = Buffer.from(question);
    for (const [at, byte] of changes) message[at] = byte;
    const asked: string[] = [];
    const addressOf = async (name: string) => asked.push(name) && '127.0.0.1';
    const answer = await unlessItHangs(() => answerTo(message, addressOf)).catch(() => undefined);
    for (const name of asked) expect(name).toMatch(/^[\w.-]{1,253}$/);
    if (changes.length === 0) expect(decode(answer!).answers).toMatchObject([{ data: '127.0.0.1' }]);
  });
  await fc.assert(property, seeded(1000));
});
