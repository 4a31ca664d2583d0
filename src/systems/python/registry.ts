/** Python's package indexes, for the sandbox's gateway. */
import type { Checksum, ReadFile, Registry, RegistryKind, Routes } from '../registries.js';
import type { Host } from '../system.js';
import { readMirrors } from './mirrors.js';
import { normalised } from './requirement.js';

const PYPI = 'https://pypi.org/simple/';
const PYPI_FILES = 'https://files.pythonhosted.org/';
/** A wheel's name holds no dash. In the name of a source archive, the last dash comes before the version. */
const RELEASE = /^(?:([^-]+)-\d.*\.whl|(.+)-\d+\.[^-]+\.(?:tar\.gz|zip))(\.metadata)?$/;

const fileOf = ({ pathname }: URL): string => pathname.replace(/^.*\//, '').replace(/%2b/gi, '+');

/** The hash that the index's page for a package gives in the link to one of its files. */
async function listedChecksum(index: string, url: URL, read: ReadFile): Promise<Checksum | undefined> {
  const file = fileOf(url);
  const [, wheel, source, metadata] = RELEASE.exec(file) ?? [];
  const name = wheel ?? source;
  if (!name || metadata) return undefined;
  const page = (await read(new URL(`${normalised(name)}/`, index), 'text/html')) ?? '';
  const links = [...page.matchAll(/[/"']([^/"'#]+)#sha256=([0-9a-f]{64})/g)];
  const hex = links.find(([, linked]) => linked?.replace(/%2b/gi, '+') === file)?.[2];
  return hex ? { algorithm: 'sha256', hex } : undefined;
}

export function indexKind(index: string): RegistryKind {
  return {
    isRelease: (url) => RELEASE.test(fileOf(url)),
    checksumOf: (url, read) => listedChecksum(index, url, read),
  };
}

/** A page of links may be filled again with other files of the same names. */
const PLAIN_FILES: RegistryKind = { isRelease: () => false, checksumOf: async () => undefined };

/** An index keeps its files beside its pages: `…/simple/` and `…/packages/`. */
function registryAt(address: string): Registry {
  const index = address.replace(/\/*$/, '/');
  return { url: index.replace(/(?<=\/)\+?simple\/$/, ''), kind: indexKind(index) };
}

export async function pythonRoutes(host: Host): Promise<Routes> {
  const { index, extraIndexes, findLinks, proxy, certificates } = await readMirrors(host);
  const isWeb = (address: string): boolean => /^https?:/.test(address);
  return {
    registries: [
      ...[...new Set([index ?? PYPI, ...extraIndexes, PYPI])].filter(isWeb).map(registryAt),
      { url: PYPI_FILES, kind: indexKind(PYPI) },
      ...findLinks.filter(isWeb).map((page) => ({ url: page.replace(/[^/]*\.html?$/, ''), kind: PLAIN_FILES })),
    ],
    proxies: proxy && URL.canParse(proxy) ? [proxy] : [],
    certificates: certificates ? [certificates] : [],
  };
}
