/**
 * The ways out of a build's network. Each name that the build may reach gets an address on its loopback, where the gateway
 * listens. So a tool needs no setting, and every address in a lockfile or a POM stays as it is.
 */
import { isIP } from 'node:net';
import { codeOf } from '../../support/errors.js';
import { addressKind, type Endpoint } from './addresses.js';
import type { Services } from './exchange.js';
import type { Front } from './front.js';
import { serveNames } from './name-server.js';
import type { Namespace } from './namespace.js';
import { allowedAddresses } from './outbound.js';
import { Refusal } from './policy.js';

export const NAME_SERVER = '127.77.0.1';
/** Below 1024, where a build cannot listen itself: a door on another port would be in the way of its own servers. */
const PUBLIC_PORTS = [22, 80, 443];
const MOST_NAMES = 250;

export class Doors {
  private readonly addresses = new Map<string, Promise<string | undefined>>();
  private readonly names = new Map<string, string>();

  constructor(
    private readonly namespace: Namespace,
    private readonly front: Front,
    private readonly services: Pick<Services, 'policy' | 'refusals'>,
  ) {}

  async open(): Promise<void> {
    serveNames(await this.namespace.bind(NAME_SERVER, 53), (name) => this.addressOf(name));
    const taken = new Set<string>();
    for (const endpoint of this.services.policy.served) {
      const { host, port } = endpoint;
      for (const address of host === 'localhost' ? ['127.0.0.1', '::1'] : isIP(host) ? [host] : []) {
        if (taken.has(`${address} ${port}`)) continue;
        taken.add(`${address} ${port}`);
        if (addressKind(address, []) !== 'loopback') await this.namespace.adopt(address);
        const listening = this.listen(address, endpoint);
        // Not every kernel has IPv6.
        await (address === '::1' && host === 'localhost' ? listening.catch(() => undefined) : listening);
      }
    }
  }

  readonly nameOf = (address: string): string | undefined => this.names.get(address);

  private addressOf(name: string): Promise<string | undefined> {
    const known = this.addresses.get(name);
    if (known) return known;
    const found = this.admit(name);
    this.addresses.set(name, found);
    const forget = (): unknown => this.addresses.delete(name);
    found.then((address) => (address && this.names.has(address)) || forget(), forget);
    return found;
  }

  private async admit(host: string): Promise<string | undefined> {
    const { policy, refusals } = this.services;
    const served = policy.served.filter((endpoint) => endpoint.host === host).map(({ port }) => port);
    try {
      await allowedAddresses(host, served.length > 0 || policy.elsewhere(host).anyAddress);
    } catch (error) {
      if (error instanceof Refusal && error.why === 'loopback') return '127.0.0.1';
      if (error instanceof Refusal) refusals.record(error, host);
      else if (codeOf(error) !== 'ENOTFOUND') throw error;
      return undefined;
    }
    if (served.length === 0 && this.names.size >= MOST_NAMES) throw new Error('There are too many names.');
    const address = `127.77.${1 + (this.names.size >> 7)}.${1 + (this.names.size & 127)}`;
    this.names.set(address, host);
    await Promise.all([...new Set([...PUBLIC_PORTS, ...served])].map((port) => this.listen(address, { host, port })));
    return address;
  }

  private async listen(address: string, endpoint: Endpoint): Promise<void> {
    const server = await this.namespace.listen(address, endpoint.port);
    server.on('connection', (socket) => this.front.accept(socket.setNoDelay(), endpoint));
  }
}
