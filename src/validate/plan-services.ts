import type { PlanServices } from '../community/make-plan.js';
import type { PullRequests } from '../community/pull-request.js';
import type { SystemKeys } from '../dbuild/model.js';
import type { Mirrors } from '../git/mirrors.js';
import type { Machine } from './machine.js';

export function systemKeys({ systems }: Machine): SystemKeys {
  return Object.fromEntries(systems.map(({ name, extraKeys }) => [name, extraKeys]));
}

export function planServices(
  machine: Machine,
  mirrors: Mirrors,
  pullRequests?: PullRequests,
  serverUrl = 'https://github.com',
): PlanServices {
  const detectSystem = (paths: readonly string[]): string | undefined =>
    machine.systems.find((system) => system.detect(paths))?.name;
  return { mirrors, pullRequests, serverUrl, systems: systemKeys(machine), detectSystem };
}
