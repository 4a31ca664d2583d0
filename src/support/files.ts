import { randomUUID } from 'node:crypto';
import {
  closeSync,
  copyFileSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { access, chmod, constants, copyFile, lstat, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { delimiter, dirname, isAbsolute, join, relative, sep } from 'node:path';
import type { Env } from './env.js';
import { codeOf } from './errors.js';

export async function exists(path: string): Promise<boolean> {
  return (await unlessMissing(stat(path))) !== undefined;
}

/** Turns "no such file" into `undefined` and lets every other error through. */
export async function unlessMissing<T>(action: Promise<T>): Promise<T | undefined> {
  try {
    return await action;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** Lets `fill` write a temporary file and then renames it, so that no reader sees half of `file`. */
export async function replaceFile(file: string, fill: (temporary: string) => Promise<unknown>): Promise<void> {
  mkdirSync(dirname(file), { recursive: true });
  const temporary = `${file}.${randomUUID().slice(-12)}.tmp`;
  try {
    await fill(temporary);
    renameSync(temporary, file);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
}

/** Up to this size, trips through Node's thread pool cost several times the work itself. */
export const SMALL_FILE_BYTES = 128 * 1024;

export function writeFileAtomically(file: string, content: string | Uint8Array): Promise<void> {
  return replaceFile(file, async (temporary) =>
    content.length > SMALL_FILE_BYTES ? writeFile(temporary, content) : writeFileSync(temporary, content),
  );
}

/** Shares the blocks where the file system can. */
export async function cloneFile(source: string, target: string): Promise<void> {
  if (statSync(source).size > SMALL_FILE_BYTES) await copyFile(source, target, constants.COPYFILE_FICLONE);
  else copyFileSync(source, target);
}

async function unlockFolders(dir: string): Promise<void> {
  await chmod(dir, 0o700);
  for (const entry of await readdir(dir, { withFileTypes: true })) {
    if (entry.isDirectory()) await unlockFolders(join(dir, entry.name));
  }
}

/** Also removes the read-only folders that some builds leave. */
export async function removeTree(path: string): Promise<void> {
  const remove = (): Promise<void> => rm(path, { recursive: true, force: true, maxRetries: 3 });
  try {
    await remove();
  } catch (error) {
    if (codeOf(error) !== 'EACCES' || !(await lstat(path)).isDirectory()) throw error;
    await unlockFolders(path);
    await remove();
  }
}

/** Compares the paths as written; links are not followed. */
export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** `undefined` if there is nothing. */
export function realPathOf(path: string): Promise<string | undefined> {
  return unlessMissing((async () => realpathSync.native(path))());
}

/**
 * The real path of a regular file within `folder`, or `undefined`.
 * Use it for whatever a build left behind: a link there could point at the host's secrets.
 */
export async function regularFileIn(folder: string, path: string): Promise<string | undefined> {
  const real = await realPathOf(isAbsolute(path) ? path : join(folder, path));
  if (real === undefined || !isInside(realpathSync.native(folder), real)) return undefined;
  return statSync(real).isFile() ? real : undefined;
}

/**
 * Like `regularFileIn`, for a build that is still running and could swap a link in after the check.
 * `use` gets a path that stays with the checked file.
 */
export async function withFileIn<T>(
  folder: string,
  path: string,
  use: (file: string) => Promise<T>,
): Promise<T | undefined> {
  const real = await regularFileIn(folder, path);
  if (real === undefined || process.platform !== 'linux') return real === undefined ? undefined : use(real);
  const descriptor = openSync(real, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const held = `/proc/self/fd/${descriptor}`;
    return readlinkSync(held) === real && fstatSync(descriptor).isFile() ? await use(held) : undefined;
  } finally {
    closeSync(descriptor);
  }
}

/** Keeps the folder itself, which a sandbox may have mounted. */
export async function emptyFolder(dir: string): Promise<void> {
  mkdirSync(dir, { recursive: true });
  for (const name of readdirSync(dir)) await removeTree(join(dir, name));
}

/** Where `PATH` has the program, if anywhere. */
export async function findProgram(name: string, env: Env): Promise<string | undefined> {
  for (const folder of (env.PATH ?? '').split(delimiter).filter(isAbsolute)) {
    const file = join(folder, name);
    const runnable = await access(file, constants.X_OK).then(
      () => true,
      () => false,
    );
    if (runnable && (await stat(file)).isFile()) return file;
  }
  return undefined;
}
