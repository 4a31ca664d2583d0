import { type Document, type Node, XMLSerializer } from '@xmldom/xmldom';
import { type Element, elementsAt, parseXml, textAt } from '../jvm/xml.js';

export const isDescriptor = (path: string): boolean => /\.pom$|\/ivy\.xml$/.test(path);

/** A dependency has none if a parent manages it. */
function versionElementOf(dependency: Element): Node {
  const added = (): Element =>
    (dependency.ownerDocument as Document).createElementNS(dependency.namespaceURI, 'version');
  return elementsAt(dependency, 'version')[0] ?? dependency.appendChild(added());
}

/** Makes a POM or an ivy.xml ask for the given versions, by module id. */
export function withVersions(xml: string, versions: ReadonlyMap<string, string>): string {
  const root = parseXml(xml);
  const ownGroup = textAt(root, 'groupId') ?? textAt(root, 'parent', 'groupId') ?? '';
  let changed = false;
  for (const dependency of root.getElementsByTagName('dependency')) {
    const inIvy = dependency.hasAttribute('rev');
    const [group, name] = inIvy
      ? [dependency.getAttribute('org'), dependency.getAttribute('name')]
      : [textAt(dependency, 'groupId'), textAt(dependency, 'artifactId')];
    const version = versions.get(`${group?.replace(/\$\{project\.groupId}/, () => ownGroup)}:${name}`);
    if (version === undefined) continue;
    changed = true;
    if (inIvy) dependency.setAttribute('rev', version);
    else versionElementOf(dependency).textContent = version;
  }
  return changed ? `${new XMLSerializer().serializeToString(root)}\n` : xml;
}
