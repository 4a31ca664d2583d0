import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import type { Entry, Options, ZipFile } from 'yauzl';

const LARGEST_TEXT = 256 * 1024;
const MOST_TEXTS = 1000;
const MOST_ENTRIES = 500_000;

export interface JarContent {
  readonly names: readonly string[];
  readonly texts: ReadonlyMap<string, string>;
}

async function contentOf(zip: ZipFile, wanted: RegExp): Promise<JarContent> {
  const entries: Entry[] = [];
  await new Promise((resolve, reject) => {
    zip.on('entry', (entry: Entry) => (entries.push(entry) < MOST_ENTRIES ? zip.readEntry() : resolve(undefined)));
    zip.once('end', resolve).on('error', reject).readEntry();
  });
  const open = promisify<Entry, Readable>(zip.openReadStream.bind(zip));
  const small = entries.filter(
    ({ fileName, uncompressedSize }) => wanted.test(fileName) && uncompressedSize <= LARGEST_TEXT,
  );
  const texts = new Map<string, string>();
  for (const entry of small.slice(0, MOST_TEXTS)) texts.set(entry.fileName, await text(await open(entry)));
  return { names: entries.map(({ fileName }) => fileName), texts };
}

/** The names in a jar, and the text of the `wanted` ones. `undefined` for a file that is no jar. */
export async function readJar(file: string, wanted: RegExp): Promise<JarContent | undefined> {
  const { default: yauzl } = await import('yauzl');
  let zip: ZipFile | undefined;
  try {
    zip = await promisify<string, Options, ZipFile>(yauzl.open)(file, { autoClose: false, lazyEntries: true });
    return await contentOf(zip, wanted);
  } catch {
    return undefined;
  } finally {
    zip?.close();
  }
}
