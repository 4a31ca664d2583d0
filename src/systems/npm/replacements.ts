import { createHash } from 'node:crypto';
import { copyFile } from 'node:fs/promises';
import { join } from 'node:path';
import { replaceFile } from '../../support/files.js';
import { hashFile } from '../../support/hash.js';
import type { SessionContext, Upstream } from '../system.js';
import { readTarball } from './tarball.js';

/** A package of this run that takes the place of its release. */
export interface Replacement {
  readonly id: string;
  readonly version: string;
  /** In `upstreamDir`. */
  readonly archive: string;
  /** What the package manager is told to install. */
  readonly spec: string;
  /** The SHA-256 of each file that an installed copy must have. */
  readonly digests: Readonly<Record<string, string>>;
}

/** By the name under which it is installed: its own, or an alias. */
export type Replacements = Map<string, Replacement>;

/** Package managers rename or drop these when they unpack. */
const NOT_INSTALLED_AS_PACKED = /(^|\/)\.(git|npm)ignore$|^node_modules\//;

export async function replacementsOf(
  context: SessionContext,
  upstream: Upstream,
  own: ReadonlySet<string>,
): Promise<Replacements> {
  const replacements: Replacements = new Map();
  for (const { id, version, files, levels } of upstream) {
    const file = files.find((path) => path.startsWith('npm/'));
    if (!file || !levels.includes(0) || own.has(id)) continue;
    const archive = join(context.upstreamDir, file);
    // Package managers cache by path and version, which stay the same from run to run. This name does not.
    const copy = join(context.scratchDir, 'tarballs', `${(await hashFile(archive)).slice(0, 32)}.tgz`);
    await replaceFile(copy, (temporary) => copyFile(archive, temporary));
    const digests = [...(await readTarball(archive))]
      .filter(([path]) => !NOT_INSTALLED_AS_PACKED.test(path))
      .map(([path, { content }]) => [path, createHash('sha256').update(content).digest('hex')]);
    replacements.set(id, { id, version, archive, spec: `file:${copy}`, digests: Object.fromEntries(digests) });
  }
  return replacements;
}
