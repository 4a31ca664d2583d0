/** The one way out of every sandboxed build of a process. It starts nothing until a build needs it. */
import { narrower, type Reach } from '../../support/reach.js';
import { parseResolver } from '../../systems/jvm/resolvers.js';
import type { Registry, RegistryKind, Routes } from '../../systems/registries.js';
import type { BuildSystem, Host } from '../../systems/system.js';
import { PROXY_VARIABLE } from '../process/environment.js';
import type { BuildNetwork } from './build-network.js';
import type { Downloads } from './downloads.js';
import { holdsFor, isUnder, type Login } from './logins.js';
import { Namespace } from './namespace.js';
import type { Outbound } from './outbound.js';
import { Policy } from './policy.js';
import type { DownloadStore } from './store.js';
import type { Trust } from './trust.js';

/** What a run asks of the network. */
export interface NetworkWish {
  readonly reach?: Reach;
  /** `owner/repo` of the change, which chooses the logins. */
  readonly repo?: string;
}

export interface GatewaySettings {
  readonly host: Host;
  readonly systems: readonly BuildSystem[];
  readonly store: DownloadStore;
  readonly logins: readonly Login[];
  /** The most that the operator allows. */
  readonly widest: Reach;
}

export interface NetworkRequest extends Required<Pick<NetworkWish, 'reach'>>, Pick<NetworkWish, 'repo'> {
  readonly dir: string;
  /** `options.resolvers`. */
  readonly resolvers: readonly string[];
  log(line: string): void;
}

interface Shared {
  readonly trust: Trust;
  readonly outbound: Outbound;
  readonly downloads: Downloads;
}

const isWeb = (url: string): boolean => /^https?:\/\//i.test(url) && URL.canParse(url);

/** For an address that no tool's settings name: each kind knows its own files. */
function anyOf(kinds: readonly RegistryKind[]): RegistryKind {
  const kindOf = (url: URL): RegistryKind | undefined => kinds.find((kind) => kind.isRelease(url));
  return {
    isRelease: (url) => kindOf(url) !== undefined,
    checksumOf: async (url, read) => kindOf(url)?.checksumOf(url, read),
    placeOf: (url, checksum) => kindOf(url)?.placeOf?.(url, checksum),
  };
}

async function routesOf(systems: readonly BuildSystem[], host: Host): Promise<Required<Routes>> {
  // A tool whose settings cannot be read says so itself, to the projects that use it.
  const all = await Promise.all(systems.map((system) => system.routes?.(host).catch(() => undefined)));
  const fromVariables = Object.entries(host.env).flatMap(([name, value]) =>
    PROXY_VARIABLE.test(name) && value ? [value.includes('://') ? value : `http://${value}`] : [],
  );
  const proxies = [...fromVariables, ...all.flatMap((routes) => routes?.proxies ?? [])].filter(isWeb);
  return {
    registries: all.flatMap((routes) => routes?.registries ?? []).filter(({ url }) => isWeb(url)),
    // Of two ways to write one proxy, the one with a password serves both.
    proxies: proxies.sort((a, b) => Number(b.includes('@')) - Number(a.includes('@'))),
    certificates: all.flatMap((routes) => routes?.certificates ?? []),
  };
}

export class Gateway {
  private readonly shared = new Map<string, Promise<Shared>>();
  private readying?: Promise<unknown>;

  constructor(private readonly settings: GatewaySettings) {}

  get store(): DownloadStore {
    return this.settings.store;
  }

  get hasLogins(): boolean {
    return this.settings.logins.some(({ authorization }) => authorization);
  }

  reachFor({ reach = 'public' }: NetworkWish = {}): Reach {
    return narrower(reach, this.settings.widest);
  }

  /** How a run's network differs from the usual one. It holds no secret. */
  conditionsFor(wish: NetworkWish = {}): string[] {
    const reach = this.reachFor(wish);
    const own = this.settings.logins.filter((login) => login.for && holdsFor(login, wish.repo));
    return [...(reach === 'public' ? [] : [reach]), ...own.map(({ url }) => url)];
  }

  /** Loads the code and makes the keys while a first checkout keeps the process waiting. `open` reports what fails. */
  getReady(): void {
    const { systems, host } = this.settings;
    const ready = async (): Promise<unknown> => this.sharedFor((await routesOf(systems, host)).certificates);
    this.readying ??= Promise.allSettled([import('./build-network.js'), ready()]);
  }

  /** With the reach `open`, the gateway connects to any address. */
  async open(request: NetworkRequest): Promise<BuildNetwork> {
    // The namespace's process starts while the rest is prepared.
    const opening = Namespace.open(this.settings.host.env);
    opening.catch(() => undefined);
    try {
      return await this.serve(opening, request);
    } catch (error) {
      (await opening.catch(() => undefined))?.close();
      throw error;
    }
  }

  private async serve(namespace: Promise<Namespace>, request: NetworkRequest): Promise<BuildNetwork> {
    const { dir, reach, repo, resolvers, log } = request;
    const [{ BuildNetwork }, { Refusals }] = await Promise.all([import('./build-network.js'), import('./refusals.js')]);
    const { host, widest, systems } = this.settings;
    // Read for each build, as the tools' settings are.
    const routes = await routesOf(systems, host);
    const { trust, outbound, downloads } = await this.sharedFor(routes.certificates);
    const logins = this.settings.logins.filter((login) => holdsFor(login, repo));
    const unknown = anyOf([...new Set(routes.registries.map(({ kind }) => kind))]);
    const registryAt = (url: string): Registry => {
      const known = routes.registries.find((registry) => isUnder(registry.url, new URL(url)));
      return { kind: unknown, ...known, url };
    };
    const named = resolvers
      .flatMap((line) => parseResolver(line).url ?? [])
      .filter(isWeb)
      .map(registryAt);
    const operators = [...routes.registries, ...logins.map(({ url }) => registryAt(url))];
    // Where the community file could open the whole network, it may as well name a private registry.
    const registries = widest === 'open' ? [...operators, ...named] : operators;
    const policy = new Policy({ reach, registries, named, logins, proxies: routes.proxies.map((url) => new URL(url)) });
    return BuildNetwork.open(
      dir,
      namespace,
      { policy, outbound, downloads, env: host.env, refusals: new Refusals(log) },
      trust,
    );
  }

  private sharedFor(certificates: readonly string[]): Promise<Shared> {
    const name = certificates.join('\n');
    const shared = this.shared.get(name) ?? this.prepare(certificates);
    this.shared.set(name, shared);
    shared.catch(() => this.shared.delete(name));
    return shared;
  }

  private async prepare(certificates: readonly string[]): Promise<Shared> {
    const { host, store } = this.settings;
    const [{ Trust }, { Outbound }, { Downloads }] = await Promise.all([
      import('./trust.js'),
      import('./outbound.js'),
      import('./downloads.js'),
    ]);
    const trust = await Trust.create(host.env, certificates);
    return { trust, outbound: new Outbound(trust.outward), downloads: new Downloads(store) };
  }
}
