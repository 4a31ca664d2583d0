/**
 * Whether sbt can do without the JVM's optimising compiler, which takes two fifths of a small build's processor time.
 * Tests run in that JVM, and only threads and clocks can tell how their code was compiled.
 */
import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { SessionContext } from '../system.js';

const SMALL_SOURCE_BYTES = 1024 * 1024;
const MOST_FOLDERS = 2000;
const THREADS_OR_CLOCKS =
  /thread|concurren|parallel|\.par\b|volatile|synchronized|future|async|await|executor|nanoTime|millis|\.now\b|clock|timeout|timeLimit|cats\.effect|\b(zio|akka|pekko|monix|fs2)\b/i;

/** `undefined` if they are not small, or if a link may lead to more. */
async function smallSources(root: string): Promise<string[] | undefined> {
  const [folders, files] = [[root], [] as string[]];
  let bytes = 0;
  for (const folder of folders) {
    for (const entry of await readdir(folder, { withFileTypes: true })) {
      const path = join(folder, entry.name);
      if (entry.isDirectory() && entry.name !== '.git') folders.push(path);
      if (entry.isFile() && /\.(scala|java|kt|groovy)$/.test(entry.name)) {
        files.push(path);
        bytes += (await stat(path)).size;
      }
      if (entry.isSymbolicLink() || bytes > SMALL_SOURCE_BYTES || folders.length > MOST_FOLDERS) return undefined;
    }
  }
  return files;
}

export async function isShortBuild(
  { checkoutDir, repeatsTests }: Pick<SessionContext, 'checkoutDir' | 'repeatsTests'>,
  runTests: boolean,
): Promise<boolean> {
  const sources = repeatsTests ? undefined : await smallSources(checkoutDir);
  for (const file of (runTests && sources) || []) {
    if (THREADS_OR_CLOCKS.test(await readFile(file, 'latin1'))) return false;
  }
  return sources !== undefined;
}
