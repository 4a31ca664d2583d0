import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { BuildFailure } from './failure.js';

export interface PackedFile {
  readonly content: Buffer;
  readonly executable: boolean;
}

/** By path within the package. */
export type PackedFiles = Map<string, PackedFile>;

export const MAX_UNPACKED_MB = 1024;
const BLOCK = 512;
/** The time that npm gives to every packed file. */
const PACKED_AT = new Date('1985-10-26T08:15:00Z');

/** The regular files of a package's tarball. Package managers install nothing else. */
export async function readTarball(file: string): Promise<PackedFiles> {
  const { list } = await import('tar');
  const files: PackedFiles = new Map();
  let bytes = 0;
  const tooLarge = (): boolean => bytes > MAX_UNPACKED_MB * 1024 * 1024;
  await list({
    file,
    onReadEntry: (entry) => {
      const segments = entry.path.split('/').slice(1);
      bytes += entry.size + BLOCK;
      if (tooLarge() || !/File$/.test(entry.type) || segments.includes('..')) return;
      const chunks: Buffer[] = [];
      const executable = ((entry.mode ?? 0) & 0o100) !== 0;
      entry.on('data', (chunk) => chunks.push(chunk));
      entry.on('end', () => files.set(segments.join('/'), { content: Buffer.concat(chunks), executable }));
    },
  });
  if (!tooLarge()) return files;
  throw new BuildFailure({
    phase: 'compile',
    summary: `A package is larger than the limit of ${MAX_UNPACKED_MB} MiB.`,
  });
}

/** The same files give the same bytes, whichever package manager listed them and when. */
export async function tarballOf(files: PackedFiles): Promise<Buffer> {
  const { Header, Pax } = await import('tar');
  const blocks: Buffer[] = [];
  for (const [name, { content, executable }] of [...files].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const path = `package/${name}`;
    const mode = executable ? 0o755 : 0o644;
    const header = Buffer.alloc(BLOCK);
    const needsPax = new Header({ path, mode, size: content.length, mtime: PACKED_AT, type: 'File' }).encode(header);
    if (needsPax) blocks.push(new Pax({ path, mtime: PACKED_AT }).encode());
    blocks.push(header, content, Buffer.alloc((BLOCK - (content.length % BLOCK)) % BLOCK));
  }
  return promisify(gzip)(Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]));
}
