/** Takes the modules that a script has published into a Maven folder, and gives them this run's versions. */
import { copyFile, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { type Document, XMLSerializer } from '@xmldom/xmldom';
import { messageOf } from '../../support/errors.js';
import { replaceFile, writeFileAtomically } from '../../support/files.js';
import { MAX_TEXT_BYTES } from '../../support/text-file.js';
import { listed } from '../../support/words.js';
import { withVersions } from '../assemble/descriptors.js';
import { BuildFailure } from '../failure.js';
import { type ArtifactKind, mavenPath, POM, pomText } from '../jvm/pom.js';
import { decodeXml, elementsAt, parseXml, textAt } from '../jvm/xml.js';
import type { BuildRequest, PublishedModule } from '../system.js';
import { filesBelow } from '../tree.js';
import { rebuiltVersion } from '../versions.js';
import { mavenProduct } from './extraction.js';

/** Gradle's `.module` names the old version and its files. Without it, Gradle reads the POM. */
const LEFT_OUT = /\.(?:md5|sha1|sha256|sha512|asc|module|lastUpdated)$/;
/** After the version: a snapshot's time stamp, the classifier and the extension. */
const REST = /^(?:-SNAPSHOT|-\d{8}\.\d{6}-\d+)?(?:-([\w-]+))?\.([\w.]+)$/;

interface Found extends ArtifactKind {
  readonly id: string;
  readonly version: string;
  readonly path: string;
}

function unusable(summary: string): BuildFailure {
  return new BuildFailure({ phase: 'compile', summary });
}

export function artifactAt(path: string): Found | undefined {
  const [file = '', version = '', name = '', ...group] = path.split('/').reverse();
  const start = `${name}-${version.replace(/-SNAPSHOT$/, '')}`;
  const [, classifier = '', extension] = (file.startsWith(start) && REST.exec(file.slice(start.length))) || [];
  if (!extension || group.length === 0 || LEFT_OUT.test(file)) return undefined;
  return { id: `${group.reverse().join('.')}:${name}`, version, path, classifier, extension };
}

function withOwnVersion(xml: string, version: string, versions: ReadonlyMap<string, string>): string {
  const root = parseXml(withVersions(xml, versions));
  const added = (root.ownerDocument as Document).createElementNS(root.namespaceURI, 'version');
  (elementsAt(root, 'version')[0] ?? root.appendChild(added)).textContent = version;
  const parent = versions.get(`${textAt(root, 'parent', 'groupId')}:${textAt(root, 'parent', 'artifactId')}`);
  for (const element of elementsAt(root, 'parent', 'version')) element.textContent = parent ?? element.textContent;
  return `${new XMLSerializer().serializeToString(root)}\n`;
}

export async function adoptMavenFolder(
  { folder, outputDir }: { folder: string; outputDir: string },
  named: readonly string[],
  request: BuildRequest,
): Promise<{ modules: PublishedModule[]; notes: string[] }> {
  const found = (await filesBelow(folder)).flatMap((path) => artifactAt(path) ?? []);
  const declared = new Map(found.map(({ id, version }) => [id, version]));
  const missing = named.filter((id) => !declared.has(id));
  if (missing.length > 0) {
    const others = declared.size > 0 ? `only ${listed([...declared.keys()])}` : 'nothing';
    throw unusable(`extra.modules names ${listed(missing)}, but it published ${others} into $DBUILD_MAVEN_OUT.`);
  }
  const twice = found.find(({ id, version }) => declared.get(id) !== version);
  if (twice) throw unusable(`It published ${twice.id} as ${twice.version} and ${declared.get(twice.id)}. Keep one.`);

  const ids = [...declared.keys()];
  const own = [...declared].map(([id, version]) => ({ id, version: rebuiltVersion(version, request.version, ids) }));
  const versions = new Map([...request.upstream, ...own].map(({ id, version }) => [id, version]));
  const modules: PublishedModule[] = [];
  for (const { id, version } of own) {
    const sources = new Map(found.flatMap((file) => (file.id === id ? [[mavenPath(id, version, file), file]] : [])));
    const pom = mavenPath(id, version, POM);
    for (const [target, { path }] of sources) {
      const source = join(folder, path);
      if (target !== pom) await replaceFile(join(outputDir, target), (temporary) => copyFile(source, temporary));
    }
    const written = sources.get(pom)?.path;
    const text = written ? await rewritten(folder, written, version, versions) : pomText(id, version, 'jar', []);
    await writeFileAtomically(join(outputDir, pom), text);
    modules.push({ ...mavenProduct(id), version, files: [...new Set([pom, ...sources.keys()])] });
  }
  const unnamed = ids.filter((id) => !named.includes(id));
  const note = `No project can be built on ${listed(unnamed)} until extra.modules names it.`;
  return { modules, notes: unnamed.length > 0 ? [note] : [] };
}

async function rewritten(
  folder: string,
  path: string,
  version: string,
  versions: ReadonlyMap<string, string>,
): Promise<string> {
  try {
    if ((await stat(join(folder, path))).size > MAX_TEXT_BYTES) throw new Error('It is larger than 4 MiB.');
    return withOwnVersion(decodeXml(await readFile(join(folder, path)), path), version, versions);
  } catch (error) {
    throw unusable(`It published ${path}, which cannot be read as a POM: ${messageOf(error)}`);
  }
}
