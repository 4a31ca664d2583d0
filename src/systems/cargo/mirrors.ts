/** Where the user's Cargo downloads from, without anything that says who they are. */
import { dirname, join, resolve } from 'node:path';
import { exists } from '../../support/files.js';
import { withoutLogin } from '../native.js';
import type { Host } from '../system.js';
import { readToml, type Table, tableOf } from './toml.js';

export interface MirrorSettings {
  readonly source: Readonly<Record<string, Table>>;
  readonly registries: Readonly<Record<string, Table>>;
  readonly http: Table;
  readonly net: Table;
}

const SHARED = {
  source: ['replace-with', 'registry', 'local-registry', 'directory', 'git', 'branch', 'tag', 'rev'],
  registries: ['index', 'protocol'],
  http: ['proxy', 'cainfo', 'check-revoke', 'multiplexing', 'timeout'],
  net: ['retry', 'offline', 'git-fetch-with-cli'],
};
const PATH_KEYS = ['local-registry', 'directory', 'cainfo'];

function fromVariable(text: string | undefined): unknown {
  if (text === 'true' || text === 'false') return text === 'true';
  return text && /^\d+$/.test(text) ? BigInt(text) : text || undefined;
}

/** Only the gateway may have the proxy's password. */
export async function mirrorSettings({ env, userHome }: Host, forGateway = false): Promise<MirrorSettings> {
  const home = env.CARGO_HOME || join(userHome, '.cargo');
  const file = join(home, (await exists(join(home, 'config'))) ? 'config' : 'config.toml');
  const written = (await exists(file)) ? readToml(file) : {};
  const shared = (section: keyof typeof SHARED, table: unknown, name = ''): Table => {
    const entries = SHARED[section].flatMap((key) => {
      const variable = ['CARGO', section, name, key].filter(Boolean).join('_').toUpperCase().replaceAll('-', '_');
      const value = fromVariable(env[variable]) ?? tableOf(table)[key];
      if (typeof value !== 'string') return value === undefined ? [] : [[key, value]];
      if (PATH_KEYS.includes(key)) return [[key, resolve(dirname(home), value)]];
      if (key !== 'proxy') return [[key, withoutLogin(value)]];
      return [[key, forGateway ? value : withoutLogin(value).replace(/^[^/]*@/, '')]];
    });
    return Object.fromEntries(entries);
  };
  const named = (section: 'source' | 'registries', more: readonly string[] = []): Record<string, Table> => {
    const tables = tableOf(written[section]);
    const names = [...Object.keys(tables), ...more];
    return Object.fromEntries(names.map((name) => [name, shared(section, tables[name], name)]));
  };
  const exported = Object.keys(env).flatMap((name) => /^CARGO_REGISTRIES_(\w+)_INDEX$/.exec(name)?.[1] ?? []);
  // A variable does not say whether the name has hyphens.
  const names = exported.flatMap((name) => [name.toLowerCase(), name.toLowerCase().replaceAll('_', '-')]);
  return {
    ...{ source: named('source'), registries: named('registries', names) },
    ...{ http: shared('http', written.http), net: shared('net', written.net) },
  };
}

/** The files and folders that a sandbox must show. */
export function pathsIn({ source, http }: MirrorSettings): string[] {
  const values = [...Object.values(source), http].flatMap((table) => PATH_KEYS.map((key) => table[key]));
  return values.filter((value) => typeof value === 'string');
}
