import { availableParallelism, homedir, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { Cache } from '../engine/cache/cache.js';
import { Capacity } from '../engine/local/capacity.js';
import type { Machine } from '../engine/local/machine.js';
import type { Sandbox } from '../engine/sandbox/bubblewrap.js';
import { openStore } from '../storage/open.js';
import type { Env } from '../support/env.js';
import { InputError } from '../support/errors.js';
import { SYSTEMS } from '../systems/index.js';
import type { BuildSystem } from '../systems/system.js';

export type { Machine };

export interface MachineOptions {
  readonly home?: string;
  /** Holds the build tools' downloads and the tools that we prepare. */
  readonly downloadsDir?: string;
  readonly jobs?: number;
  readonly sandbox?: Sandbox;
  readonly systems?: readonly BuildSystem[];
}

/** The rest is for the system, the file cache and this process. */
const SHARE_OF_MEMORY = 0.75;

function memoryBudgetMb({ DBUILD_VALIDATOR_MEMORY_MB: written }: Env): number {
  if (!written) return (SHARE_OF_MEMORY * Math.min(totalmem(), process.constrainedMemory() || Infinity)) / 2 ** 20;
  if (/^[1-9]\d*$/.test(written)) return Number(written);
  throw new InputError(`DBUILD_VALIDATOR_MEMORY_MB is "${written}".`, {
    remedy: 'Give a number of MiB, such as 8192.',
  });
}

export function createMachine(env: Env, options: MachineOptions = {}): Machine {
  const userHome = env.HOME || homedir();
  const home = resolve(options.home ?? (env.DBUILD_VALIDATOR_HOME || join(userHome, '.dbuild-validator')));
  const usualDownloads = join(env.XDG_CACHE_HOME || join(userHome, '.cache'), 'dbuild-validator');
  const downloads = resolve(options.downloadsDir ?? (env.DBUILD_VALIDATOR_DOWNLOADS || usualDownloads));
  const shared = env.DBUILD_VALIDATOR_CACHE ? openStore(env.DBUILD_VALIDATOR_CACHE, env) : undefined;
  return {
    home,
    host: { env, userHome, toolsDir: join(downloads, 'tools'), downloadsDir: join(downloads, 'downloads') },
    systems: options.systems ?? SYSTEMS,
    cache: new Cache(join(home, 'cache'), shared),
    capacity: new Capacity(options.jobs ?? availableParallelism(), memoryBudgetMb(env)),
    sandbox: options.sandbox,
  };
}
