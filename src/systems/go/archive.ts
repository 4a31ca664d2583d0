/** A module's zip, by the rules of https://go.dev/ref/mod#zip-files. */
import { posix } from 'node:path';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import type { Entry, Options, ZipFile } from 'yauzl';
import type { PackedFiles } from '../npm/tarball.js';

export const MOST_ZIP_BYTES = 500 * 1024 * 1024;

const ALLOWED_NAME = /^[\p{L}0-9!#$%&()+,\-.=@[\]^_{}~ ]*[\p{L}0-9!#$%&()+,\-=@[\]^_{}~ ]$/u;
const RESERVED_NAME = /^(con|prn|aux|nul|com[1-9]|lpt[1-9])(\.|$)/i;
const VENDORED = /(^|\/)vendor\/[^/]+\/|^vendor\/modules\.txt$/;

/** Of a repository's files, those of the module in `folder`: by their path in the zip, the path in the repository. */
export function filesOfModule(files: readonly string[], folder: string): Map<string, string> {
  const prefix = folder && `${folder}/`;
  const below = files.filter((file) => file.startsWith(prefix)).map((file) => file.slice(prefix.length));
  const nested = below.filter((path) => path.endsWith('/go.mod')).map((path) => `${posix.dirname(path)}/`);
  const own = below.filter((path) => !VENDORED.test(path) && !nested.some((other) => path.startsWith(other)));
  const inherited: [string, string][] = files.includes('LICENSE') ? [['LICENSE', 'LICENSE']] : [];
  return new Map([...inherited, ...own.map((path): [string, string] => [path, prefix + path])]);
}

/** Why `go get` would refuse a module with these files. */
export function faultAmong(paths: Iterable<string>): string | undefined {
  const folded = new Map<string, string>();
  for (const path of paths) {
    const names = path.split('/');
    if (names.some((name) => !ALLOWED_NAME.test(name) || RESERVED_NAME.test(name))) {
      return `Go allows no file named ${JSON.stringify(path)}`;
    }
    for (const part of names.map((_, at) => names.slice(0, at + 1).join('/'))) {
      const twin = folded.get(part.toLowerCase()) ?? part;
      if (twin !== part) return `${twin} and ${part} differ only in case`;
      folded.set(part.toLowerCase(), part);
    }
  }
  return undefined;
}

export async function zipOf(files: ReadonlyMap<string, Buffer>, prefix: string): Promise<Buffer> {
  const { default: yazl } = await import('yazl');
  const zip = new yazl.ZipFile();
  const options = { mtime: new Date(2000, 0), forceDosTimestamp: true, compressionLevel: 1 };
  for (const [path, content] of files) zip.addBuffer(content, `${prefix}/${path}`, options);
  zip.end();
  return buffer(zip.outputStream);
}

export async function readZip(file: string, prefix: string): Promise<PackedFiles> {
  const { default: yauzl } = await import('yauzl');
  const zip = await promisify<string, Options, ZipFile>(yauzl.open)(file, { autoClose: false });
  try {
    const entries: Entry[] = [];
    await new Promise((end, fail) =>
      zip
        .on('entry', (entry) => entries.push(entry))
        .on('end', end)
        .on('error', fail),
    );
    const files: PackedFiles = new Map();
    for (const entry of entries) {
      const content = await buffer(await promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry));
      files.set(entry.fileName.slice(prefix.length + 1), { content, executable: false });
    }
    return files;
  } finally {
    zip.close();
  }
}
