/** npm registries, for the sandbox's gateway. */
import { join } from 'node:path';
import type { Checksum, RegistryKind, Routes } from '../registries.js';
import type { Host } from '../system.js';
import { registrySettings, userSettings } from './registry.js';

const PUBLIC = ['https://registry.npmjs.org/', 'https://registry.yarnpkg.com/'];
const TARBALL = /^(.*\/([^/]+))\/-\/(?:@[^/]+\/)?\2-(\d[^/]*)\.tgz$/;
const ABBREVIATED = 'application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8';

function checksumIn(dist: { integrity?: unknown; shasum?: unknown } | undefined): Checksum | undefined {
  const [, algorithm, base64] = /\b(sha512|sha256|sha1)-([\w+/=]+)/.exec(String(dist?.integrity)) ?? [];
  if (base64)
    return { algorithm: algorithm as Checksum['algorithm'], hex: Buffer.from(base64, 'base64').toString('hex') };
  return typeof dist?.shasum === 'string' ? { algorithm: 'sha1', hex: dist.shasum } : undefined;
}

/** npm looks for a tarball by its hash before it asks for it. */
export function placeInNpmCache(sha512: string): string {
  return join('npm', '_cacache', 'content-v2', 'sha512', sha512.slice(0, 2), sha512.slice(2, 4), sha512.slice(4));
}

export const NPM_REGISTRY: RegistryKind = {
  isRelease: ({ pathname }) => TARBALL.test(pathname.replace(/%2f/gi, '/')),

  async checksumOf({ origin, pathname }, read) {
    const [, folder = '', , version = ''] = TARBALL.exec(pathname.replace(/%2f/gi, '/')) ?? [];
    const document = origin + folder.replace(/(\/@[^/]+)\/([^/]+)$/, '$1%2f$2');
    const parsed = async (url: string, accept?: string) => {
      const text = await read(new URL(url), accept);
      return text?.startsWith('{') ? JSON.parse(text) : undefined;
    };
    // One version's document is far smaller than the whole package's, and not every registry has it.
    return (
      checksumIn((await parsed(`${document}/${version}`))?.dist) ??
      checksumIn((await parsed(document, ABBREVIATED))?.versions?.[version]?.dist)
    );
  },

  placeOf: (_url, checksum) => (checksum?.algorithm === 'sha512' ? placeInNpmCache(checksum.hex) : undefined),
};

export async function npmRoutes(host: Host): Promise<Routes> {
  const settings = await registrySettings(host);
  const { proxy, 'https-proxy': httpsProxy } = await userSettings(host);
  const own = Object.entries(settings).flatMap(([key, url]) => (key.endsWith('registry') ? [url] : []));
  const insecure = settings['strict-ssl'] === 'false';
  return {
    registries: [...own, ...PUBLIC].map((url) => ({ url, kind: NPM_REGISTRY, insecure })),
    proxies: [proxy, httpsProxy].filter((url) => url !== undefined),
    certificates: settings.cafile ? [settings.cafile] : [],
  };
}
