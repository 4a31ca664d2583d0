/** The gateway's own connections. Each goes to an address that was judged after its look-up. */
import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { Agent, type IncomingMessage, type OutgoingHttpHeaders, request } from 'node:http';
import { connect, isIP, type LookupFunction, type Socket } from 'node:net';
import { unescape as decode } from 'node:querystring';
import type { Readable } from 'node:stream';
import { connect as connectTls, type SecureContext } from 'node:tls';
import { codeOf } from '../../support/errors.js';
import { addressKind, authorityOf, type Endpoint, endpointOf, machineAddresses } from './addresses.js';
import { basicAuthorization } from './logins.js';
import { type Permit, Refusal } from './policy.js';

export interface Way extends Pick<Permit, 'anyAddress' | 'insecure'> {
  /** The operator's proxy, with its password, if the build asked through it. */
  readonly proxy?: URL;
}

export interface Question {
  readonly url: URL;
  readonly method: string;
  readonly headers: OutgoingHttpHeaders;
  readonly body?: Readable;
  readonly signal: AbortSignal;
}

const CONNECT_MS = 30_000;
const SILENCE_MS = 300_000;
const IDLE_MS = 15_000;

function proxyHeaders({ username, password }: URL): OutgoingHttpHeaders {
  return username ? { 'proxy-authorization': basicAuthorization(decode(username), decode(password)) } : {};
}

/** One refused address refuses the name, so that no order of answers can choose. */
export async function allowedAddresses(host: string, anyAddress: boolean, target = host): Promise<LookupAddress[]> {
  const found = await lookup(host, { all: true });
  const own = anyAddress ? [] : machineAddresses();
  for (const { address } of anyAddress ? [] : found) {
    const kind = addressKind(address, own);
    if (kind !== 'public') throw new Refusal(target, kind);
  }
  return found;
}

async function ready<T extends Socket>(socket: T, event: string): Promise<T> {
  try {
    await once(socket, event, { signal: AbortSignal.timeout(CONNECT_MS) });
    return socket;
  } catch (error) {
    socket.destroy();
    throw codeOf(error) === 'ABORT_ERR' ? new Error('the connection timed out') : error;
  }
}

async function connectDirectly(endpoint: Endpoint, anyAddress: boolean): Promise<Socket> {
  const addresses = await allowedAddresses(endpoint.host, anyAddress, authorityOf(endpoint));
  const judged: LookupFunction = (_host, _options, done) => done(null, addresses);
  return ready(connect({ ...endpoint, lookup: judged, autoSelectFamily: true, noDelay: true }), 'connect');
}

/** Behind a proxy, public names often do not resolve. The proxy then decides. */
async function judgeForProxy(endpoint: Endpoint, anyAddress: boolean): Promise<void> {
  if (anyAddress) return;
  await allowedAddresses(endpoint.host, false, authorityOf(endpoint)).catch((error) => {
    if (error instanceof Refusal) throw error;
  });
}

export class Outbound {
  private readonly agents = new Map<string, Agent>();

  constructor(private readonly trust: () => SecureContext) {}

  async connect(endpoint: Endpoint, { anyAddress, proxy }: Way): Promise<Socket> {
    if (!proxy) return connectDirectly(endpoint, anyAddress);
    await judgeForProxy(endpoint, anyAddress);
    const toProxy = await this.open(proxy, { anyAddress: true });
    const path = authorityOf(endpoint);
    const headers = { host: path, ...proxyHeaders(proxy) };
    const asked = request({ method: 'CONNECT', path, headers, createConnection: () => toProxy }).end();
    try {
      const [answer, socket, head] = await once(asked, 'connect', { signal: AbortSignal.timeout(CONNECT_MS) });
      if (answer.statusCode !== 200) throw new Error(`the proxy answered ${answer.statusCode}`);
      if (head.length > 0) socket.unshift(head);
      return socket;
    } catch (error) {
      asked.on('error', () => undefined).destroy();
      toProxy.destroy();
      throw error;
    }
  }

  async ask(question: Question, way: Way): Promise<IncomingMessage> {
    const { url, method, body, signal } = question;
    // Many proxies tunnel only to port 443, so plain HTTP is forwarded.
    const forwarder = url.protocol === 'http:' ? way.proxy : undefined;
    if (forwarder) await judgeForProxy(endpointOf(url), way.anyAddress);
    const asked = request({
      ...{ method, signal, path: `${forwarder ? url.origin : ''}${url.pathname}${url.search}` },
      headers: { ...question.headers, host: url.host, ...(forwarder && proxyHeaders(forwarder)) },
      agent: forwarder ? this.agentFor(forwarder, { anyAddress: true }) : this.agentFor(url, way),
    });
    asked.on('error', () => undefined);
    asked.setTimeout(SILENCE_MS, () => asked.destroy(new Error('it stopped answering')));
    if (body) body.pipe(asked);
    else asked.end();
    try {
      return (await once(asked, 'response'))[0];
    } catch (error) {
      // A server may close a kept connection just as it is used again.
      if (asked.reusedSocket && !body && codeOf(error) === 'ECONNRESET') return this.ask(question, way);
      throw error;
    }
  }

  private async open(url: URL, way: Way): Promise<Socket> {
    const endpoint = endpointOf(url);
    const socket = await this.connect(endpoint, way);
    if (url.protocol !== 'https:') return socket;
    const { host } = endpoint;
    const names = { host, servername: isIP(host) ? undefined : host };
    const checks = { secureContext: this.trust(), rejectUnauthorized: !way.insecure };
    return ready(connectTls({ socket, ...names, ...checks }), 'secureConnect');
  }

  /** A connection that was opened under one permit never serves another. */
  private agentFor(url: URL, way: Way): Agent {
    const name = JSON.stringify([url.origin, way.anyAddress, way.insecure, way.proxy]);
    const known = this.agents.get(name);
    if (known) return known;
    const createConnection = (_options: unknown, done: (error: unknown, socket?: Socket) => void): void =>
      void this.open(url, way).then((socket) => done(null, socket), done);
    const agent = new Agent({ keepAlive: true, timeout: IDLE_MS });
    this.agents.set(name, Object.assign(agent, { createConnection }));
    return agent;
  }
}
