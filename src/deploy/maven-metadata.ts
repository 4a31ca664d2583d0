/** `maven-metadata.xml`, through which version ranges and "latest" find a deployed version. */
import { DOMParser, type Document, type Element, onErrorStopParsing, XMLSerializer } from '@xmldom/xmldom';
import type { StoredModule } from '../engine/artifacts.js';

export interface Coordinates {
  readonly groupId: string;
  readonly artifactId: string;
  readonly version: string;
}

const FILE = 'maven-metadata.xml';

export const isSnapshot = (version: string): boolean => version.endsWith('-SNAPSHOT');

/** What lies in Maven's layout, by the folder of its artifact. */
export function mavenCoordinates({ id, version, files }: StoredModule): Coordinates | undefined {
  const [groupId = '', artifactId = ''] = id.split(':');
  const folder = `${folderOf({ groupId, artifactId, version })}/${version}/`;
  return files.some(({ path }) => path.startsWith(folder) && path.endsWith('.pom'))
    ? { groupId, artifactId, version }
    : undefined;
}

const folderOf = ({ groupId, artifactId }: Coordinates): string => `${groupId.replaceAll('.', '/')}/${artifactId}`;
export const versionListPath = (module: Coordinates): string => `${folderOf(module)}/${FILE}`;
export const snapshotPath = (module: Coordinates): string => `${folderOf(module)}/${module.version}/${FILE}`;

function children(parent: Element, name: string): Element[] {
  return [...parent.childNodes].filter((node): node is Element => node.nodeName === name);
}

function append(parent: Element, name: string): Element {
  return parent.appendChild((parent.ownerDocument as Document).createElement(name)) as Element;
}

const child = (parent: Element, name: string): Element => children(parent, name)[0] ?? append(parent, name);

function edit(xml: string | undefined, module: Coordinates, change: (root: Element) => void): string {
  const parser = new DOMParser({ onError: onErrorStopParsing });
  const root = parser.parseFromString(xml ?? '<metadata/>', 'text/xml').documentElement;
  if (root?.nodeName !== 'metadata') throw new Error('It is not Maven metadata.');
  child(root, 'groupId').textContent = module.groupId;
  child(root, 'artifactId').textContent = module.artifactId;
  change(root);
  child(child(root, 'versioning'), 'lastUpdated').textContent = new Date().toISOString().replace(/\..*|\D/g, '');
  return `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(root)}\n`;
}

/** Adds the version to the repository's list. `release` stays as it is: a validation's build is not one. */
export function withVersion(existing: string | undefined, module: Coordinates): string {
  return edit(existing, module, (root) => {
    const versioning = child(root, 'versioning');
    const versions = child(versioning, 'versions');
    child(versioning, 'latest').textContent = module.version;
    if (children(versions, 'version').some(({ textContent }) => textContent?.trim() === module.version)) return;
    append(versions, 'version').textContent = module.version;
  });
}

/** It names no time stamp, and so takes readers off the time-stamped files of an earlier `mvn deploy`. */
export function snapshotMetadata(module: Coordinates): string {
  return edit(undefined, module, (root) => {
    child(root, 'version').textContent = module.version;
  });
}
