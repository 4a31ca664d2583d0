import { text } from 'node:stream/consumers';
import { zipEntries } from '../zip.js';

const LARGEST_TEXT = 256 * 1024;
const MOST_TEXTS = 1000;
const MOST_ENTRIES = 500_000;

export interface JarContent {
  readonly names: readonly string[];
  readonly texts: ReadonlyMap<string, string>;
}

/** The names in a jar, and the text of the `wanted` ones. `undefined` for a file that is no jar. */
export async function readJar(file: string, wanted: RegExp): Promise<JarContent | undefined> {
  const names: string[] = [];
  const texts = new Map<string, string>();
  try {
    for await (const { path, bytes, open } of zipEntries(file)) {
      if (wanted.test(path) && bytes <= LARGEST_TEXT && texts.size < MOST_TEXTS)
        texts.set(path, await text(await open()));
      if (names.push(path) === MOST_ENTRIES) break;
    }
    return { names, texts };
  } catch {
    return undefined;
  }
}
