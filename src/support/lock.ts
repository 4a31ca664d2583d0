import { mkdirSync, rmdirSync, statSync, utimesSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import lockfile from 'proper-lockfile';
import { codeOf } from './errors.js';

export type Release = () => Promise<void>;

/** The lock of a killed process is taken over after this long. */
const STALE_MS = 20_000;
const LONGEST_PAUSE_MS = 250;

/** Takes the lock `<path>.lock`, which holds across processes, or gives `undefined` if it is taken. */
export async function tryLock(path: string): Promise<Release | undefined> {
  mkdirSync(dirname(path), { recursive: true });
  let lost = false;
  try {
    const release = lockfile.lockSync(path, {
      // It copies this object for each lock, and by default that is all of `fs`.
      fs: { mkdirSync, rmdirSync, statSync, utimesSync },
      realpath: false,
      stale: STALE_MS,
      update: STALE_MS / 8,
      // The default throws from a timer, which would end every other run in the process.
      onCompromised: () => {
        lost = true;
      },
    });
    return async () => (lost ? undefined : release());
  } catch (error) {
    if (codeOf(error) === 'ELOCKED') return undefined;
    throw error;
  }
}

export async function withLock<T>(path: string, signal: AbortSignal | undefined, action: () => Promise<T>): Promise<T> {
  for (let pause = 10; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    signal?.throwIfAborted();
    const release = await tryLock(path);
    if (release) return action().finally(release);
    await sleep(pause);
  }
}
