/** What a task was given, and what it lacks. */
import { familyOf } from '../systems/modules.js';
import type { Need } from '../systems/system.js';
import type { StoredModule } from './artifacts.js';
import type { Claims, Supply } from './executor.js';
import { remembered } from './remembered.js';

export interface GivenModule {
  readonly module: StoredModule;
  readonly levels: readonly number[];
  readonly supply: Supply;
}

/** The scheduler hands one supply to all that are built on it, and a long chain has many. */
const modulesOfSupply = new WeakMap<Supply, readonly GivenModule[]>();

function modulesOf(supply: Supply): readonly GivenModule[] {
  return remembered(modulesOfSupply, supply, () =>
    supply.artifacts.modules.flatMap((module) => {
      const levels = supply.rewire.flatMap((ids, level) => (ids.includes(module.id) ? [level] : []));
      return levels.length > 0 ? [{ module, levels, supply }] : [];
    }),
  );
}

/** The modules that replace their releases, by id. */
export function givenModules(upstream: readonly Supply[]): Map<string, GivenModule> {
  const given = new Map<string, GivenModule>();
  for (const supply of upstream) for (const one of modulesOf(supply)) given.set(one.module.id, one);
  return given;
}

/** All the projects of a space share one list, which is long. */
const sets = new WeakMap<readonly string[], Set<string>>();

function setOf(list: readonly string[]): Set<string> {
  return remembered(sets, list, () => new Set(list));
}

/** The modules among `wanted` that another project of the run builds, and that were not supplied. */
export function unsupplied<T extends Need>(wanted: readonly T[], upstream: readonly Supply[], claims: Claims): T[] {
  const given = givenModules(upstream);
  const exempt = setOf(claims.exempt);
  return wanted.filter(({ id, level }) => {
    const names = [id, familyOf(id)];
    const claimed = setOf(claims.levels[level] ?? []);
    if (given.get(id)?.levels.includes(level) || names.some((name) => exempt.has(name))) return false;
    return names.some((name) => claimed.has(name));
  });
}
