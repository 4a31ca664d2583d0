/** The system's own programs, for work on whole folders that takes Node many times as long. */
import pLimit from 'p-limit';
import { type Exit, Launcher } from '../../git/launcher.js';
import { removeTree } from '../../support/files.js';

const launcher = new Launcher({ PATH: '/usr/bin:/bin' });
const few = pLimit(8);

/** `undefined` if it could not be run. */
export function runUtility(command: 'rm' | 'find', args: readonly string[]): Promise<Exit | undefined> {
  return few(() => launcher.run(command, args, { cwd: '/' })).catch(() => undefined);
}

/** What `rm` leaves, such as read-only folders, Node removes or explains. */
export async function removeTrees(paths: readonly string[]): Promise<void> {
  if (paths.length === 0 || (await runUtility('rm', ['-rf', '--', ...paths]))?.status === 0) return;
  for (const path of paths) await removeTree(path);
}
