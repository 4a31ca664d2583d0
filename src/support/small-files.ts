/** For our own small files, where a trip through Node's thread pool costs several times the call itself. */
import { existsSync, mkdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unlessMissing } from './files.js';

export function layOut(dir: string, folders: readonly string[], files: Readonly<Record<string, string>>): void {
  for (const folder of folders) mkdirSync(join(dir, folder), { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(dir, name), text);
}

export async function readSmallFile(file: string): Promise<string | undefined> {
  // Most are missing, and an exception is dear.
  return existsSync(file) ? unlessMissing((async () => readFileSync(file, 'utf8'))()) : undefined;
}

/** The clean-up removes what was used least recently. */
export function markUsed(path: string): void {
  try {
    utimesSync(path, new Date(), new Date());
  } catch {
    // It has gone, or is another user's.
  }
}
