/** Signs that a package has a build which did not run, so that dependents get none of its output, or a committed one. */
import { lstat, readdir } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { unlessMissing } from '../../support/files.js';
import type { PackedFiles } from '../tarball.js';
import type { Manifest } from './manifest.js';

const ENDINGS = ['', '.js', '.json', '.node', '/index.js', '/package.json'];
const CODE = /(?<!\.d)\.([cm]?[jt]sx?|coffee|res|vue|svelte)$/;
const OUTPUT_FOLDER = /^(dist|build|out|bundles?|umd|cjs|esm?)([-_.][\w-]+)?\//;
const RELATIVE_IMPORT = /\b(?:require\(|from|import)\s*["'](\.\.?\/[^"']+)["']/g;
const LONGEST_WRAPPER = 1024;

function pathsIn(value: unknown): string[] {
  if (typeof value === 'string') return [posix.normalize(value)];
  return typeof value === 'object' && value ? Object.values(value).flatMap(pathsIn) : [];
}

function packedAs(files: PackedFiles, path: string): string | undefined {
  return ENDINGS.map((ending) => posix.normalize(path + ending)).find((file) => files.has(file));
}

/** The file that `require` or `import` of the package would load, if it was not packed. */
export function missingEntry({ main, exports }: Manifest, files: PackedFiles): string | undefined {
  const entries = pathsIn(Object(exports)['.'] ?? exports ?? main).filter((path) => /\.[cm]?js$|\/[^.*]+$/.test(path));
  return entries.some((path) => path.includes('*') || packedAs(files, path)) ? undefined : entries[0];
}

/** The packed code that looks like a build's output, by folder or single file. */
async function outputsOf(sourceDir: string, manifest: Manifest, files: PackedFiles): Promise<Map<string, string[]>> {
  const namesIn = async (folder: string): Promise<string[]> =>
    (await unlessMissing(readdir(join(sourceDir, folder)))) ?? [];
  const [sources, top] = [await namesIn('src'), await namesIn('.')];
  const hasSources = sources.some((name) => CODE.test(name));
  const entries = pathsIn([manifest.main ?? 'index.js', manifest.module, manifest.exports, manifest.bin]).flatMap(
    (path) => packedAs(files, path) ?? [],
  );
  const isOutput = (path: string): boolean =>
    OUTPUT_FOLDER.test(path) ||
    (hasSources && path.startsWith('lib/')) ||
    top.includes(path.replace(/\.([cm]?)js$/, '.$1ts')) ||
    (hasSources && entries.includes(path) && !path.includes('/') && !sources.some((name) => files.has(`src/${name}`)));
  const outputs = new Map<string, string[]>();
  for (const path of [...files.keys()].filter((one) => /\.[cm]?js$/.test(one) && isOutput(one))) {
    const place = path.replace(/\/.*/, '/');
    outputs.set(place, [...(outputs.get(place) ?? []), path]);
  }
  const [main] = entries;
  const entered = [...outputs].filter(([, paths]) => paths.some((path) => entries.includes(path)));
  // One bundle that is rebuilt must not vouch for the file beside it that users load.
  const loaded = entered.map(([place, paths]) => [place, paths.filter((path) => path === main)] as [string, string[]]);
  return entered.length > 0 ? new Map([...entered, ...loaded.filter(([, paths]) => paths.length > 0)]) : outputs;
}

/** The package's files that a short file loads. */
function passedOnBy(files: PackedFiles, path: string): string[] {
  const content = files.get(path)?.content;
  if (!content || content.length > LONGEST_WRAPPER) return [];
  return [...content.toString().matchAll(RELATIVE_IMPORT)]
    .flatMap(([, target = '']) => packedAs(files, posix.join(posix.dirname(path), target)) ?? [])
    .filter((target) => CODE.test(target));
}

export interface Packed {
  /** The package's own folder, and the one that was packed. */
  readonly sourceDir: string;
  readonly dir: string;
  readonly manifest: Manifest;
  readonly files: PackedFiles;
}

/** The output that nothing has written since the time `checkedOut`. */
export async function committedOutput(
  { sourceDir, dir, manifest, files }: Packed,
  checkedOut: number,
): Promise<string | undefined> {
  const isFresh = async (path: string): Promise<boolean> => {
    const stats = await unlessMissing(lstat(join(dir, path)));
    // What `postpack` has removed, `prepack` had made.
    return !stats || Math.max(stats.mtimeMs, stats.birthtimeMs) > checkedOut;
  };
  const outputs =
    dir === sourceDir
      ? await outputsOf(sourceDir, manifest, files)
      : new Map([[`${posix.relative(sourceDir, dir)}/`, [...files.keys()].filter((path) => CODE.test(path))]]);
  const anyFresh = async (paths: readonly string[]): Promise<boolean> =>
    (await Promise.all(paths.map(isFresh))).includes(true);
  for (const [place, paths] of outputs) {
    if (paths.length === 0 || (await anyFresh(paths))) continue;
    // A hand-written entry may only pass on what the build wrote to another folder.
    const passedOn = paths.map((path) => passedOnBy(files, path));
    const elsewhere = passedOn.every((some) => some.length > 0 && some.every((path) => !path.startsWith(place)));
    if (!elsewhere || (await Promise.all(passedOn.flat().map(isFresh))).includes(false)) return place;
  }
  return undefined;
}
