/** The XML files that Ivy reads and writes. */
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { PomDependency } from '../jvm/pom.js';
import type { Coordinates } from '../jvm/release.js';
import { parseResolver, type Resolver } from '../jvm/resolvers.js';
import { type Element, elementsAt, escapeXml, parseXml } from '../jvm/xml.js';
import type { IvyArtifact } from './artifacts.js';

const LOCAL_PATTERN = '[organisation]/[module]/[revision]/[type]s/[artifact](-[classifier]).[ext]';

function element(
  name: string,
  attributes: Readonly<Record<string, string | undefined>>,
  children: readonly string[] = [],
): string {
  const written = Object.entries(attributes).map(([key, value]) => (value ? ` ${key}="${escapeXml(value)}"` : ''));
  return `<${name}${written.join('')}>${children.join('')}</${name}>\n`;
}

function patterned(
  kind: string,
  name: string,
  base: string,
  { patterns, mavenCompatible }: Omit<Resolver, 'label'>,
): string {
  const [ivy, artifact = ivy] = patterns.map((pattern) => `${base.replace(/\/$/, '')}/${pattern}`);
  const children = [element('ivy', { pattern: ivy }), element('artifact', { pattern: artifact })];
  return element(kind, { name, m2compatible: String(mavenCompatible), descriptor: 'required' }, children);
}

/** `central` is the user's mirror of Maven Central. Without one, Ivy knows the address. */
export function ivySettings(lines: readonly string[], userHome: string, central: string | undefined): string {
  const resolvers = (lines.length > 0 ? lines : ['local', 'maven-central']).map(parseResolver).map((resolver, at) => {
    const { label, url, patterns } = resolver;
    const maven = (root: string | undefined): string =>
      element('ibiblio', { name: `r${at}`, m2compatible: 'true', descriptor: 'required', root });
    if (url !== undefined) return patterns.length > 0 ? patterned('url', `r${at}`, url, resolver) : maven(url);
    if (label === 'maven-central') return maven(central);
    if (label === 'maven-local') return maven(pathToFileURL(join(userHome, '.m2', 'repository')).href);
    const local = { patterns: [LOCAL_PATTERN], mavenCompatible: false };
    return label === 'local' ? patterned('filesystem', `r${at}`, join(userHome, '.ivy2', 'local'), local) : '';
  });
  const chain = element('chain', { name: 'all', returnFirst: 'true' }, resolvers);
  return element('ivysettings', {}, [
    element('settings', { defaultResolver: 'all' }),
    element('resolvers', {}, [chain]),
  ]);
}

/** A module that depends on just these artifacts. */
export function requestFor({ id, version }: Coordinates, artifacts: readonly IvyArtifact[]): string {
  const [org, name] = id.split(':');
  const configs = [...new Set(artifacts.flatMap((artifact) => artifact.configs))];
  const wanted = artifacts.map(({ type, extension, classifier }) =>
    element('artifact', { name, type, ext: extension, 'm:classifier': classifier }),
  );
  // sbt publishes no configuration named "default".
  const conf = `default->${configs.map((config) => (config === 'default' ? 'default(*)' : config)).join(',') || '*'}`;
  return element('ivy-module', { version: '2.0', 'xmlns:m': 'urn:maven' }, [
    element('info', { organisation: 'dbuild', module: 'download' }),
    element('dependencies', {}, [
      element('dependency', { org, name, rev: version, transitive: 'false', conf }, wanted),
    ]),
  ]);
}

function scopeOf(dependency: Element): Pick<PomDependency, 'scope' | 'optional'> | undefined {
  const mappings = (dependency.getAttribute('conf') || '*').split(';');
  const own = mappings.flatMap((mapping) => (mapping.split('->')[0] ?? '').split(',')).map((name) => name.trim());
  if (own.some((name) => ['*', 'compile', 'default'].includes(name))) return { scope: 'compile', optional: false };
  const scope = ['runtime', 'provided', 'optional'].find((name) => own.includes(name));
  return scope === undefined
    ? undefined
    : { scope: scope === 'optional' ? 'compile' : scope, optional: scope === 'optional' };
}

/** The dependencies of an ivy.xml, as a POM has them. Those of tests and tools are left out. */
export function dependenciesIn(xml: string): PomDependency[] {
  const root = parseXml(xml);
  const organisation = elementsAt(root, 'info')[0]?.getAttribute('organisation');
  const excluded = (parent: Element): string[] =>
    elementsAt(parent, 'exclude').map(
      (rule) => `${rule.getAttribute('org') || '*'}:${rule.getAttribute('module') || '*'}`,
    );
  return elementsAt(root, 'dependencies', 'dependency').flatMap((dependency) => {
    const scope = scopeOf(dependency);
    if (!scope) return [];
    const attributes = elementsAt(dependency, 'artifact').flatMap((artifact) => [...artifact.attributes]);
    return {
      ...scope,
      id: `${dependency.getAttribute('org') || organisation}:${dependency.getAttribute('name')}`,
      version: dependency.getAttribute('rev') ?? '',
      classifier: attributes.find(({ localName }) => localName === 'classifier')?.value,
      exclusions:
        dependency.getAttribute('transitive') === 'false'
          ? ['*:*']
          : [...excluded(dependency), ...elementsAt(root, 'dependencies').flatMap(excluded)],
    };
  });
}
