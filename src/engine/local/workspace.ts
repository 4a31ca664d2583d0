/** A project's working folder. The next push to a pull request finds only its downloads there: every build is clean. */
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { writeFileAtomically } from '../../support/files.js';
import { digestOf } from '../../support/hash.js';
import { type Release, tryLock } from '../../support/lock.js';
import { readSmallFile } from '../../support/small-files.js';
import { discard } from './trash.js';

interface State {
  /** All the code that has run here. */
  readonly code: readonly string[];
  readonly expiresAt: number;
}

export const DOWNLOAD_LAYER = 'downloads';
const STATE_FILE = 'state.json';
const HOUR_MS = 3_600_000;

export function workspacesDir(home: string): string {
  return join(home, 'work');
}

async function readState(dir: string): Promise<State | undefined> {
  return readSmallFile(join(dir, STATE_FILE))
    .then((text) => (text ? (JSON.parse(text) as State) : undefined))
    .catch(() => undefined);
}

/** When the clean-up may remove the folder, in milliseconds since 1970. */
export async function expiryOf(dir: string): Promise<number> {
  return (await readState(dir))?.expiresAt ?? 0;
}

export class Workspace {
  private constructor(
    readonly dir: string,
    private code: readonly string[],
    private readonly unlock: Release,
    private readonly temporary: boolean,
  ) {}

  /** If another run holds the folder of this name, a temporary one stands in. */
  static async open(home: string, name: unknown, temporary = false): Promise<Workspace> {
    mkdirSync(workspacesDir(home), { recursive: true, mode: 0o700 });
    const dir = join(realpathSync.native(workspacesDir(home)), digestOf(name).slice(0, 16));
    const unlock = await tryLock(dir);
    if (!unlock) return Workspace.temporary(home);
    try {
      const previous = await readState(dir);
      // The state is written anew at the end. If this process dies first, nothing says who wrote the downloads, and they go.
      const kept = previous ? [DOWNLOAD_LAYER] : [];
      mkdirSync(dir, { recursive: true });
      for (const entry of readdirSync(dir)) if (!kept.includes(entry)) await discard(join(dir, entry), dirname(dir));
      const inherited = existsSync(join(dir, DOWNLOAD_LAYER)) ? previous?.code : [];
      return new Workspace(dir, inherited ?? [], unlock, temporary);
    } catch (error) {
      await unlock();
      throw error;
    }
  }

  static temporary(home: string): Promise<Workspace> {
    return Workspace.open(home, randomBytes(16).toString('hex'), true);
  }

  /** Notes the code that is about to run here. `false`: other code has left files, so the result is not for everyone. */
  admit(code: readonly string[]): boolean {
    const others = new Set(this.code);
    for (const id of code) others.delete(id);
    this.code = [...code, ...others];
    return others.size === 0;
  }

  async release(keepHours: number): Promise<void> {
    try {
      await (keepHours > 0 && !this.temporary ? this.save(keepHours) : discard(this.dir, dirname(this.dir)));
    } finally {
      await this.unlock();
    }
  }

  private async save(keepHours: number): Promise<void> {
    const expiresAt = Date.now() + keepHours * HOUR_MS;
    const state: State = { code: this.code, expiresAt };
    await writeFileAtomically(join(this.dir, STATE_FILE), JSON.stringify(state));
  }
}
