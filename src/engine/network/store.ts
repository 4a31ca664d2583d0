/**
 * The gateway's downloads on disk. An entry is a folder with a body, which is named by its hash, and a record that names
 * the body. The record is written last and at once, so a process that is killed leaves only a temporary file.
 */
import { randomBytes } from 'node:crypto';
import { link, lstat, mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { isInside, removeTree, unlessMissing, writeFileAtomically } from '../../support/files.js';
import { markUsed } from '../../support/small-files.js';

export type Headers = Readonly<Record<string, string>>;

interface EntryRecord {
  readonly sha256: string;
  readonly bytes: number;
  readonly headers: Headers;
  /** Where it is also linked for the build tools, below the folder of their downloads. */
  readonly place?: string;
}

export interface Stored extends EntryRecord {
  readonly file: string;
}

export interface Kept {
  readonly path: string;
  readonly usedAt: number;
  readonly bytes: number;
  /** The build tools read it without asking the gateway, so it may be in use whenever a build runs. */
  readonly offered: boolean;
}

const RECORD = 'record.json';
const PARTIAL = 'partial';
const ABANDONED_MS = 3_600_000;
/** The store is trimmed each time this share of the budget has been added, to leave that much room. */
const SLACK = 0.05;
/** A folder, a record, and the rest of the body's last block. */
const OVERHEAD_BYTES = 10_000;

/** What is offered cannot be dropped while builds run, so it may take only this share of the budget. */
const OFFERED_SHARE = 0.5;
const LEAST_ROOM_BYTES = 4e9;

const namesIn = async (dir: string): Promise<string[]> => (await unlessMissing(readdir(dir))) ?? [];

async function recordIn(dir: string): Promise<Stored | undefined> {
  try {
    const record: EntryRecord = JSON.parse(await readFile(join(dir, RECORD), 'utf8'));
    const file = join(dir, record.sha256);
    return (await lstat(file)).size === record.bytes ? { ...record, file } : undefined;
  } catch {
    return undefined;
  }
}

export class DownloadStore {
  /** The first download of a process finds out how full the store is. */
  private addedBytes = Number.POSITIVE_INFINITY;
  private offeredBytes = 0;
  private readonly underWay = new Map<string, number>();

  constructor(
    readonly dir: string,
    private readonly toolsDownloads: string,
    readonly budgetBytes: number,
  ) {}

  async find(key: string): Promise<Stored | undefined> {
    const dir = this.folderOf(key);
    const stored = await recordIn(dir);
    if (stored) markUsed(dir);
    return stored;
  }

  async temporaryFile(): Promise<string> {
    await mkdir(join(this.dir, PARTIAL), { recursive: true, mode: 0o700 });
    return join(this.dir, PARTIAL, randomBytes(12).toString('hex'));
  }

  /** Notes a temporary file's size. Together they may take as much again as the budget. */
  reserve(temporary: string, bytes: number): void {
    this.underWay.set(temporary, bytes);
    const total = [...this.underWay.values()].reduce((sum, each) => sum + each);
    if (total > Math.max(this.budgetBytes, LEAST_ROOM_BYTES)) throw new Error('the disk budget has no room for it');
  }

  async discard(temporary: string): Promise<void> {
    this.underWay.delete(temporary);
    await rm(temporary, { force: true });
  }

  /** Leaves the temporary file to those who are reading it. */
  async keep(key: string, temporary: string, record: EntryRecord): Promise<void> {
    if (record.bytes > this.budgetBytes * (1 - SLACK)) return;
    const dir = this.folderOf(key);
    const file = join(dir, record.sha256);
    const former = await recordIn(dir);
    await mkdir(dir, { recursive: true });
    if (former?.file !== file) await rm(file, { force: true }).then(() => link(temporary, file));
    const offered = record.place && this.offeredBytes + record.bytes < this.budgetBytes * OFFERED_SHARE;
    await writeFileAtomically(
      join(dir, RECORD),
      JSON.stringify({ ...record, place: offered ? record.place : undefined }),
    );
    if (former && former.file !== file) await rm(former.file, { force: true });
    if (offered) await this.offer({ ...record, file });
    this.addedBytes += record.bytes + OVERHEAD_BYTES;
    if (this.addedBytes > this.budgetBytes * SLACK) await this.trim();
  }

  async list(): Promise<Kept[]> {
    const found: Kept[] = [];
    for (const shelf of (await namesIn(this.dir)).filter((name) => name !== PARTIAL)) {
      const entries = (await namesIn(join(this.dir, shelf))).map(async (name) => {
        const path = join(this.dir, shelf, name);
        const [folder, stored] = await Promise.all([unlessMissing(lstat(path)), recordIn(path)]);
        const bytes = (stored?.bytes ?? 0) + OVERHEAD_BYTES;
        if (folder) found.push({ path, usedAt: folder.mtimeMs, bytes, offered: stored?.place !== undefined });
      });
      await Promise.all(entries);
    }
    return found;
  }

  async remove(path: string): Promise<void> {
    const place = this.placeOf(await recordIn(path));
    if (place) await rm(place, { force: true });
    await removeTree(path);
  }

  async removeAbandoned(): Promise<void> {
    for (const name of await namesIn(join(this.dir, PARTIAL))) {
      const file = join(this.dir, PARTIAL, name);
      const written = (await unlessMissing(lstat(file)))?.mtimeMs ?? Date.now();
      if (Date.now() - written > ABANDONED_MS) await rm(file, { force: true });
    }
  }

  /** Puts a release where the build tools look first, which spares the next build even the request. */
  private async offer(stored: Stored): Promise<void> {
    const place = this.placeOf(stored);
    if (!place) return;
    this.offeredBytes += stored.bytes + OVERHEAD_BYTES;
    const linked = mkdir(dirname(place), { recursive: true }).then(() => link(stored.file, place));
    await linked.catch(() => undefined);
  }

  private placeOf(stored: Stored | undefined): string | undefined {
    const place = stored?.place && join(this.toolsDownloads, stored.place);
    return place && isInside(this.toolsDownloads, place) ? place : undefined;
  }

  private async trim(): Promise<void> {
    this.addedBytes = 0;
    await this.removeAbandoned();
    const entries = (await this.list()).sort((a, b) => b.usedAt - a.usedAt);
    this.offeredBytes = entries.reduce((sum, { offered, bytes }) => sum + (offered ? bytes : 0), 0);
    let total = this.offeredBytes;
    for (const { path, bytes } of entries.filter(({ offered }) => !offered)) {
      total += bytes;
      if (total > this.budgetBytes * (1 - SLACK)) await this.remove(path);
    }
  }

  private folderOf(key: string): string {
    return join(this.dir, key.slice(0, 2), key.slice(2));
  }
}
