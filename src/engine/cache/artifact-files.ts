/** Moves published files between a build's folders and the cache. */
import { mkdirSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { dirname, join, posix } from 'node:path';
import { MachineError } from '../../support/errors.js';
import { cloneFile, withFileIn } from '../../support/files.js';
import { digestOf } from '../../support/hash.js';
import { BuildFailure } from '../../systems/failure.js';
import type { PublishedModule } from '../../systems/system.js';
import type { Artifacts, StoredFile, StoredModule } from '../artifacts.js';
import { listTarball, listZip } from './archive.js';
import type { Cache, CacheAccess } from './cache.js';

const LARGEST_DESCRIPTOR = 4 * 1024 * 1024;

function isPlainPath(path: string): boolean {
  return /^[a-z]+\//.test(path) && posix.normalize(path) === path && !/[\\\0]/.test(path);
}

/** Equal for files that differ only in when they were made. In doubt, every byte counts. */
async function contentOf({ path, sha256 }: StoredFile, file: string): Promise<unknown> {
  const list = /\.(jar|war|zip|whl)$/.test(path)
    ? listZip
    : /\.(tgz|crate|tar\.gz)$/.test(path)
      ? listTarball
      : undefined;
  if (list)
    return list(file).then(
      (listing) => digestOf([...listing].sort()),
      () => sha256,
    );
  if (!path.endsWith('/ivy.xml') || (await stat(file)).size > LARGEST_DESCRIPTOR) return sha256;
  return digestOf((await readFile(file, 'utf8')).replace(/ publication="\d+"/, ''));
}

export async function storedFile(cache: Cache, { path, sha256 }: StoredFile, access: CacheAccess): Promise<string> {
  const file = await cache.fileOf(sha256, access);
  if (file) return file;
  throw new MachineError(`${path} has gone from the cache, or is damaged.`, { remedy: 'Run again to rebuild it.' });
}

export async function storeArtifacts(
  cache: Cache,
  outputDir: string,
  published: readonly PublishedModule[],
  access: CacheAccess,
): Promise<Artifacts> {
  const modules: StoredModule[] = [];
  const contents: unknown[] = [];
  for (const module of published.toSorted((a, b) => (a.id < b.id ? -1 : 1))) {
    const files: StoredFile[] = [];
    for (const path of module.files.toSorted()) {
      const sha256 = isPlainPath(path) && (await withFileIn(outputDir, path, (source) => cache.add(source, access)));
      if (!sha256) {
        throw new BuildFailure({ phase: 'compile', summary: `It names ${path} as published, which is no such file.` });
      }
      const file = { path, sha256 };
      files.push(file);
      contents.push([module.id, module.version, path, await contentOf(file, cache.addedFile(sha256))]);
    }
    modules.push({ ...module, files });
  }
  return { modules, digest: digestOf(contents) };
}

export async function areIntact(cache: Cache, { modules }: Artifacts, access: CacheAccess): Promise<boolean> {
  for (const { sha256 } of modules.flatMap((module) => module.files)) {
    if (!(await cache.fileOf(sha256, access))) return false;
  }
  return true;
}

/** Copies, never links: the build may write to what it gets. */
export async function copyOut(cache: Cache, file: StoredFile, dir: string, access: CacheAccess): Promise<void> {
  if (!isPlainPath(file.path)) throw new MachineError(`The cache names the path ${file.path}, which is not allowed.`);
  const target = join(dir, file.path);
  mkdirSync(dirname(target), { recursive: true });
  await cloneFile(await storedFile(cache, file, access), target);
}
