/** Maven and Ivy repositories, for the sandbox's gateway. */
import { join } from 'node:path';
import type { Registry, RegistryKind, Routes } from '../registries.js';
import type { Host } from '../system.js';
import { findJava } from './java.js';

const CHECKSUM = /\.(sha1|sha256|sha512|md5|asc)$/;
/** `…/artifact/version/artifact-version…`, and Ivy's `…/version/jars/name.jar`. */
const MAVEN_FILE = /\/([^/]+)\/([^/]+)\/(?:\1|[^/]+)-\2[.-][^/]+$/;
const IVY_FILE = /\/\d[^/]*\/(ivys|jars|poms|srcs|docs|bundles)\/[^/]+$/;
/** Coursier escapes any other character. */
const PLAIN = /^(\/[\w-][\w.-]*)+$/;
const COURSIER = 'coursier';

export const coursierCache = ({ downloadsDir }: Host): string => join(downloadsDir, COURSIER);

export const MAVEN_REGISTRY: RegistryKind = {
  isRelease: ({ pathname }) =>
    !/SNAPSHOT|\/maven-metadata[^/]*$/i.test(pathname) && (MAVEN_FILE.test(pathname) || IVY_FILE.test(pathname)),

  async checksumOf(url, read) {
    if (CHECKSUM.test(url.pathname)) return undefined;
    const hex = /\b[0-9a-f]{40}\b/i.exec((await read(new URL(`${url.href}.sha1`))) ?? '')?.[0];
    return hex === undefined ? undefined : { algorithm: 'sha1', hex };
  },

  placeOf: ({ protocol, host, pathname }) =>
    PLAIN.test(pathname) ? join(COURSIER, protocol.slice(0, -1), host.replace(':', '%3A'), pathname) : undefined,
};

export function mavenRegistries(urls: readonly string[]): Registry[] {
  // An Ivy pattern may be part of the address.
  return urls.map((url) => ({ url: url.replace(/[^/]*\[[a-z]+\].*/i, ''), kind: MAVEN_REGISTRY }));
}

/** The proxies and trust stores of a JVM that is started with these options. */
export async function jvmRoutes(options: readonly string[], host: Host): Promise<Omit<Required<Routes>, 'registries'>> {
  const proxies = ['http', 'https'].flatMap((scheme) => {
    const [name, port, user, password] = ['Host', 'Port', 'User', 'Password'].map((part) =>
      jvmProperty(options, `${scheme}.proxy${part}`),
    );
    return name ? [proxyAddress(name, port ?? (scheme === 'http' ? '80' : '443'), user, password)] : [];
  });
  const java = await findJava(undefined, host).catch(() => undefined);
  const stores = [jvmProperty(options, 'javax.net.ssl.trustStore'), java && join(java.home, 'lib/security/cacerts')];
  return { proxies, certificates: stores.filter((file) => file !== undefined) };
}

export function jvmProperty(options: readonly string[], name: string): string | undefined {
  return options.findLast((option) => option.startsWith(`-D${name}=`))?.slice(name.length + 3);
}

export function proxyAddress(host: string, port: string, user?: string, password = ''): string {
  const login = user ? `${encodeURIComponent(user)}:${encodeURIComponent(password)}@` : '';
  return `http://${login}${host}:${port}`;
}
