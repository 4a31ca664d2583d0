import { MachineError } from '../../support/errors.js';
import type { BuildSystem, Host } from '../../systems/system.js';
import type { Cache } from '../cache/cache.js';
import type { Gateway } from '../network/gateway.js';
import type { Sandbox } from '../sandbox/bubblewrap.js';
import type { Capacity } from './capacity.js';

/** What all the runs of one process share. */
export interface Machine {
  /** Mirrors, cache, working folders, logs and records. */
  readonly home: string;
  readonly host: Host;
  readonly systems: readonly BuildSystem[];
  readonly cache: Cache;
  readonly capacity: Capacity;
  readonly sandbox: Sandbox | undefined;
  readonly gateway: Gateway;
}

export function systemOf({ systems }: Machine, project: { readonly system: string }): BuildSystem {
  const system = systems.find(({ name }) => name === project.system);
  if (system) return system;
  throw new MachineError(`This machine has no build system "${project.system}".`, {
    remedy: 'Run the same release of dbuild-validator everywhere.',
  });
}
