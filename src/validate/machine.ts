import { availableParallelism, homedir, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { Cache } from '../engine/cache/cache.js';
import { Capacity } from '../engine/local/capacity.js';
import type { Machine } from '../engine/local/machine.js';
import { Gateway, type NetworkWish } from '../engine/network/gateway.js';
import type { Login } from '../engine/network/logins.js';
import { DownloadStore } from '../engine/network/store.js';
import type { Sandbox } from '../engine/sandbox/bubblewrap.js';
import { openStore } from '../storage/open.js';
import type { Env } from '../support/env.js';
import { InputError } from '../support/errors.js';
import { REACHES, type Reach } from '../support/reach.js';
import { didYouMean } from '../support/suggest.js';
import { SYSTEMS } from '../systems/index.js';
import type { BuildSystem } from '../systems/system.js';
import { readLogins } from './logins-file.js';

export type { Machine };

export interface MachineOptions {
  readonly home?: string;
  /** Holds the build tools' downloads and the tools that we prepare. */
  readonly downloadsDir?: string;
  readonly jobs?: number;
  readonly sandbox?: Sandbox;
  readonly systems?: readonly BuildSystem[];
  /** The most that a community may ask for, unless `DBUILD_VALIDATOR_NETWORK` says. By default, `open`. */
  readonly widestNetwork?: Reach;
  /** In the place of those in the file that `DBUILD_VALIDATOR_LOGINS` names. */
  readonly logins?: readonly Login[];
  /** In the place of `DBUILD_VALIDATOR_DISK_GB`. */
  readonly budgetBytes?: number;
}

/** The rest is for the system, the file cache and this process. */
const SHARE_OF_MEMORY = 0.75;
const DEFAULT_DISK_GB = 50;

function memoryBudgetMb({ DBUILD_VALIDATOR_MEMORY_MB: written }: Env): number {
  if (!written) return (SHARE_OF_MEMORY * Math.min(totalmem(), process.constrainedMemory() || Infinity)) / 2 ** 20;
  if (/^[1-9]\d*$/.test(written)) return Number(written);
  throw new InputError(`DBUILD_VALIDATOR_MEMORY_MB is "${written}".`, {
    remedy: 'Give a number of MiB, such as 8192.',
  });
}

function diskBudgetBytes({ DBUILD_VALIDATOR_DISK_GB: written }: Env): number {
  const gigabytes = written?.trim() ? Number(written) : DEFAULT_DISK_GB;
  if (gigabytes > 0 && Number.isFinite(gigabytes)) return gigabytes * 1e9;
  throw new InputError(`DBUILD_VALIDATOR_DISK_GB is "${written}".`, { remedy: 'Give a number of GB, such as 50.' });
}

function widestNetwork({ DBUILD_VALIDATOR_NETWORK: written }: Env): Reach | undefined {
  const word = written?.trim().toLowerCase();
  const reach = REACHES.find((known) => known === word);
  if (!word || reach) return reach;
  throw new InputError(`DBUILD_VALIDATOR_NETWORK is "${written}".`, { remedy: didYouMean(word, REACHES) });
}

/** Where the builds get another network than the community or the operator would think. */
export function networkNotes({ gateway, sandbox }: Machine, wish: NetworkWish): string[] {
  const { reach: asked = 'public' } = wish;
  const reach = gateway.reachFor(wish);
  if (sandbox && wish.reach && reach !== asked) {
    return [`The builds had "network: ${reach}". The operator can allow more with DBUILD_VALIDATOR_NETWORK=${asked}.`];
  }
  const without = sandbox ? 'With "network: open"' : 'Without the sandbox';
  return [
    ...(!sandbox && reach === 'registries' ? [`${without}, the builds were not kept to the registries.`] : []),
    ...(gateway.hasLogins && (!sandbox || reach === 'open') ? [`${without}, the builds got none of the logins.`] : []),
  ];
}

export function createMachine(env: Env, options: MachineOptions = {}): Machine {
  const userHome = env.HOME || homedir();
  const home = resolve(options.home ?? (env.DBUILD_VALIDATOR_HOME || join(userHome, '.dbuild-validator')));
  const usualDownloads = join(env.XDG_CACHE_HOME || join(userHome, '.cache'), 'dbuild-validator');
  const downloads = resolve(options.downloadsDir ?? (env.DBUILD_VALIDATOR_DOWNLOADS || usualDownloads));
  const shared = env.DBUILD_VALIDATOR_CACHE ? openStore(env.DBUILD_VALIDATOR_CACHE, env) : undefined;
  const host = { env, userHome, toolsDir: join(downloads, 'tools'), downloadsDir: join(downloads, 'downloads') };
  const { systems = SYSTEMS, budgetBytes = diskBudgetBytes(env) } = options;
  const gateway = new Gateway({
    ...{ host, systems, widest: widestNetwork(env) ?? options.widestNetwork ?? 'open' },
    store: new DownloadStore(join(downloads, 'gateway'), host.downloadsDir, budgetBytes),
    logins: options.logins ?? (env.DBUILD_VALIDATOR_LOGINS ? readLogins(env.DBUILD_VALIDATOR_LOGINS) : []),
  });
  return {
    ...{ home, host, systems, gateway },
    cache: new Cache(join(home, 'cache'), shared),
    capacity: new Capacity(options.jobs ?? availableParallelism(), memoryBudgetMb(env)),
    sandbox: options.sandbox,
  };
}
