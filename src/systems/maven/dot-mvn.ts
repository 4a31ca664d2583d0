import { readFile, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { exists, isInside, regularFileIn } from '../../support/files.js';
import type { SessionContext } from '../system.js';

const LARGEST_FILE = 2 ** 20;

/** A file of the nearest `.mvn` at or above the folder in which Maven starts. */
export async function dotMvnFile(
  { checkoutDir, projectDir }: SessionContext,
  name: string,
): Promise<string | undefined> {
  let folder = projectDir;
  while (folder !== checkoutDir && isInside(checkoutDir, folder) && !(await exists(join(folder, '.mvn'))))
    folder = dirname(folder);
  const file = await regularFileIn(checkoutDir, join(folder, '.mvn', name));
  return file && (await stat(file)).size <= LARGEST_FILE ? file : undefined;
}

/** Whether the project names a settings file, which one on our command line would replace. */
export async function hasOwnSettings(context: SessionContext, options: readonly string[]): Promise<boolean> {
  const file = await dotMvnFile(context, 'maven.config');
  const config = file ? (await readFile(file, 'utf8')).replace(/^[ \t]*#.*/gm, '') : '';
  return [...config.split(/\s+/), ...options].some((word) => /^(--settings(=|$)|-s($|.*\.xml))/.test(word));
}
