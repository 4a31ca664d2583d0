/** Finding and killing all that a build has started, also what has left its process group. */
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { resourcePath } from '../../support/package.js';

/** Children inherit it, so it finds a daemon that has a session of its own. */
export const MARK_VARIABLE = 'DBUILD_VALIDATOR_PROCESS';

const OWNER = randomBytes(8).toString('hex');
const groups = new Set<number>();
let marks = 0;
let watchdog: Socket | undefined;

export function newMark(): string {
  return `${OWNER}.${++marks}.`;
}

function startWatchdog(): Socket {
  const args = [resourcePath('watchdog.sh'), `${MARK_VARIABLE}=${OWNER}.`];
  const env = { PATH: '/usr/bin:/bin' };
  const child = spawn('/bin/sh', args, { cwd: '/', env, detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
  const input = child.stdin as Socket;
  const startAnotherNextTime = (): void => {
    if (watchdog === input) watchdog = undefined;
  };
  child.on('error', startAnotherNextTime).on('exit', startAnotherNextTime).unref();
  return input.on('error', startAnotherNextTime).unref();
}

function tellWatchdog(): void {
  watchdog ??= startWatchdog();
  watchdog.write(`${[...groups].join(' ')}\n`);
}

function kill(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // It has ended already.
  }
}

/** From now on the group dies with this process, however that ends. */
export function watchGroup(leader: number): void {
  groups.add(leader);
  tellWatchdog();
}

/** Only once for a group, since its number may be given out again. */
export function killGroup(leader: number): void {
  if (!groups.delete(leader)) return;
  kill(-leader);
  tellWatchdog();
}

function orNothing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    // No /proc, another user's process, or one that has just ended.
    return undefined;
  }
}

/** Kills every process whose mark starts with `mark`. It repeats, since one may fork meanwhile. */
export function killMarked(mark: string): void {
  const entry = `${MARK_VARIABLE}=${mark}`;
  for (let round = 0; round < 5; round++) {
    const marked = (orNothing(() => readdirSync('/proc')) ?? []).filter(
      (name) => /^\d+$/.test(name) && orNothing(() => readFileSync(`/proc/${name}/environ`))?.includes(entry),
    );
    if (marked.length === 0) return;
    for (const pid of marked) kill(Number(pid));
  }
}
