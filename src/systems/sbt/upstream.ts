/** Offers this run's artifacts to sbt. */
import { symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { removeTree } from '../../support/files.js';
import { digestOf, hashFile } from '../../support/hash.js';
import type { SessionContext, Upstream } from '../system.js';
import { readJar } from './jar.js';
import type { Wiring } from './protocol.js';
import { SCALA_COMPILER, SCALA_LIBRARY } from './scala-versions.js';

export async function contentOf({ upstreamDir }: SessionContext, modules: Upstream): Promise<string> {
  const hashes: string[][] = [];
  for (const file of modules.flatMap(({ files }) => files).sort())
    hashes.push([file, await hashFile(join(upstreamDir, file))]);
  return digestOf(hashes).slice(0, 16);
}

/**
 * sbt and Coursier remember a resolution by its versions and repositories, and a rebuilt module keeps its version.
 * So the repository's address is a link whose name follows from the content.
 */
export async function wiringOf(context: SessionContext, upstream: Upstream, level: number): Promise<Wiring> {
  const { upstreamDir, scratchDir, project } = context;
  const modules = upstream.filter(({ id, levels }) => id.includes(':') && levels.includes(level));
  const repository = join(scratchDir, `upstream-${level}-${await contentOf(context, modules)}`);
  await removeTree(repository);
  await symlink(upstreamDir, repository);
  return {
    repository,
    versions: Object.fromEntries(modules.map(({ id, version }) => [id, version])),
    rewriteOverrides: project.rewriteOverrides[level] ?? true,
  };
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
  const content = jar === undefined ? undefined : await readJar(join(upstreamDir, jar), /^library\.properties$/);
  const properties = content?.texts.get('library.properties');
  return /^maven\.version\.number=(\S+)/m.exec(properties ?? '')?.[1] ?? (library ?? compiler)?.version;
}
