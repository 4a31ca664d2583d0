/** Offers this run's artifacts to sbt. */
import { symlink } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import type { Entry, Options, ZipFile } from 'yauzl';
import { removeTree } from '../../support/files.js';
import { digestOf, hashFile } from '../../support/hash.js';
import type { SessionContext, Upstream } from '../system.js';
import type { Wiring } from './protocol.js';
import { SCALA_COMPILER, SCALA_LIBRARY } from './variants.js';

/**
 * sbt and Coursier remember a resolution by its versions and repositories, and a rebuilt module keeps its version.
 * So the repository's address is a link whose name follows from the content.
 */
export async function wiringOf(context: SessionContext, upstream: Upstream, level: number): Promise<Wiring> {
  const { upstreamDir, scratchDir, project } = context;
  const modules = upstream.filter(({ id, levels }) => id.includes(':') && levels.includes(level));
  const hashes: string[][] = [];
  for (const file of modules.flatMap(({ files }) => files).sort())
    hashes.push([file, await hashFile(join(upstreamDir, file))]);
  const repository = join(scratchDir, `upstream-${level}-${digestOf(hashes).slice(0, 16)}`);
  await removeTree(repository);
  await symlink(upstreamDir, repository);
  return {
    repository,
    versions: Object.fromEntries(modules.map(({ id, version }) => [id, version])),
    rewriteOverrides: project.rewriteOverrides[level] ?? true,
  };
}

async function readEntry(jar: string, name: string): Promise<string | undefined> {
  const { default: yauzl } = await import('yauzl');
  const zip = await promisify<string, Options, ZipFile>(yauzl.open)(jar, { autoClose: false });
  try {
    const entry = await new Promise<Entry | undefined>((resolve, reject) => {
      zip.on('entry', (one: Entry) => one.fileName === name && resolve(one));
      zip.once('end', resolve).on('error', reject);
    });
    if (!entry || entry.uncompressedSize > 64 * 1024) return undefined;
    return await text(await promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry));
  } finally {
    zip.close();
  }
}

/**
 * The Scala version that the community has chosen by publishing a compiler, if it has. It is the one that the jar
 * states, since a republished release still needs the bridge and the compiler plugins of that release.
 */
export async function chosenScala({ upstreamDir }: SessionContext, upstream: Upstream): Promise<string | undefined> {
  const [library, compiler] = [SCALA_LIBRARY, SCALA_COMPILER].map((wanted) =>
    upstream.find(({ id, levels }) => id === wanted && levels.includes(0)),
  );
  const jar = library?.files.find(
    (file) => file.endsWith(`-${library.version}.jar`) || file.endsWith('/scala-library.jar'),
  );
  const properties = jar && (await readEntry(join(upstreamDir, jar), 'library.properties').catch(() => undefined));
  return /^maven\.version\.number=(\S+)/m.exec(properties ?? '')?.[1] ?? (library ?? compiler)?.version;
}
