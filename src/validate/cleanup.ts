/** Removes what has expired from the home, and then the least recently used until the rest fits a budget. */
import { lstat, readdir, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { expiryOf, workspacesDir } from '../engine/local/workspace.js';
import type { DownloadStore } from '../engine/network/store.js';
import { removeMirror } from '../git/mirror.js';
import { exists, isInside, removeTree, unlessMissing } from '../support/files.js';
import { tryLock } from '../support/lock.js';
import { recordsDir } from './records.js';
import { runFolder, runsDir } from './run-folder.js';

export interface CleanUpOptions {
  readonly budgetBytes?: number;
  /** The gateway's, which shares the budget. */
  readonly store?: DownloadStore;
  /** Runs that are still under way. */
  readonly keepRuns?: readonly string[];
}

interface Item {
  readonly path: string;
  readonly usedAt: number;
  readonly expired: boolean;
  /** Something may still need it, so it does not give way to the budget. */
  readonly busy: boolean;
  readonly lock?: string;
  /** Working folders go first: they are large, and only save time. */
  readonly first?: boolean;
  /** In the place of removing its path. */
  remove?(): Promise<void>;
}

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const KEPT_MS = 30 * DAY_MS;
const RECORDS_KEPT_MS = 365 * DAY_MS;

async function entriesOf(dir: string): Promise<{ path: string; usedAt: number; age: number }[]> {
  const found = [];
  for (const name of (await unlessMissing(readdir(dir))) ?? []) {
    const usedAt = (await unlessMissing(lstat(join(dir, name))))?.mtimeMs;
    if (usedAt !== undefined && !name.endsWith('.lock'))
      found.push({ path: join(dir, name), usedAt, age: Date.now() - usedAt });
  }
  return found;
}

/** Workers and the App keep mirrors in a folder for each repository. */
async function mirrorsIn(dir: string): Promise<Item[]> {
  const items: Item[] = [];
  for (const { path, usedAt, age } of await entriesOf(dir)) {
    const use = { path, usedAt, expired: age > KEPT_MS, busy: age < HOUR_MS };
    if (path.endsWith('.git')) items.push({ ...use, lock: path, remove: () => removeMirror(path) });
    else if (path.endsWith('.tmp')) items.push({ ...use, expired: age > DAY_MS, busy: true });
    else items.push(...(await mirrorsIn(path)));
  }
  return items;
}

async function downloadsIn(store: DownloadStore | undefined, home: string): Promise<Item[]> {
  if (!store) return [];
  await store.removeAbandoned();
  const locks = (await unlessMissing(readdir(workspacesDir(home))))?.filter((name) => name.endsWith('.lock'));
  return (await store.list()).map(({ path, usedAt, offered }) => ({
    ...{ path, usedAt, expired: false, busy: Date.now() - usedAt < HOUR_MS || (offered && !!locks?.length) },
    remove: () => store.remove(path),
  }));
}

async function itemsOf(home: string, keepRuns: readonly string[]): Promise<Item[]> {
  const items = await mirrorsIn(join(home, 'mirrors'));
  for (const { path, usedAt, age } of await entriesOf(workspacesDir(home))) {
    // An installed dbuild's folder has no state of ours, and its lock lies inside.
    const foreign = basename(path).startsWith('dbuild-');
    const isExpired = async (): Promise<boolean> => (foreign ? age > 7 * DAY_MS : (await expiryOf(path)) < Date.now());
    const expired = await isExpired();
    // One in use has no expiry yet, and may get it before the lock is free.
    const remove = async (): Promise<void> => (!expired || (await isExpired()) ? removeTree(path) : undefined);
    items.push({
      path,
      usedAt,
      expired,
      remove,
      busy: false,
      first: true,
      lock: foreign ? join(path, 'dbuild') : path,
    });
  }
  for (const { path, usedAt, age } of await entriesOf(runsDir(home))) {
    if (keepRuns.includes(basename(path))) continue;
    const busy = age < DAY_MS && !(await exists(runFolder(home, basename(path)).resultFile));
    items.push({ path, usedAt, expired: age > KEPT_MS, busy });
  }
  for (const shelf of [
    ...(await entriesOf(join(home, 'cache/files'))),
    ...(await entriesOf(join(home, 'cache/entries'))),
  ]) {
    if (shelf.path.endsWith('.tmp')) items.push({ ...shelf, expired: shelf.age > DAY_MS, busy: true });
    for (const { path, usedAt, age } of await entriesOf(shelf.path))
      items.push({ path, usedAt, expired: age > KEPT_MS, busy: age < HOUR_MS });
  }
  for (const { path, usedAt, age } of await entriesOf(recordsDir(home)))
    items.push({ path, usedAt, expired: age > RECORDS_KEPT_MS, busy: true });
  return items;
}

async function bytesIn(path: string): Promise<number> {
  const found = await lstat(path).catch(() => undefined);
  let bytes = (found?.blocks ?? 0) * 512;
  if (found?.isDirectory()) {
    for (const name of await readdir(path).catch(() => [])) bytes += await bytesIn(join(path, name));
  }
  return bytes;
}

/** `false` if it is in use. */
async function remove(item: Item): Promise<boolean> {
  const { path, lock } = item;
  const unlock = lock === undefined ? undefined : await tryLock(lock);
  if (lock !== undefined && !unlock) return false;
  await (item.remove?.() ?? removeTree(path)).finally(() => unlock?.().catch(() => undefined));
  return true;
}

/** The App's database counts against the budget, and is never removed. */
export async function cleanUp(home: string, options: CleanUpOptions = {}): Promise<void> {
  const { budgetBytes, store, keepRuns = [] } = options;
  const items = [...(await itemsOf(home, keepRuns)), ...(await downloadsIn(store, home))];
  for (const item of items.filter(({ expired }) => expired)) await remove(item);
  if (budgetBytes === undefined) return;
  const beside = store && !isInside(home, store.dir) ? await bytesIn(store.dir) : 0;
  let excess = (await bytesIn(home)) + beside - budgetBytes;
  const rank = (item: Item): number => Number(!item.first);
  const spare = items
    .filter(({ expired, busy }) => !expired && !busy)
    .sort((a, b) => rank(a) - rank(b) || a.usedAt - b.usedAt);
  for (const item of spare) {
    if (excess <= 0) return;
    const bytes = await bytesIn(item.path);
    if (await remove(item)) excess -= bytes;
  }
}

/** For the command, which has no timer. */
export async function cleanUpDaily(home: string, store: DownloadStore): Promise<void> {
  const stamp = join(home, 'cleaned');
  const last = (await unlessMissing(lstat(stamp)))?.mtimeMs;
  if (last !== undefined && Date.now() - last < DAY_MS) return;
  await writeFile(stamp, '');
  // Measuring takes a while, and a new home holds only what this run has just used.
  await cleanUp(home, last === undefined ? {} : { store, budgetBytes: store.budgetBytes });
}
