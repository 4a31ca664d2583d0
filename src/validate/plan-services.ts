import type { PlanServices } from '../community/make-plan.js';
import type { PullRequests } from '../community/pull-request.js';
import type { SystemKeys } from '../dbuild/model.js';
import type { Mirrors } from '../git/mirrors.js';
import { detectSystem, keysOf } from '../systems/index.js';
import type { Machine } from './machine.js';

export function systemKeys({ systems }: Machine): SystemKeys {
  return keysOf(systems);
}

export function planServices(
  machine: Machine,
  mirrors: Mirrors,
  pullRequests?: PullRequests,
  serverUrl = 'https://github.com',
): PlanServices {
  return {
    mirrors,
    pullRequests,
    serverUrl,
    systems: systemKeys(machine),
    detectSystem: (paths) => detectSystem(paths, machine.systems),
  };
}
