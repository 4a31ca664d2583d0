/** Takes this run's tarballs out of the download cache, which outlives the run and serves other repositories. */
import { createHash } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { removeTree, unlessMissing } from '../../support/files.js';
import type { Installation } from './installation.js';
import type { ManagerKind } from './manager.js';
import { readProjectFile } from './manifest.js';
import { placeInNpmCache } from './routes.js';

type FindCopies = (installation: Installation) => Promise<string[]>;

async function entriesWith(folder: string, parts: readonly string[]): Promise<string[]> {
  const names = (await unlessMissing(readdir(folder))) ?? [];
  return names.filter((name) => parts.some((part) => name.includes(part))).map((name) => join(folder, name));
}

function archiveDigests({ replacements }: Installation, algorithm: string): string[] {
  return [...replacements.values()].map(({ bytes }) => createHash(algorithm).update(bytes).digest('hex'));
}

const sha512 = (text: string): string => createHash('sha512').update(text).digest('hex');

const COPIES: Readonly<Record<ManagerKind, FindCopies>> = {
  // An npm that misses one meanwhile reads the tarball itself.
  async npm(installation) {
    const { downloadsDir } = installation.context.host;
    return archiveDigests(installation, 'sha512').map((digest) => join(downloadsDir, placeInNpmCache(digest)));
  },
  // pnpm keeps single files by their content. Releases share them, and another install may be copying them.
  pnpm: async () => [],
  async yarn(installation) {
    const cache = join(installation.context.host.downloadsDir, 'yarn', 'cache', 'v6');
    return [join(cache, '.tmp'), ...(await entriesWith(cache, archiveDigests(installation, 'sha1')))];
  },
  // An archive is named by the hash of its resolution, which holds this build's own path.
  async berry({ context, workspace }) {
    const lock = await readProjectFile(context.checkoutDir, join(workspace.root.dir, 'yarn.lock'));
    const resolutions = [...(lock ?? '').matchAll(/^ {2}resolution: "(?:@([^/]+)\/)?([^@]+)@(file:\/.*)"$/gm)];
    const parts = resolutions.map(
      ([, scope = '', name, reference]) => `-file-${sha512(sha512(`${scope}${name}`) + reference).slice(0, 10)}-`,
    );
    return entriesWith(join(context.host.downloadsDir, 'yarn-berry', 'cache'), parts);
  },
};

export async function evictReplacements(installation: Installation): Promise<void> {
  if (installation.replacements.size === 0) return;
  for (const path of await COPIES[installation.workspace.tool.manager.kind](installation)) await removeTree(path);
}
