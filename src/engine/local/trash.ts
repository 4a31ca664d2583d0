/** Folders are moved out of the way at once and removed later, many by one process, so that no build waits for it. */
import { randomUUID } from 'node:crypto';
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { removeTree } from '../../support/files.js';
import { runsSilently } from './utilities.js';

const GATHERING_MS = 1000;

const waiting: string[] = [];
let timer: NodeJS.Timeout | undefined;
let emptying: Promise<void> = Promise.resolve();

/** It waits in `bin`, on the same file system, where the clean-up finds it if this process dies first. */
export async function discard(path: string, bin: string): Promise<void> {
  const away = join(bin, `${randomUUID()}.old`);
  try {
    renameSync(path, away);
  } catch {
    return removeTree(path);
  }
  waiting.push(away);
  timer ??= setTimeout(emptyTrash, GATHERING_MS);
}

export function emptyTrash(): Promise<void> {
  clearTimeout(timer);
  timer = undefined;
  emptying = emptying.then(async () => {
    const paths = waiting.splice(0);
    if (paths.length === 0 || (await runsSilently('rm', ['-rf', '--', ...paths]))) return;
    // Some builds leave read-only folders.
    for (const path of paths) await removeTree(path).catch(() => undefined);
  });
  return emptying;
}
