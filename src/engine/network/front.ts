/** The gateway as one build sees it: a registry, a proxy, or a plain connection, by where the build was going. */
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { TLSSocket } from 'node:tls';
import pLimit from 'p-limit';
import { authorityOf, type Endpoint, endpointOf } from './addresses.js';
import type { Authority } from './authority.js';
import { answerRequest, type Exchange, type Services } from './exchange.js';
import { Refusal } from './policy.js';

/** What a connection stands for. Without `origin`, it speaks to the proxy. */
interface Line {
  readonly origin?: URL;
  readonly proxy?: URL;
}

const MOST_CONNECTIONS = 2000;
const REQUESTS_AT_ONCE = 64;

function join(first: Duplex, second: Duplex): void {
  for (const [from, to] of [
    [first, second],
    [second, first],
  ] as const) {
    from.on('error', () => to.destroy());
    from.on('close', () => (from.readableEnded ? to.end() : to.destroy()));
    from.pipe(to);
  }
}

export class Front {
  private readonly server = createServer({ requestTimeout: 0, keepAliveTimeout: 0 });
  private readonly lines = new WeakMap<object, Line>();
  private readonly few = pLimit(REQUESTS_AT_ONCE);
  private readonly open = new Set<Duplex>();

  constructor(
    private readonly services: Services,
    private readonly authority: Authority,
  ) {
    this.server.on('request', (request, response) => this.serve(request, response));
    this.server.on('connect', (request, socket, head) => void this.tunnel(request, socket, head));
  }

  /** Takes a connection that the build made to `endpoint`. */
  accept(socket: Socket, endpoint: Endpoint): void {
    if (this.open.size >= MOST_CONNECTIONS) return void socket.destroy();
    this.watch(socket);
    const proxy = this.services.policy.proxyAt(endpoint);
    const served = proxy ? this.speakHttp(socket, proxy, { proxy }) : this.lead(socket, endpoint);
    served.catch(() => socket.destroy());
  }

  close(): void {
    for (const socket of this.open) socket.destroy();
  }

  private watch(socket: Duplex): void {
    this.open.add(socket);
    socket.on('error', () => socket.destroy()).on('close', () => this.open.delete(socket));
  }

  private async lead(socket: Duplex, endpoint: Endpoint, proxy?: URL, greet?: () => void): Promise<void> {
    const { policy, outbound, refusals } = this.services;
    const origin = policy.originAt(endpoint);
    if (origin) {
      greet?.();
      return this.speakHttp(socket, origin, { origin, proxy });
    }
    try {
      const far = await outbound.connect(endpoint, { ...policy.elsewhere(authorityOf(endpoint)), proxy });
      this.watch(far);
      if (socket.destroyed) return void far.destroy();
      greet?.();
      socket.allowHalfOpen = far.allowHalfOpen = true;
      join(socket, far);
    } catch (error) {
      refusals.record(error, authorityOf(endpoint));
      throw error;
    }
  }

  private async speakHttp(socket: Duplex, as: URL, line: Line): Promise<void> {
    const secureContext = as.protocol === 'https:' && (await this.authority.contextFor(endpointOf(as).host));
    if (socket.destroyed) return;
    const clear = secureContext ? new TLSSocket(socket, { isServer: true, secureContext }) : socket;
    if (clear !== socket) this.watch(clear);
    this.lines.set(clear, line);
    this.server.emit('connection', clear);
    clear.resume();
  }

  private async tunnel({ url = '' }: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const { origin, proxy } = this.lines.get(socket) ?? {};
    const reply = (status: string): string => `HTTP/1.1 ${status}\r\n\r\n`;
    if (origin || !/^[\w.:[\]-]+:\d+$/.test(url) || !URL.canParse(`http://${url}`)) {
      return void socket.end(reply('400 Bad Request'));
    }
    if (head.length > 0) socket.unshift(head);
    const greet = (): void => void socket.write(reply('200 Connection established'));
    await this.lead(socket, endpointOf(new URL(`http://${url}`)), proxy, greet).catch((error) => {
      socket.end(reply(error instanceof Refusal ? '403 Forbidden' : '502 Bad Gateway'));
    });
  }

  private serve(request: IncomingMessage, response: ServerResponse): void {
    const { origin, proxy } = this.lines.get(request.socket) ?? {};
    const { url: target = '', headers } = request;
    // Several names can lead to one port of the loopback.
    const named = `${origin?.protocol}//${headers.host}`;
    const base =
      origin && ((URL.canParse(named) && this.services.policy.originAt(endpointOf(new URL(named)))) || origin);
    const address = base ? (target.startsWith('/') ? base.origin + target : '') : target;
    if (!/^https?:\/\//.test(address) || !URL.canParse(address)) return void response.writeHead(400).end();
    const url = Object.assign(new URL(address), { username: '', password: '', hash: '' });
    const exchange: Exchange = { url, proxy, request, response };
    void this.few(() => answerRequest(exchange, this.services));
  }
}
