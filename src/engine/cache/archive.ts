/** What an archive holds, whatever its time stamps, order and compression. */
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { digestOf, hashStream } from '../../support/hash.js';
import { zipEntries } from '../../systems/zip.js';

/** The digest of each entry, by its path. */
export type Listing = Map<string, string>;

/** Beyond this an archive is not read, so that a bomb costs little. */
const MOST_UNPACKED_BYTES = 2 * 1024 ** 3;
/** Maven writes the time into a comment there. */
const STAMPED_PROPERTIES = /^META-INF\/maven\/.*\/pom\.properties$/;

function listingWithin(): { listing: Listing; admit(path: string, bytes: number): void } {
  const listing: Listing = new Map();
  let total = 0;
  return {
    listing,
    admit(path, bytes) {
      total += bytes;
      if (total > MOST_UNPACKED_BYTES) throw new Error('It unpacks to more than 2 GiB.');
      // Which of the two counts depends on their order.
      if (listing.has(path)) throw new Error(`It holds ${path} twice.`);
      listing.set(path, '');
    },
  };
}

export async function listZip(file: string): Promise<Listing> {
  const { listing, admit } = listingWithin();
  for await (const { path, bytes, executable, open } of zipEntries(file)) {
    admit(path, bytes);
    const content = await open();
    const stamped = STAMPED_PROPERTIES.test(path) && bytes < 64 * 1024;
    const digest = stamped ? digestOf((await text(content)).replace(/^#.*\s*/gm, '')) : await hashStream(content);
    listing.set(path, executable && !path.endsWith('/') ? `${digest} executable` : digest);
  }
  return listing;
}

export async function listTarball(file: string): Promise<Listing> {
  const { Parser } = await import('tar');
  const { listing, admit } = listingWithin();
  const parser = new Parser({
    strict: true,
    onReadEntry(entry) {
      try {
        admit(entry.path, entry.size);
      } catch (error) {
        parser.abort(error as Error);
      }
      const hash = createHash('sha256').update(`${entry.type} ${(entry.mode ?? 0) & 0o111} ${entry.linkpath}\n`);
      entry.on('data', (chunk) => hash.update(chunk)).on('end', () => listing.set(entry.path, hash.digest('hex')));
    },
  });
  await pipeline(createReadStream(file), parser as unknown as NodeJS.WritableStream);
  return listing;
}
