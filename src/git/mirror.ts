/** One bare repository that holds what was fetched from one address. */
import { randomBytes } from 'node:crypto';
import { existsSync, renameSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { InputError } from '../support/errors.js';
import { isInside, removeTree, unlessMissing } from '../support/files.js';
import { folderOf, transportOf, withoutCredentials } from '../support/git-uri.js';
import { digestOf } from '../support/hash.js';
import { withLock } from '../support/lock.js';
import { layOut, markUsed, readSmallFile } from '../support/small-files.js';
import type { Git, GitCall, GitResult } from './run.js';
import { type Access, callFor, fetchError, refusalOf } from './transport.js';

export interface MirrorSettings extends Access {
  readonly root: string;
  readonly git: Git;
}

export const WHOLE_COMMIT = /^[0-9a-f]{40}$/;

/** git's own clean-up must end before the lock is released. */
const CONFIG = `[core]
\trepositoryformatversion = 0
\tbare = true
[fetch]
\tunpackLimit = 1
[gc]
\tautoDetach = false
[maintenance]
\tautoDetach = false
`;
const FETCH = ['fetch', '--force', '--prune', '--no-tags', '--no-recurse-submodules', '--no-write-fetch-head'];
const MOST_STALE_LOCKS = 20;

export const heldRef = (commit: string): string => `refs/held/${commit}`;

/** Needs the mirror's lock. Half a mirror would claim commits that it lacks, so it is moved away first. */
export async function removeMirror(dir: string): Promise<void> {
  const away = `${dir}.${randomBytes(6).toString('hex')}.tmp`;
  await unlessMissing(rename(dir, away));
  await removeTree(away);
}

/** A mirror is written only under its lock, which holds across processes. Reading needs none. */
export class Mirror {
  /** Without credentials. */
  readonly uri: string;
  readonly dir: string;
  readonly #address: string;
  readonly #settings: MirrorSettings;

  constructor(address: string, settings: MirrorSettings) {
    const refusal = refusalOf(address, settings.allowLocal);
    if (refusal) throw new InputError(refusal.problem, refusal);
    this.#address = transportOf(address) === 'local' ? folderOf(address) : address;
    this.#settings = settings;
    this.uri = withoutCredentials(this.#address);
    const name = basename(this.uri, '.git').replace(/\W+/g, '-').slice(0, 40);
    this.dir = resolve(settings.root, `${name}-${digestOf(this.uri).slice(0, 24)}.git`);
  }

  #call(signal: AbortSignal, more: Partial<GitCall> = {}): GitCall {
    return { ...more, cwd: this.dir, signal, env: { ...more.env, GIT_DIR: this.dir } };
  }

  run(args: readonly string[], signal: AbortSignal, more?: Partial<GitCall>): Promise<string> {
    return this.#settings.git.run(args, this.#call(signal, more));
  }

  attempt(args: readonly string[], signal: AbortSignal, more?: Partial<GitCall>): Promise<GitResult> {
    return this.#settings.git.attempt(args, this.#call(signal, more));
  }

  /** Does what `git init --bare` would, without a process, and all at once. */
  async create(): Promise<void> {
    if (existsSync(join(this.dir, 'HEAD'))) return;
    const draft = `${this.dir}.${randomBytes(6).toString('hex')}.tmp`;
    layOut(draft, ['objects/pack', 'refs'], { config: CONFIG, HEAD: 'ref: refs/heads/main\n' });
    try {
      renameSync(draft, this.dir);
    } catch (error) {
      await removeTree(draft);
      if (!existsSync(join(this.dir, 'HEAD'))) throw error;
    }
  }

  locked<T>(signal: AbortSignal, action: () => Promise<T>): Promise<T> {
    return withLock(this.dir, signal, () => this.create().then(action));
  }

  /** Whether the commit is here with all its history. The object alone could be left from a fetch that was killed. */
  async holds(commit: string): Promise<boolean> {
    markUsed(this.dir);
    // Read without a process. git writes the packed list before it removes a loose file, so this order misses none.
    if (existsSync(join(this.dir, heldRef(commit)))) return true;
    return (await readSmallFile(join(this.dir, 'packed-refs')))?.includes(` ${heldRef(commit)}\n`) ?? false;
  }

  /** Needs the lock. */
  async hold(commit: string, signal: AbortSignal): Promise<void> {
    await rm(join(this.dir, `${heldRef(commit)}.lock`), { force: true });
    await this.run(['update-ref', '--stdin'], signal, {
      input: `start\nupdate ${heldRef(commit)} ${commit}\ncommit\n`,
    });
  }

  /** What the remote has now. */
  async listRemote(signal: AbortSignal): Promise<string> {
    await this.create();
    const call = await callFor(this.#address, this.#settings);
    const result = await this.attempt(['ls-remote', '--symref', '--', this.uri], signal, call);
    if (result.status !== 0) throw fetchError(this.uri, result);
    return result.stdout;
  }

  /** Needs the lock. Gives `false` if the remote will not hand out a commit that was asked for by its id. */
  async fetch(refspecs: readonly string[], signal: AbortSignal): Promise<boolean> {
    const call = await callFor(this.#address, this.#settings);
    for (let attempt = 0; ; attempt++) {
      const result = await this.attempt([...FETCH, '--update-shallow', '--', this.uri, ...refspecs], signal, call);
      if (result.status === 0) return true;
      if (/not our ref|unadvertised object|Unable to find [0-9a-f]{40}/.test(result.stderr)) return false;
      // We hold the mirror's lock, so a lock of git's own is left from a process that was killed.
      const locks = [...result.stderr.matchAll(/Unable to create '(.+\.lock)': File exists/g)];
      const stale = locks.map(([, file = '']) => resolve(this.dir, file)).filter((file) => isInside(this.dir, file));
      if (stale.length === 0 || attempt === MOST_STALE_LOCKS) throw fetchError(this.uri, result);
      await Promise.all(stale.map((file) => rm(file, { force: true })));
    }
  }
}
