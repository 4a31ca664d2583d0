/** What a virtual environment holds. The project's code could write all of it. */
import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { isInside, regularFileIn, unlessMissing } from '../../support/files.js';
import { hashFile } from '../../support/hash.js';
import { type Metadata, parseMetadata } from './metadata.js';
import { RECORD, type Wheel } from './wheel.js';

export interface Installed extends Metadata {
  readonly sitePackages: string;
  /** It was installed from a file or an address that was named, as this run's wheels are, and not from an index. */
  readonly isDirect: boolean;
}

/** The name under which our own modules are installed beside the tests. */
export const WITNESS = 'dbuild-witness';
const MOST_METADATA_BYTES = 16 * 1024 * 1024;

/** `undefined` if the environment has none, or if it lies outside `root`. */
export async function sitePackagesOf(root: string, venv: string): Promise<string | undefined> {
  const [python] = ((await unlessMissing(readdir(join(venv, 'lib')))) ?? []).filter((name) =>
    /^py(thon|py)3/.test(name),
  );
  const real = python && (await unlessMissing(realpath(join(venv, 'lib', python, 'site-packages'))));
  return real && isInside(await realpath(root), real) ? real : undefined;
}

export async function installedIn(root: string, venv: string): Promise<Installed[]> {
  const sitePackages = await sitePackagesOf(root, venv);
  if (!sitePackages) return [];
  const found: Installed[] = [];
  for (const folder of (await readdir(sitePackages)).filter((name) => /\.(dist|egg)-info$/.test(name)).sort()) {
    const file = await regularFileIn(
      sitePackages,
      join(folder, folder.endsWith('.egg-info') ? 'PKG-INFO' : 'METADATA'),
    );
    const metadata =
      file && (await stat(file)).size < MOST_METADATA_BYTES && parseMetadata(await readFile(file, 'utf8'));
    const isDirect = (await regularFileIn(sitePackages, join(folder, 'direct_url.json'))) !== undefined;
    if (metadata && metadata.name !== WITNESS) found.push({ ...metadata, sitePackages, isDirect });
  }
  return found;
}

/** Where a file of a wheel is installed below `site-packages`. Scripts, headers and data go elsewhere. */
export function installedPath(path: string): string | undefined {
  const [data, scheme] = /^[^/]+\.data\/(\w+)\//.exec(path) ?? [];
  if (!data) return RECORD.test(path) || path.endsWith('.pyc') ? undefined : path;
  return scheme === 'purelib' || scheme === 'platlib' ? path.slice(data.length) : undefined;
}

/** Careless packaging puts these into several wheels, which then overwrite each other's. */
export const NOBODYS =
  /^(tests?|docs?|examples?|benchmarks?|scripts|conftest|setup|README|LICEN[CS]E|CHANGE\w*)([/.]|$)/;

/** Whether the installed copy is that wheel, file by file. */
export async function equalsWheel({ sitePackages, isDirect }: Installed, { contents }: Wheel): Promise<boolean> {
  if (!isDirect) return false;
  for (const [inWheel, sha256] of contents) {
    const path = installedPath(inWheel);
    if (path === undefined || NOBODYS.test(path)) continue;
    const file = await regularFileIn(sitePackages, path);
    if (!file || (await hashFile(file)) !== sha256) return false;
  }
  return true;
}
