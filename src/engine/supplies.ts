/** What a task was given, and what it lacks. */
import { familyOf } from '../systems/modules.js';
import type { Need, UpstreamModule } from '../systems/system.js';
import type { StoredModule } from './artifacts.js';
import type { Claims, Supply } from './executor.js';
import { remembered } from './remembered.js';

export interface GivenModule {
  readonly module: StoredModule;
  /** As a session sees it. */
  readonly handed: UpstreamModule;
  readonly supply: Supply;
}

/** The scheduler hands one supply to all that are built on it, and a long chain has many. */
const modulesOfSupply = new WeakMap<Supply, readonly GivenModule[]>();

function modulesOf(supply: Supply): readonly GivenModule[] {
  return remembered(modulesOfSupply, supply, () =>
    supply.artifacts.modules.flatMap((module) => {
      const levels = supply.rewire.flatMap((ids, level) => (ids.includes(module.id) ? [level] : []));
      const handed = { ...module, files: module.files.map(({ path }) => path), levels };
      return levels.length > 0 ? [{ module, handed, supply }] : [];
    }),
  );
}

/** Each step of a build asks again. To keep them all would take memory by the square of a chain's length. */
const lately = new Map<readonly Supply[], ReadonlyMap<string, GivenModule>>();
const MOST_LATELY = 32;

/** The modules that replace their releases, by id. */
export function givenModules(upstream: readonly Supply[]): ReadonlyMap<string, GivenModule> {
  const known = lately.get(upstream);
  if (known) return known;
  const given = new Map<string, GivenModule>();
  for (const supply of upstream) for (const one of modulesOf(supply)) given.set(one.module.id, one);
  for (const oldest of lately.keys()) if (lately.size >= MOST_LATELY) lately.delete(oldest);
  lately.set(upstream, given);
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
    if (given.get(id)?.handed.levels.includes(level) || names.some((name) => exempt.has(name))) return false;
    return names.some((name) => claimed.has(name));
  });
}
