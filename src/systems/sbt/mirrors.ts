/** Where sbt downloads from: `options.resolvers`, or else what the user has set up for sbt or Maven. */
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { pickEnv } from '../../support/env.js';
import { exists, writeFileAtomically } from '../../support/files.js';
import { readTextFile } from '../../support/text-file.js';
import { jvmProperty, jvmRoutes, mavenRegistries } from '../jvm/registry.js';
import { parseResolver } from '../jvm/resolvers.js';
import { centralMirror, safeSettings, userSettingsFile } from '../maven/settings.js';
import type { Routes } from '../registries.js';
import type { Host } from '../system.js';

const NETWORK_PROPERTY = /^-D(https?\.(proxyHost|proxyPort|nonProxyHosts)|javax\.net\.ssl\.trustStore(Type)?)=/;
const OVERRIDE = '-Dsbt.override.build.repos=true';
/** Beside Maven Central, sbt asks these by itself. */
const PUBLIC = ['https://repo.scala-sbt.org/scalasbt/', 'https://repo.typesafe.com/typesafe/'];

/** What to start sbt with. It holds no password. */
export interface Mirrors {
  readonly options: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  readonly readable: readonly string[];
}

function dropCredentials(text: string): string {
  return text.replace(/:\/\/[^/\s|]*@/g, '://');
}

function userOptions({ env }: Host): string[] {
  return [env.JAVA_TOOL_OPTIONS, env.JAVA_OPTS, env.JVM_OPTS, env.SBT_OPTS].join(' ').split(/\s+/);
}

/** A JVM ignores `https_proxy` and its kin. */
function proxyOptions({ env }: Host): string[] {
  const proxies = ['http', 'https'].flatMap((scheme) => {
    const address = env[`${scheme}_proxy`] ?? env[`${scheme.toUpperCase()}_PROXY`] ?? '';
    if (!/^https?:/.test(address) || !URL.canParse(address)) return [];
    const { hostname, port } = new URL(address);
    return [`-D${scheme}.proxyHost=${hostname}`, `-D${scheme}.proxyPort=${port || 80}`];
  });
  const direct = (env.no_proxy ?? env.NO_PROXY ?? '').split(/[\s,]+/).filter(Boolean);
  const patterns = ['localhost', '127.*', ...direct.flatMap((host) => [host, `*.${host.replace(/^\./, '')}`])];
  return proxies.length === 0 ? [] : [...proxies, `-Dhttp.nonProxyHosts=${patterns.join('|')}`];
}

async function userRepositories(host: Host): Promise<string[]> {
  const named = jvmProperty(userOptions(host), 'sbt.repository.config');
  const file = named ?? join(host.userHome, '.sbt', 'repositories');
  if (named !== undefined || (await exists(file))) {
    const lines = readTextFile(file, { stray: 'replace' }).split('\n');
    return lines.map((line) => line.trim()).filter((line) => /^[^#[]/.test(line));
  }
  const mirror = centralMirror(await safeSettings(userSettingsFile(host), host));
  return mirror ? ['local', `maven-mirror: ${mirror}`] : [];
}

function coursierMirrors({ env, userHome }: Host): string {
  return env.COURSIER_MIRRORS ?? join(env.XDG_CONFIG_HOME ?? join(userHome, '.config'), 'coursier/mirror.properties');
}

async function coursierSettings(host: Host, folder: string): Promise<Record<string, string>> {
  const settings = pickEnv(host.env, (name) => name === 'COURSIER_REPOSITORIES');
  const file = coursierMirrors(host);
  if (await exists(file)) {
    settings.COURSIER_MIRRORS = join(folder, 'mirror.properties');
    await writeFileAtomically(settings.COURSIER_MIRRORS, dropCredentials(readTextFile(file, { stray: 'replace' })));
  }
  return Object.fromEntries(Object.entries(settings).map(([name, value]) => [name, dropCredentials(value)]));
}

/** Writes its files to `folder`. */
export async function mirrorsOf(host: Host, resolvers: readonly string[], folder: string): Promise<Mirrors> {
  const given = userOptions(host);
  const lines = (resolvers.length > 0 ? resolvers : await userRepositories(host)).map(dropCredentials);
  const options = [...proxyOptions(host), ...given.filter((option) => NETWORK_PROPERTY.test(option))];
  if (lines.length > 0) {
    const file = join(folder, 'repositories');
    await writeFileAtomically(file, ['[repositories]', ...lines, ''].join('\n'));
    options.push(`-Dsbt.repository.config=${file}`);
    // As in dbuild, `options.resolvers` also replaces the repositories that a build names.
    if (resolvers.length > 0 || given.includes(OVERRIDE)) options.push(OVERRIDE);
  }
  // A community file must not choose which of the machine's folders a sandbox shows.
  const urls = (resolvers.length > 0 ? [] : lines).map((line) => parseResolver(line).url ?? '');
  const folders = urls.filter((url) => /^file:\/(?!\/[^/])/.test(url)).map((url) => fileURLToPath(url));
  const trustStore = jvmProperty(given, 'javax.net.ssl.trustStore');
  return {
    options,
    env: await coursierSettings(host, folder),
    readable: [...folders, ...(trustStore ? [trustStore] : [])],
  };
}

export async function sbtRoutes(host: Host): Promise<Routes> {
  const file = coursierMirrors(host);
  const mirrors = (await exists(file)) ? readTextFile(file, { stray: 'replace' }).replace(/^\s*#.*/gm, '') : '';
  const written = [...(await userRepositories(host)), host.env.COURSIER_REPOSITORIES, mirrors].join(' ');
  const urls = dropCredentials(written).match(/https?:\/\/[^\s,|;]+/g) ?? [];
  return { registries: mavenRegistries([...PUBLIC, ...urls]), ...(await jvmRoutes(userOptions(host), host)) };
}
