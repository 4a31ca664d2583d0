import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { removeTree, writeFileAtomically } from '../../support/files.js';
import type { SessionContext, Upstream } from '../system.js';
import { readTarball, tarballOf } from '../tarball.js';
import { DEPENDENCY_FIELDS, dependenciesOf, type Manifest, manifestText } from './manifest.js';
import { packedManifest } from './packed-manifest.js';
import { applyPatch, type Patch } from './patches.js';

/** A package of this run that takes the place of its release. */
export interface Replacement {
  readonly id: string;
  readonly version: string;
  /** In `upstreamDir`. */
  readonly archive: string;
  /** The archive as it is installed: with the version of a release, and with the project's patches. */
  readonly tarball: string;
  /** Its content. The build can put anything in the file's place. */
  readonly bytes: Buffer;
  /** What the package manager is told to install. */
  readonly spec: string;
  /** The SHA-256 of each file that an installed copy must have. */
  readonly digests: Record<string, string>;
  readonly needs: readonly { readonly key: string; readonly id: string }[];
  readonly hasInstallScript: boolean;
}

/** By the name under which it is installed: its own, or an alias. */
export type Replacements = Map<string, Replacement>;

/** The field of an installed package.json that keeps this run's version, and so tells the copy from any release. */
export const REBUILT_MARK = 'dbuildVersion';

/** Package managers rename or drop these when they unpack. */
const NOT_INSTALLED_AS_PACKED = /(^|\/)\.(git|npm)ignore$|^node_modules\//;

const sha256 = (content: Buffer): string => createHash('sha256').update(content).digest('hex');

/** Without the run's tag, which makes a prerelease: that is in no ordinary range, and fails checks at run time. */
export function asReleased(version: string): string {
  return version.replace(/(?<=\d)-dbuild(x[0-9a-f]+)?$/, '');
}

function installedManifest(packed: Manifest, version: string): Manifest {
  const manifest: Manifest = { ...packed, version: asReleased(version), [REBUILT_MARK]: version };
  for (const field of DEPENDENCY_FIELDS) {
    const specs = packed[field] && Object.entries(packed[field]).map(([key, spec]) => [key, asReleased(spec)]);
    if (specs) manifest[field] = Object.fromEntries(specs);
  }
  return manifest;
}

export async function replacementsOf(
  context: SessionContext,
  upstream: Upstream,
  patches: readonly Patch[],
): Promise<{ replacements: Replacements; notes: string[] }> {
  const replacements: Replacements = new Map();
  const notes: string[] = [];
  await removeTree(join(context.scratchDir, 'tarballs'));
  for (const { id, version, files: paths, levels } of upstream) {
    const path = paths.find((one) => one.startsWith('npm/'));
    if (!path || !levels.includes(0)) continue;
    const archive = join(context.upstreamDir, path);
    const files = await readTarball(archive);
    for (const patch of patches) if (patch.id === id) notes.push(await applyPatch(context, patch, files));
    const manifest = installedManifest(packedManifest(files, id), version);
    files.set('package.json', { content: Buffer.from(manifestText(manifest)), executable: false });
    const bytes = await tarballOf(files);
    // Package managers cache by path and version, which stay the same from run to run. This name does not.
    const tarball = join(context.scratchDir, 'tarballs', `${sha256(bytes).slice(0, 32)}.tgz`);
    await writeFileAtomically(tarball, bytes);
    const digests = [...files]
      .filter(([name]) => !NOT_INSTALLED_AS_PACKED.test(name))
      .map(([name, { content }]) => [name, sha256(content)]);
    replacements.set(id, {
      ...{ id, version, archive, tarball, bytes, spec: `file:${tarball}`, digests: Object.fromEntries(digests) },
      needs: dependenciesOf(manifest).filter(({ field }) => field !== 'devDependencies'),
      hasInstallScript:
        files.has('binding.gyp') ||
        Object.keys(manifest.scripts ?? {}).some((name) => /^(pre|post)?install$/.test(name)),
    });
  }
  return { replacements, notes };
}
