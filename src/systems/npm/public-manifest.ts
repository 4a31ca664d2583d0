import semver from 'semver';
import { DEPENDENCY_FIELDS, type Manifest, targetOf } from './manifest.js';
import { asReleased } from './replacements.js';

/** The fields that the rewiring may change, apart from dependencies. */
const SETTINGS = ['overrides', 'resolutions', 'pnpm', 'allowScripts'];

export interface Versions {
  /** Of the community's packages, as this run built them. */
  readonly built: ReadonlyMap<string, string>;
  /** A deployed package must bring along what it was built with. */
  readonly pinned: boolean;
}

/** The packed manifest without our rewiring. It keeps each range that this run's version is in. */
export function publicManifest(
  packed: Manifest,
  original: Manifest,
  id: string,
  { built, pinned }: Versions,
): Manifest {
  const manifest: Manifest = { ...packed, version: built.get(id), gitHead: undefined };
  for (const key of SETTINGS) manifest[key] = packed[key] && original[key];
  for (const field of DEPENDENCY_FIELDS) {
    const specs = Object.entries(packed[field] ?? {}).flatMap(([key, spec]): [string, string][] => {
      const written = original[field]?.[key];
      if (written === undefined && field === 'devDependencies') return [];
      const target = targetOf(key, written ?? spec);
      const version = built.get(target);
      if (version === undefined) return [[key, spec]];
      const fitting = [written, spec].find((range) => range && semver.satisfies(asReleased(version), range));
      if (fitting && !pinned) return [[key, fitting]];
      return [[key, target === key ? version : `npm:${target}@${version}`]];
    });
    manifest[field] = specs.length > 0 ? Object.fromEntries(specs.sort(([a], [b]) => (a < b ? -1 : 1))) : undefined;
  }
  return manifest;
}
