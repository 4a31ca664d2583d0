/** What one build may reach, and how. It makes no connection. */
import type { Reach } from '../../support/reach.js';
import type { Registry, RegistryKind } from '../../systems/registries.js';
import { type AddressKind, authorityOf, type Endpoint, endpointOf } from './addresses.js';
import { closestAbove, type Login } from './logins.js';

export interface Rules {
  /** `open` is for our own tools, which go through the gateway only for its store and its logins. */
  readonly reach: Reach;
  /** The operator's, which may lie at any address. */
  readonly registries: readonly Registry[];
  /** The community file's, which must be public. */
  readonly named: readonly Registry[];
  /** Those that hold for this run. */
  readonly logins: readonly Login[];
  readonly proxies: readonly URL[];
}

/** How the gateway may ask for an address. */
export interface Permit {
  /** Whether the address may be the machine's own or a private one. */
  readonly anyAddress: boolean;
  readonly authorization?: string;
  readonly insecure?: boolean;
  /** Set within a registry. */
  readonly kind?: RegistryKind;
}

export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly target: string,
    readonly why: Exclude<AddressKind, 'public'> | 'no-registry',
  ) {
    super(`The sandbox does not let builds reach ${target}.`);
  }
}

export class Policy {
  private readonly origins: readonly URL[];

  constructor(private readonly rules: Rules) {
    const origins = new Set([...rules.registries, ...rules.named].map(({ url }) => new URL(url).origin));
    this.origins = [...origins].map((origin) => new URL(origin));
  }

  /** The registries and proxies: the gateway answers there itself. */
  get served(): Endpoint[] {
    return [...this.origins, ...this.rules.proxies].map(endpointOf);
  }

  originAt(endpoint: Endpoint): URL | undefined {
    return this.origins.find((origin) => isAt(origin, endpoint));
  }

  proxyAt(endpoint: Endpoint): URL | undefined {
    return this.rules.proxies.find((proxy) => isAt(proxy, endpoint));
  }

  /** For whatever is not a read within a registry. */
  elsewhere(target: string): Permit {
    if (this.rules.reach === 'registries') throw new Refusal(target, 'no-registry');
    return { anyAddress: this.rules.reach === 'open' };
  }

  /** `undefined`: the address is in no registry. */
  read(url: URL): Permit | undefined {
    const { registries, named, logins } = this.rules;
    const operators = closestAbove(registries, url);
    const registry = operators ?? closestAbove(named, url);
    if (!registry) return undefined;
    const { authorization } = closestAbove(logins, url) ?? {};
    const { kind, insecure } = registry;
    return { anyAddress: operators !== undefined, authorization, kind, insecure };
  }

  /** Whether every run may read what this one may, there. */
  holdsForAll(url: URL): boolean {
    return closestAbove(this.rules.logins, url)?.for === undefined;
  }

  /** A registry may keep its files on any public host. */
  redirected(url: URL): Permit {
    return this.read(url) ?? { anyAddress: false };
  }
}

function isAt(url: URL, endpoint: Endpoint): boolean {
  return authorityOf(endpointOf(url)) === authorityOf(endpoint);
}
