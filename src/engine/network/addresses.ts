/** Which addresses a build may be connected to. */
import { networkInterfaces } from 'node:os';
import ipaddr from 'ipaddr.js';

export type AddressKind = 'public' | 'loopback' | 'machine' | 'link-local' | 'private';

/** Azure serves a machine's own settings from this address, which lies in a public range. */
const AZURE_HOST = '168.63.129.16';

/** An IPv6 address that only wraps an IPv4 one is judged as that. */
function unwrapped(address: string): ipaddr.IPv4 | ipaddr.IPv6 {
  const parsed = ipaddr.process(address.replace(/%.*/, ''));
  const isNat64 = parsed.kind() === 'ipv6' && parsed.match(ipaddr.parseCIDR('64:ff9b::/96'));
  return isNat64 ? ipaddr.fromByteArray(parsed.toByteArray().slice(12)) : parsed;
}

export function addressKind(address: string, machine: readonly string[]): AddressKind {
  const parsed = unwrapped(address);
  const range = parsed.range();
  if (range === 'loopback' || range === 'unspecified') return 'loopback';
  if (machine.some((own) => unwrapped(own).toString() === parsed.toString())) return 'machine';
  if (range === 'linkLocal' || parsed.toString() === AZURE_HOST) return 'link-local';
  const isGlobal = parsed.kind() === 'ipv4' || parsed.match(ipaddr.parseCIDR('2000::/3'));
  return range === 'unicast' && isGlobal ? 'public' : 'private';
}

export function machineAddresses(): string[] {
  return Object.values(networkInterfaces()).flatMap((list) => list?.map(({ address }) => address) ?? []);
}

/** A host and a port. An IPv6 address has no brackets. */
export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

export function endpointOf({ hostname, port, protocol }: URL): Endpoint {
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || (protocol === 'https:' ? 443 : 80)) };
}

export function authorityOf({ host, port }: Endpoint): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}
