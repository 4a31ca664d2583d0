import type { RegistryKind, Routes } from '../registries.js';
import { type GoSettings, proxiesOf } from './toolchain.js';

const PUBLIC = ['https://proxy.golang.org/', 'https://sum.golang.org/'];

/** A branch's or a prefix's `.info` moves, so only whole versions count. Go checks the bytes itself, against go.sum. */
export const GO_PROXY: RegistryKind = {
  isRelease: ({ pathname }) => /\/@v\/v\d+\.\d+\.\d+[^/]*\.(mod|zip)$/.test(pathname),
  checksumOf: async () => undefined,
};

export function goRoutes(settings: GoSettings | undefined): Routes {
  // GOSUMDB is "name", "name+key" or "name+key address".
  const [key = 'off', address = key.replace(/\+.*/, '')] = settings?.GOSUMDB.split(' ') ?? [];
  const own = proxiesOf({ GOPROXY: `${settings?.GOPROXY ?? ''},${address}` })
    .filter(({ protocol }) => protocol !== 'file:')
    .map(({ href }) => href.replace(/\/?$/, '/'));
  return { registries: [...new Set([...PUBLIC, ...own])].map((url) => ({ url, kind: GO_PROXY })) };
}
