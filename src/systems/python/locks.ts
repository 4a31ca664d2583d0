/** The versions in a project's lockfile. uv keeps each of them unless this run's packages need another. */
import { join } from 'node:path';
import * as z from 'zod';
import { holds, type MarkerValues } from './markers.js';
import { readToml } from './project-files.js';
import { normalised } from './requirement.js';

export const LOCKFILES = ['uv.lock', 'poetry.lock', 'pdm.lock', 'pylock.toml'];

const PACKAGE = z.object({
  name: z.string(),
  version: z.string().optional(),
  source: z.record(z.string(), z.unknown()).optional(),
  'resolution-markers': z.array(z.string()).optional(),
  marker: z.string().optional(),
  /** Poetry's, for all groups or for each. */
  markers: z.union([z.string(), z.record(z.string(), z.string())]).optional(),
});
const LOCK = z.object({ package: z.array(PACKAGE), packages: z.array(PACKAGE) }).partial();

export type Locked = z.infer<typeof PACKAGE>;

export interface Lock {
  readonly file: string;
  readonly packages: readonly Locked[];
}

export async function readLock(checkoutDir: string, dir: string): Promise<Lock | undefined> {
  for (const file of LOCKFILES) {
    const lock = await readToml(checkoutDir, join(dir, file), LOCK);
    const packages = lock && (lock.package ?? lock.packages ?? []);
    if (packages) return { file, packages: packages.map((locked) => ({ ...locked, name: normalised(locked.name) })) };
  }
  return undefined;
}

function isFor(locked: Locked, values: MarkerValues): boolean {
  const { marker, markers = marker ?? {}, 'resolution-markers': forks = [] } = locked;
  const all = [...forks, ...(typeof markers === 'string' ? [markers] : Object.values(markers))];
  return all.length === 0 || all.some((one) => holds(one, values));
}

/** A lock holds several versions of a package where Pythons or platforms need different ones. */
export function lockedVersions(lock: Lock | undefined, values: MarkerValues): Map<string, string> {
  const versions = new Map<string, string>();
  for (const locked of lock?.packages ?? []) {
    const { name, version } = locked;
    if (version && (!versions.has(name) || isFor(locked, values))) versions.set(name, version);
  }
  return versions;
}

/** The commits of the packages that come from git. */
export function lockedCommits(lock: Lock | undefined): Map<string, string> {
  return new Map(
    (lock?.packages ?? []).flatMap(({ name, source }) => {
      const commit = /(?:^|#)([0-9a-f]{40})$/.exec(String(source?.git ?? source?.resolved_reference))?.[1];
      return commit ? [[name, commit]] : [];
    }),
  );
}
