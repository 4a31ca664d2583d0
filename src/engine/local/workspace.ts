/** A project's working folder. The next push to the same pull request gets the same one, and its compiler output. */
import { randomBytes } from 'node:crypto';
import { lstat, mkdir, readdir, readFile, realpath, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { exists, removeTree, unlessMissing, writeFileAtomically } from '../../support/files.js';
import { digestOf } from '../../support/hash.js';
import { type Release, tryLock } from '../../support/lock.js';
import type { Identity } from './identity.js';

interface State {
  readonly settings: string;
  readonly trackedOutputs: readonly string[];
  /** All the code that has run here. */
  readonly code: readonly string[];
  /** `false` while it is in use and after a kill, when the compiler's output may be half written. */
  readonly settled: boolean;
  readonly expiresAt: number;
}

export const CHECKOUT = 'src';
export const DOWNLOAD_LAYER = 'downloads';
const PREVIOUS_CHECKOUT = 'previous';
const STATE_FILE = 'state.json';
const HOUR_MS = 3_600_000;

export function workspacesDir(home: string): string {
  return join(home, 'work');
}

async function readState(dir: string): Promise<State | undefined> {
  return readFile(join(dir, STATE_FILE), 'utf8')
    .then((text) => JSON.parse(text) as State)
    .catch(() => undefined);
}

/** When the clean-up may remove the folder, in milliseconds since 1970. */
export async function expiryOf(dir: string): Promise<number> {
  return (await readState(dir))?.expiresAt ?? 0;
}

async function findFolders(root: string, names: readonly string[], path = ''): Promise<string[]> {
  const found: string[] = [];
  for (const entry of await readdir(join(root, path), { withFileTypes: true }).catch(() => [])) {
    if (!entry.isDirectory() || entry.name === '.git' || entry.name === 'node_modules') continue;
    const below = join(path, entry.name);
    found.push(...(names.includes(entry.name) ? [below] : await findFolders(root, names, below)));
  }
  return found;
}

/** Whether nothing is at `path` yet, and no link or file lies on the way there. */
async function isVacant(root: string, path: string): Promise<boolean> {
  let at = root;
  for (const step of path.split('/')) {
    at = join(at, step);
    const found = await unlessMissing(lstat(at));
    if (!found?.isDirectory()) return found === undefined;
  }
  return false;
}

export class Workspace {
  private readonly code = new Set<string>();

  private constructor(
    readonly dir: string,
    private readonly identity: Identity,
    private readonly previous: State | undefined,
    private readonly unlock: Release,
    private readonly temporary: boolean,
  ) {}

  /** If another run holds the folder of this name, a temporary one stands in. */
  static async open(home: string, name: unknown, identity: Identity, temporary = false): Promise<Workspace> {
    await mkdir(workspacesDir(home), { recursive: true, mode: 0o700 });
    const dir = join(await realpath(workspacesDir(home)), digestOf(name).slice(0, 16));
    const unlock = await tryLock(dir);
    if (!unlock) return Workspace.open(home, randomBytes(16).toString('hex'), identity, true);
    try {
      const previous = await readState(dir);
      const kept = previous ? [STATE_FILE, CHECKOUT, DOWNLOAD_LAYER] : [];
      await mkdir(dir, { recursive: true });
      for (const entry of await readdir(dir)) if (!kept.includes(entry)) await removeTree(join(dir, entry));
      await unlessMissing(rename(join(dir, CHECKOUT), join(dir, PREVIOUS_CHECKOUT)));
      const workspace = new Workspace(dir, identity, previous, unlock, temporary);
      if (await exists(join(dir, DOWNLOAD_LAYER))) workspace.inherit();
      return workspace;
    } catch (error) {
      await unlock();
      throw error;
    }
  }

  /** Moves the folders of these names from the last checkout into the fresh one, and says whether there were any. */
  async carryOver(names: readonly string[]): Promise<boolean> {
    const { previous, dir } = this;
    const [from, to] = [join(dir, PREVIOUS_CHECKOUT), join(dir, CHECKOUT)];
    const usable = names.length > 0 && previous?.settled && previous.settings === this.identity.settings;
    let carried = false;
    for (const path of usable ? await findFolders(from, names) : []) {
      if (previous?.trackedOutputs.includes(path) || !(await isVacant(to, path))) continue;
      await mkdir(dirname(join(to, path)), { recursive: true });
      await rename(join(from, path), join(to, path));
      carried = true;
    }
    if (carried) this.inherit();
    await removeTree(from);
    return carried;
  }

  /** Notes the code that is about to run here. `false`: other code has left files, so the result is not for everyone. */
  async admit(code: readonly string[]): Promise<boolean> {
    for (const id of code) this.code.add(id);
    await this.save(false, 24);
    return this.code.size === new Set(code).size;
  }

  async release(settled: boolean, keepHours: number): Promise<void> {
    try {
      await (keepHours > 0 && !this.temporary ? this.save(settled, keepHours) : removeTree(this.dir));
    } finally {
      await this.unlock();
    }
  }

  private inherit(): void {
    for (const id of this.previous?.code ?? []) this.code.add(id);
  }

  private save(settled: boolean, keepHours: number): Promise<void> {
    const { settings, trackedOutputs } = this.identity;
    const expiresAt = Date.now() + keepHours * HOUR_MS;
    const state: State = { settings, trackedOutputs, code: [...this.code], settled, expiresAt };
    return writeFileAtomically(join(this.dir, STATE_FILE), JSON.stringify(state));
  }
}
