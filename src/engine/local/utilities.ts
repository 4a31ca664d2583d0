/** Work on whole folders, which takes Node's thread pool many times as long as the system's own programs. */
import { readdirSync, rmdirSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { removeTree } from '../../support/files.js';

/** So few are removed sooner than a program starts. */
const FEW_ENTRIES = 100;

/** Its output, or `undefined` if it failed. */
export async function runUtility(command: 'rm' | 'find', args: readonly string[]): Promise<string | undefined> {
  const env = { PATH: '/usr/bin:/bin' };
  const { failed, stdout } = await execa(command, args, { cwd: '/', env, extendEnv: false, reject: false });
  return failed ? undefined : stdout;
}

/** Says whether that was all. It follows no link. */
function removeFewEntries(dir: string, kept: readonly string[], budget = { entries: FEW_ENTRIES }): boolean {
  const entries = readdirSync(dir, { withFileTypes: true }).filter(({ name }) => !kept.includes(name));
  budget.entries -= entries.length;
  if (budget.entries < 0) return false;
  for (const entry of entries) {
    const path = join(dir, entry.name);
    if (!entry.isDirectory()) unlinkSync(path);
    else if (removeFewEntries(path, [], budget)) rmdirSync(path);
    else return false;
  }
  return true;
}

/** Empties a folder of ours, in which nothing runs any more, of all but `kept`. */
export async function clearFolder(dir: string, kept: readonly string[] = []): Promise<void> {
  try {
    if (removeFewEntries(dir, kept)) return;
  } catch {
    // Such as a read-only folder, which `removeTree` opens.
  }
  const paths = readdirSync(dir).flatMap((name) => (kept.includes(name) ? [] : [join(dir, name)]));
  if ((await runUtility('rm', ['-rf', '--', ...paths])) === undefined) for (const path of paths) await removeTree(path);
}

export async function removeFolder(dir: string): Promise<void> {
  await clearFolder(dir);
  rmdirSync(dir);
}
