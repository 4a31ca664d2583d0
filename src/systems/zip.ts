import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import type { Entry, Options, ZipFile } from 'yauzl';
import { BuildFailure } from './failure.js';
import { MAX_UNPACKED_MB, type PackedFiles } from './tarball.js';

function nextEntry(zip: ZipFile): Promise<Entry | undefined> {
  return new Promise((resolve, reject) => {
    for (const event of ['entry', 'end', 'error']) zip.removeAllListeners(event);
    zip.once('entry', resolve).once('end', resolve).on('error', reject).readEntry();
  });
}

export interface ZipEntry {
  readonly path: string;
  readonly bytes: number;
  readonly executable: boolean;
  /** Read it to its end, or the file stays open. */
  open(): Promise<Readable>;
}

/** Read each entry before the next. */
export async function* zipEntries(file: string): AsyncGenerator<ZipEntry> {
  const { default: yauzl } = await import('yauzl');
  const zip = await promisify<string, Options, ZipFile>(yauzl.open)(file, { lazyEntries: true, autoClose: false });
  try {
    for (let entry = await nextEntry(zip); entry; entry = await nextEntry(zip)) {
      const open = (): Promise<Readable> => promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry);
      const executable = ((entry.externalFileAttributes >>> 16) & 0o100) !== 0;
      yield { path: entry.fileName, bytes: entry.uncompressedSize, executable, open };
    }
  } finally {
    zip.close();
  }
}

/** The files of an archive, by their paths after `prefix`. */
export async function readZip(file: string, prefix = ''): Promise<PackedFiles> {
  const files: PackedFiles = new Map();
  let total = 0;
  for await (const { path, bytes, open } of zipEntries(file)) {
    total += bytes;
    if (total > MAX_UNPACKED_MB * 2 ** 20) {
      throw new BuildFailure({
        phase: 'compile',
        summary: `An archive is larger than the limit of ${MAX_UNPACKED_MB} MiB.`,
      });
    }
    const whole = await buffer(await open());
    if (!path.endsWith('/')) files.set(path.slice(prefix.length), { content: whole, executable: false });
  }
  return files;
}

export async function zipOf(files: Iterable<readonly [string, Buffer]>, prefix = ''): Promise<Buffer> {
  const { default: yazl } = await import('yazl');
  const zip = new yazl.ZipFile();
  const options = { mtime: new Date(2000, 0), forceDosTimestamp: true, compressionLevel: 1 };
  for (const [path, content] of files) zip.addBuffer(content, prefix + path, options);
  zip.end();
  return buffer(zip.outputStream);
}
