import type { Registry, RegistryKind, Routes } from '../registries.js';
import type { MirrorSettings } from './mirrors.js';

const PUBLIC_INDEX = 'https://index.crates.io/';
const PUBLIC_FILES = 'https://static.crates.io/';
const CRATE_FILE = /\/([\w-]+)\/(?:(\d+\.\d+\.\d[^/]*)\/download|\1-(\d+\.\d+\.\d[^/]*)\.crate)$/;

/** Where a sparse index lists a crate's versions. */
export function indexPathOf(crate: string): string {
  const name = crate.toLowerCase();
  if (name.length <= 2) return `${name.length}/${name}`;
  return name.length === 3 ? `3/${name[0]}/${name}` : `${name.slice(0, 2)}/${name.slice(2, 4)}/${name}`;
}

function kindWith(index: string): RegistryKind {
  return {
    isRelease: ({ pathname }) => CRATE_FILE.test(pathname),
    async checksumOf({ pathname }, read) {
      const [, name, inFolder, inName] = CRATE_FILE.exec(pathname) ?? [];
      const version = (inFolder ?? inName)?.replace(/%2B/i, '+');
      const lines = (name && (await read(new URL(indexPathOf(name), index)))?.split('\n')) || [];
      const entry = lines.find((line) => /"vers" *: *"([^"]*)"/.exec(line)?.[1] === version);
      const hex = /"cksum" *: *"([0-9a-f]{64})"/.exec(entry ?? '')?.[1];
      return hex ? { algorithm: 'sha256', hex } : undefined;
    },
  };
}

/** Mirrors keep their files beside the folder `index`, or else below the index's own address. */
function registryAt(address: unknown): Registry[] {
  const index = /^sparse\+(https?:.*?)\/?$/.exec(String(address))?.[1];
  return index ? [{ url: `${index.replace(/\/index$/, '')}/`, kind: kindWith(`${index}/`) }] : [];
}

export function cargoRoutes({ source, registries, http }: MirrorSettings): Routes {
  const own = [...Object.values(source), ...Object.values(registries)].map(({ registry, index }) => registry ?? index);
  const proxy = typeof http.proxy === 'string' && http.proxy.replace(/^(?![\w+]+:\/\/)(?=.)/, 'http://');
  return {
    registries: [
      ...[PUBLIC_INDEX, PUBLIC_FILES].map((url) => ({ url, kind: kindWith(PUBLIC_INDEX) })),
      ...[...new Set(own)].flatMap(registryAt),
    ],
    proxies: proxy ? [proxy] : [],
    certificates: typeof http.cainfo === 'string' ? [http.cainfo] : [],
  };
}
