/** Reads wheels, and gives one another version. */
import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { basename, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { messageOf } from '../../support/errors.js';
import { regularFileIn } from '../../support/files.js';
import { hashStream } from '../../support/hash.js';
import { BuildFailure } from '../failure.js';
import { type ZipEntry, zipEntries } from '../zip.js';
import { type Metadata, parseMetadata } from './metadata.js';

export interface Wheel {
  readonly file: string;
  readonly metadata: Metadata;
  /** The SHA-256 of each file, by its path. */
  readonly contents: ReadonlyMap<string, string>;
}

const MOST_UNPACKED_GIB = 2;
const MOST_METADATA_BYTES = 16 * 1024 * 1024;
const METADATA = /^[^/]+\.dist-info\/METADATA$/;
export const RECORD = /^[^/]+\.dist-info\/RECORD(\.\w+)?$/;

async function* filesIn(wheel: string): AsyncGenerator<ZipEntry> {
  let total = 0;
  for await (const entry of zipEntries(wheel)) {
    total += entry.bytes;
    if (total > MOST_UNPACKED_GIB * 1024 ** 3) {
      throw new Error(`it unpacks to more than the limit of ${MOST_UNPACKED_GIB} GiB`);
    }
    if (!entry.path.endsWith('/')) yield entry;
  }
}

export async function readWheel(file: string): Promise<Wheel> {
  const contents = new Map<string, string>();
  let metadata: Metadata | undefined;
  try {
    for await (const { path, bytes: size, open } of filesIn(file)) {
      const content = await open();
      const bytes = METADATA.test(path) && size < MOST_METADATA_BYTES && (await buffer(content));
      if (bytes) metadata = parseMetadata(bytes.toString());
      contents.set(path, bytes ? createHash('sha256').update(bytes).digest('hex') : await hashStream(content));
    }
    if (!metadata) throw new Error('it has no METADATA with a name');
  } catch (error) {
    throw new BuildFailure({ phase: 'compile', summary: `${basename(file)} is no valid wheel: ${messageOf(error)}.` });
  }
  return { file, metadata, contents };
}

/** Writes the wheel into `folder` with another version in its names and metadata. Its code stays as it is. */
export async function restamp(root: string, { file }: Wheel, version: string, folder: string): Promise<string> {
  const real = await regularFileIn(root, file);
  if (!real) throw new BuildFailure({ phase: 'compile', summary: `The build has removed ${basename(file)} again.` });
  const [name, , ...tags] = basename(file).split('-');
  const stem = `${name}-${version}`;
  const zip = new (await import('yazl')).ZipFile();
  const record: string[] = [];
  for await (const entry of filesIn(real)) {
    if (RECORD.test(entry.path)) continue;
    const read = await buffer(await entry.open());
    const path = entry.path.replace(/^[^/]+(?=\.(dist-info|data)\/)/, stem);
    const bytes = METADATA.test(path) ? Buffer.from(`${read}`.replace(/^Version:.*/im, `Version: ${version}`)) : read;
    const digest = createHash('sha256').update(bytes).digest('base64url');
    record.push(`"${path.replaceAll('"', '""')}",sha256=${digest},${bytes.length}\n`);
    zip.addBuffer(bytes, path, { mode: entry.executable ? 0o100755 : 0o100644 });
  }
  zip.addBuffer(Buffer.from(`${record.join('')}${stem}.dist-info/RECORD,,\n`), `${stem}.dist-info/RECORD`);
  zip.end();
  const target = join(folder, [stem, ...tags].join('-'));
  await pipeline(zip.outputStream, createWriteStream(target, { flags: 'wx' }));
  return target;
}

function tagsOf(file: string): { python: string[]; abi: string[] } {
  const [python = [], abi = []] = basename(file, '.whl')
    .split('-')
    .slice(-3)
    .map((tags) => tags.split('.'));
  return { python, abi };
}

export function suitsEveryPython(file: string): boolean {
  return tagsOf(file).python.includes('py3');
}

/** `ours` is the interpreter's own ABI tag, such as `cp311`. */
export function suitsPython(file: string, ours: string): boolean {
  const { python, abi } = tagsOf(file);
  const minorOf = (tag: string): number => Number(/^[cp][py]3(\d+)$/.exec(tag)?.[1]);
  const isStable = abi.includes('abi3') || abi.includes('none');
  return (
    suitsEveryPython(file) || abi.includes(ours) || (isStable && python.some((tag) => minorOf(tag) <= minorOf(ours)))
  );
}
