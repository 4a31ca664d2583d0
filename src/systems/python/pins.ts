/** Exact versions in requirements files, which stand for a lockfile. */
import { listed } from '../../support/words.js';
import { BuildFailure } from '../failure.js';
import type { Order } from './environment.js';
import type { Installed } from './installed.js';
import { applies, type MarkerValues } from './markers.js';
import type { Requirement } from './requirement.js';
import { pinOf } from './specifiers.js';

type Asking = Pick<Order, 'requirements' | 'constraints' | 'preferred'>;

/** The same, with each exact version only preferred. `undefined` if there is none. */
export function loosened(asking: Asking, values: MarkerValues): Asking | undefined {
  const { requirements, constraints = [], preferred = [] } = asking;
  const pins = [...requirements, ...constraints].flatMap((one): [string, string][] => {
    const version = applies(one, values) && pinOf(one.specifier);
    return version ? [[one.name, version]] : [];
  });
  if (pins.length === 0) return undefined;
  const loose = (one: Requirement): Requirement => (pinOf(one.specifier) ? { ...one, specifier: '' } : one);
  return {
    requirements: requirements.map(loose),
    constraints: constraints.map(loose),
    preferred: new Map([...preferred, ...pins]),
  };
}

/** Whether uv found no solution, for another reason than an exact version that does not exist. */
export function isConflict(error: unknown): boolean {
  const { needs, excerpt = '' } = error instanceof BuildFailure ? error.details : {};
  return needs !== undefined && !excerpt.includes('there is no version of');
}

export function movedVersions({ preferred }: Asking, installed: readonly Installed[]): string[] {
  const plain = (version: string): string => version.replace(/(\.0)+$/, '');
  const moved = installed.flatMap(({ name, version, isDirect }) => {
    const before = preferred?.get(name) ?? version;
    return isDirect || plain(before) === plain(version) ? [] : `${name} ${before} → ${version}`;
  });
  return moved.length > 0 ? [`These could not keep their locked versions: ${listed(moved)}.`] : [];
}
