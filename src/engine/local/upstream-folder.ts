/**
 * The folder in which a build finds its upstream's files. Down a long chain, each build is handed nearly the same as
 * the one before, so a folder that nothing has touched passes on to a later build, which adds what is missing.
 */
import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, renameSync, rmdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { emptyFolder } from '../../support/files.js';
import type { StoredFile, StoredModule } from '../artifacts.js';
import { copyOut } from '../cache/artifact-files.js';
import type { Cache, CacheAccess } from '../cache/cache.js';
import { discard } from './trash.js';
import { runsSilently } from './utilities.js';
import { Workspace, workspacesDir } from './workspace.js';

/** A list, which takes a fraction of a map's memory while its build is at work. */
type Content = readonly StoredFile[];

interface Spare {
  readonly scope: string;
  readonly dir: string;
  readonly content: Content;
}

/** Fewer are copied sooner than they are checked. */
const FEWEST_FILES = 32;
const MOST_SPARES = 16;
const MOST_TICK_WAITS = 10;

function moveEntries(from: string, to: string): void {
  for (const name of readdirSync(from)) renameSync(join(from, name), join(to, name));
}

/** One run's untouched folders, which no build can see while they wait here. */
export class Spares {
  /** The latest first. */
  private readonly spares: Spare[] = [];
  private shelf?: Promise<Workspace>;

  constructor(private readonly home: string) {}

  async put(scope: string, from: string, content: Content): Promise<void> {
    this.shelf ??= Workspace.temporary(this.home);
    const dir = join((await this.shelf).dir, randomBytes(8).toString('hex'));
    mkdirSync(dir);
    moveEntries(from, dir);
    this.spares.unshift({ scope, dir, content });
    for (const oldest of this.spares.splice(MOST_SPARES)) await discard(oldest.dir, workspacesDir(this.home));
  }

  /** Moves as much of `wanted` as it can into the empty folder, and nothing else, and strikes that off. */
  take(scope: string, to: string, wanted: Map<string, StoredFile>): void {
    const isWanted = ({ path, sha256 }: StoredFile): boolean => wanted.get(path)?.sha256 === sha256;
    const fitting = this.spares
      .toSorted((a, b) => b.content.length - a.content.length)
      .find((spare) => spare.scope === scope && spare.content.every(isWanted));
    if (!fitting) return;
    this.spares.splice(this.spares.indexOf(fitting), 1);
    moveEntries(fitting.dir, to);
    rmdirSync(fitting.dir);
    for (const { path } of fitting.content) wanted.delete(path);
  }

  async close(): Promise<void> {
    this.spares.length = 0;
    await this.shelf?.then((shelf) => shelf.release(0)).catch(() => undefined);
    this.shelf = undefined;
  }
}

/** The baseline's scope never gets a folder that the change's code has seen. */
export interface Reuse {
  readonly spares: Spares;
  readonly scope: string;
}

export class UpstreamFolder {
  private readonly stamp: string;
  /** Set while any change to the folder would be newer than the stamp. */
  private stamped?: Content;

  constructor(
    readonly dir: string,
    private readonly cache: Cache,
    private readonly reuse?: Reuse,
  ) {
    this.stamp = `${dir}.filled`;
    mkdirSync(dir, { recursive: true });
  }

  async fill(modules: readonly StoredModule[], access: CacheAccess): Promise<void> {
    const { dir, reuse } = this;
    this.stamped = undefined;
    await emptyFolder(dir);
    const wanted = new Map<string, StoredFile>();
    for (const { files } of modules) for (const file of files) wanted.set(file.path, file);
    const content = [...wanted.values()];
    reuse?.spares.take(reuse.scope, dir, wanted);
    for (const file of wanted.values()) await copyOut(this.cache, file, dir, access);
    if (reuse && content.length >= FEWEST_FILES && (await this.setStamp())) this.stamped = content;
  }

  /** Once the build's processes have ended. No write, link, removal or change of mode leaves a change time as it was. */
  async passOn(): Promise<void> {
    const { dir, reuse, stamped } = this;
    this.stamped = undefined;
    if (!reuse || !stamped) return;
    if (await runsSilently('find', [dir, '-cnewer', this.stamp])) await reuse.spares.put(reuse.scope, dir, stamped);
  }

  /** Waits until the file system's clock has passed the stamp. `false`: that clock is too coarse. */
  private async setStamp(): Promise<boolean> {
    const timeOfWriting = (file: string): bigint => {
      writeFileSync(file, '.');
      return statSync(file, { bigint: true }).mtimeNs;
    };
    const stamped = timeOfWriting(this.stamp);
    for (let waits = 0; waits < MOST_TICK_WAITS; waits++) {
      await sleep(4);
      if (timeOfWriting(`${this.stamp}-and-later`) > stamped) return true;
    }
    return false;
  }
}
