import { basename, join } from 'node:path';
import { isInside } from '../../support/files.js';
import type { SessionContext } from '../system.js';
import type { NpmExtra } from './keys.js';
import { definitionFailure, type Manifest, parseManifest, readProjectFile } from './manifest.js';
import { suggestedFolder } from './release-signs.js';
import type { Package } from './workspace.js';

/** How a package reaches its users. */
export interface Release {
  readonly id: string;
  /** What is packed in place of the package's own folder, relative to that. */
  readonly folder?: string;
  /** The setting that names the folder. Without one, the folder is a guess. */
  readonly setting?: 'extra.publish-directory' | 'publishConfig.directory';
}

export async function manifestIn(
  context: SessionContext,
  member: Package,
  folder: string,
): Promise<Manifest | undefined> {
  const text = await readProjectFile(context.checkoutDir, join(member.dir, folder, 'package.json'));
  return text === undefined ? undefined : parseManifest(text, join(member.path, folder, 'package.json'));
}

function namedFolder({ dir, manifest }: Package, key: string | undefined): Omit<Release, 'id'> | undefined {
  const own: unknown = Object(manifest.publishConfig).directory;
  if (key) return { folder: key.replaceAll('{folder}', basename(dir)), setting: 'extra.publish-directory' };
  if (typeof own !== 'string' || own === '') return undefined;
  // pnpm also links a private package by that folder, so only the build shows whether this one is released.
  return { folder: own, setting: manifest.private ? undefined : 'publishConfig.directory' };
}

/** `chosen` are the packages that `extra.projects` names. */
export async function releasesOf(
  context: SessionContext,
  extra: NpmExtra,
  all: readonly Package[],
  chosen: readonly Package[],
): Promise<Map<Package, Release>> {
  const releases = new Map<Package, Release>();
  const noneIsPublic = all.every(({ manifest }) => manifest.private);
  for (const member of all) {
    const { name, version, private: hidden } = member.manifest;
    const isRoot = member === all[0];
    const meant = !hidden || (chosen.length > 0 ? chosen.includes(member) : isRoot && noneIsPublic);
    const named = namedFolder(member, meant ? extra['publish-directory'] : undefined);
    if (named?.folder && !isInside(context.checkoutDir, join(member.dir, named.folder))) {
      throw definitionFailure(
        `The folder to pack for ${member.label} is ${named.folder}, which leaves the repository. Name a folder within it.`,
      );
    }
    const guess = !named && name && version ? await suggestedFolder(context, member, isRoot) : undefined;
    const isWorkspace = all.some(({ dir }) => guess && dir === join(member.dir, guess));
    const { folder, setting } = named ?? { folder: isWorkspace ? undefined : guess };
    const committed = folder && setting ? await manifestIn(context, member, folder) : undefined;
    const id = committed?.name ?? name;
    if (id && (folder || (version && !hidden))) releases.set(member, { id, folder, setting });
  }
  return releases;
}
