/** The user's Maven settings, cut down to what says where downloads come from. */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { XMLSerializer } from '@xmldom/xmldom';
import { InputError, messageOf } from '../../support/errors.js';
import { exists } from '../../support/files.js';
import { digestOf } from '../../support/hash.js';
import { parseResolver, withoutCredentials } from '../jvm/resolvers.js';
import { childrenOf, decodeXml, type Element, elementsAt, parseXml, tag, textAt } from '../jvm/xml.js';
import type { Host } from '../system.js';

/** `true` keeps an element whole. */
interface Allowed {
  readonly [element: string]: Allowed | true;
}

const whole = (...names: string[]): Allowed => Object.fromEntries(names.map((name) => [name, true]));

/** No `servers`, and no `properties`, where passphrases are often kept. */
const SETTINGS: Allowed = {
  ...whole('offline', 'mirrors', 'activeProfiles', 'pluginGroups'),
  proxies: { proxy: whole('id', 'active', 'protocol', 'host', 'port', 'nonProxyHosts') },
  profiles: { profile: whole('id', 'activation', 'repositories', 'pluginRepositories') },
};

const TOOLCHAINS: Allowed = { toolchain: { ...whole('type', 'provides'), configuration: whole('jdkHome') } };

export interface Settings {
  readonly xml: string;
  /** The folders that it names, which a sandbox must show. */
  readonly folders: readonly string[];
}

function expand(text: string, { env, userHome }: Host): string {
  return text.replace(/\$\{(?:env\.(\w+)|user\.home)\}/g, (written, name?: string) =>
    name === undefined ? userHome : (env[name] ?? written),
  );
}

function copyChildren(element: Element, allowed: Allowed | true, host: Host): string[] {
  return childrenOf(element).flatMap((child) => {
    const name = child.localName ?? '';
    const inner = allowed === true || (Object.hasOwn(allowed, name) && allowed[name]);
    if (!inner) return [];
    if (inner !== true || childrenOf(child).length > 0) return tag(name, copyChildren(child, inner, host));
    return tag(name, withoutCredentials(expand(child.textContent?.trim() ?? '', host)));
  });
}

async function readAllowed(file: string | undefined, allowed: Allowed, host: Host): Promise<string[]> {
  if (file === undefined || !(await exists(file))) return [];
  const text = decodeXml(await readFile(file), file);
  try {
    return copyChildren(parseXml(text), allowed, host);
  } catch (error) {
    const line = (error as { locator?: { lineNumber?: number } }).locator?.lineNumber || undefined;
    throw new InputError(`This is not well-formed XML: ${messageOf(error).split('\n')[0]}`, {
      at: { file, line },
      remedy: 'Correct the file, so that Maven itself can read it.',
    });
  }
}

export const userSettingsFile = (host: Host): string => join(host.userHome, '.m2', 'settings.xml');

export async function safeSettings(file: string | undefined, host: Host): Promise<Settings> {
  const xml = tag('settings', await readAllowed(file, SETTINGS, host));
  const urls = [...parseXml(xml).getElementsByTagName('url')].map((url) => url.textContent ?? '');
  return { xml, folders: urls.filter((url) => /^file:\/(?!\/[^/])/.test(url)).map((url) => fileURLToPath(url)) };
}

/** With the proxies' passwords, so it is for the gateway alone. */
export async function routeSettings(file: string | undefined, host: Host): Promise<string> {
  return tag('settings', await readAllowed(file, { ...SETTINGS, proxies: true }, host));
}

export async function safeToolchains(host: Host): Promise<Settings> {
  const xml = tag('toolchains', await readAllowed(join(host.userHome, '.m2', 'toolchains.xml'), TOOLCHAINS, host));
  const homes = elementsAt(parseXml(xml), 'toolchain').map((toolchain) =>
    textAt(toolchain, 'configuration', 'jdkHome'),
  );
  return { xml, folders: homes.filter((home) => home !== undefined) };
}

/** Adds the repositories of `options.resolvers` that have Maven's layout. Unless it is listed, Central is left out. */
export function withResolvers(settings: Settings, lines: readonly string[], host: Host): Settings {
  const resolvers = lines.map(parseResolver);
  const urls = resolvers.flatMap(({ label, url, patterns }) => {
    if (url === undefined && label === 'maven-local') return pathToFileURL(join(host.userHome, '.m2/repository')).href;
    return url !== undefined && patterns.length === 0 ? url : [];
  });
  if (urls.length === 0) return settings;
  const keepsCentral = resolvers.some(({ label, url }) => label === 'maven-central' && url === undefined);
  // The shared cache remembers a file's origin by the repository's id, so an id must stand for one address.
  const entries = urls.map((url) => [tag('id', `dbuild-${digestOf(url).slice(0, 12)}`), tag('url', url)]);
  const off = ['releases', 'snapshots'].map((kind) => tag(kind, [tag('enabled', 'false')]));
  if (!keepsCentral) entries.push([tag('id', 'central'), tag('url', urls[0]), ...off]);
  const profile = tag('profile', [
    tag('id', 'dbuild-resolvers'),
    tag(
      'repositories',
      entries.map((entry) => tag('repository', entry)),
    ),
    tag(
      'pluginRepositories',
      entries.map((entry) => tag('pluginRepository', entry)),
    ),
  ]);
  const xml = append(
    append(settings.xml, 'profiles', profile),
    'activeProfiles',
    tag('activeProfile', 'dbuild-resolvers'),
  );
  return { ...settings, xml };
}

/** One file with the lists of both. Those of `first` come first. */
export function mergedSettings(first: Settings, second: Settings): Settings {
  const serializer = new XMLSerializer();
  const items = childrenOf(parseXml(second.xml)).flatMap((list) =>
    childrenOf(list).map((item) => [list.tagName, serializer.serializeToString(item)] as const),
  );
  const xml = items.reduce((sofar, [list, item]) => append(sofar, list, item), first.xml);
  return { xml, folders: [...first.folders, ...second.folders] };
}

/** For XML that `tag` wrote, in which `<` only ever starts an element. */
function append(xml: string, list: string, item: string): string {
  const end = `</${list}>`;
  return xml.includes(end)
    ? xml.replace(end, () => item + end)
    : xml.replace('</settings>', (close) => tag(list, [item]) + close);
}

/** The address that stands for Maven Central, if a mirror does. */
export function centralMirror({ xml }: Settings): string | undefined {
  const mirror = elementsAt(parseXml(xml), 'mirrors', 'mirror').find((candidate) => {
    const mirrored = (textAt(candidate, 'mirrorOf') ?? '').split(',').map((name) => name.trim());
    return !mirrored.includes('!central') && mirrored.some((name) => ['central', '*', 'external:*'].includes(name));
  });
  return mirror && textAt(mirror, 'url');
}

export function jvmOptions({ env }: Host): string[] {
  return [env.JAVA_TOOL_OPTIONS, env.MAVEN_OPTS].join(' ').split(/\s+/);
}

/** The proxy and the trust store that the user gives Maven's JVM. */
export function networkOptions(host: Host): { options: string[]; files: string[] } {
  const wanted = /^-D(https?\.(proxyHost|proxyPort|nonProxyHosts)|javax\.net\.ssl\.trustStore(Type)?)=/;
  const options = jvmOptions(host).filter((option) => wanted.test(option));
  return { options, files: options.flatMap((option) => /\.trustStore=(.+)/.exec(option)?.[1] ?? []) };
}
