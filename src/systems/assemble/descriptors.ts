import { XMLSerializer } from '@xmldom/xmldom';
import { elementsAt, parseXml, textAt } from '../jvm/xml.js';

export const isDescriptor = (path: string): boolean => /\.pom$|\/ivy\.xml$/.test(path);

/** Makes a POM or an ivy.xml ask for the given versions, by module id. */
export function withVersions(xml: string, versions: ReadonlyMap<string, string>): string {
  const root = parseXml(xml);
  let changed = false;
  for (const dependency of root.getElementsByTagName('dependency')) {
    const inIvy = dependency.hasAttribute('rev');
    const [group, name] = inIvy
      ? [dependency.getAttribute('org'), dependency.getAttribute('name')]
      : [textAt(dependency, 'groupId'), textAt(dependency, 'artifactId')];
    const version = versions.get(`${group}:${name}`);
    if (version === undefined) continue;
    changed = true;
    if (inIvy) dependency.setAttribute('rev', version);
    for (const element of elementsAt(dependency, 'version')) element.textContent = version;
  }
  return changed ? `${new XMLSerializer().serializeToString(root)}\n` : xml;
}
