/** Where the operator's pip and uv download from, without anything that says who they are. */
import { readFile } from 'node:fs/promises';
import { isAbsolute, join } from 'node:path';
import { parse } from 'smol-toml';
import { decodeText } from '../../support/text-file.js';
import type { Host } from '../system.js';

export interface Mirrors {
  /** In the place of PyPI. */
  readonly index?: string;
  readonly extraIndexes: readonly string[];
  /** Pages or folders of files. */
  readonly findLinks: readonly string[];
  readonly proxy?: string;
  readonly certificates?: string;
}

/** By pip's names. */
type Settings = Readonly<Record<string, string | undefined>>;

/** A file that its own tool could not read says nothing. */
function settingsIn(file: string, read: (text: string) => Settings): Promise<Settings> {
  return readFile(file)
    .then((bytes) => read(decodeText(bytes, file, { stray: 'replace' })))
    .catch(() => ({}));
}

function pipSettings(text: string): Settings {
  const sections = text.replace(/^\s*[#;].*$/gm, '').split(/^(?=\[)/m);
  const chosen = ['[global]', '[install]'].flatMap((name) => sections.filter((section) => section.startsWith(name)));
  const lines = chosen.join('\n').replace(/\n+[ \t]+(?=\S)(?![\w-]+[ \t]*=)/g, ' ');
  const pairs = [...lines.matchAll(/^[ \t]*([\w-]+)[ \t]*[=:](.*)$/gm)];
  return Object.fromEntries(pairs.map(([, key = '', value]) => [key.replaceAll('_', '-'), value]));
}

function uvSettings(text: string): Settings {
  const all = parse(text) as { index?: { url?: string; default?: boolean; explicit?: boolean }[]; pip?: object };
  const flat: Record<string, unknown> = { ...all, ...all.pip };
  const indexes = (all.index ?? []).filter(({ explicit }) => !explicit);
  const words = (...values: unknown[]): string => values.flat().filter(Boolean).join(' ');
  return {
    'index-url': words(indexes.find((index) => index.default)?.url ?? flat['index-url']),
    'extra-index-url': words(...indexes.map((index) => !index.default && index.url), flat['extra-index-url']),
    'find-links': words(flat['find-links']),
  };
}

function anonymous(address: string): string[] {
  const bare = address.replace(/^[\w-]+=/, '').replace(/^(\w+:\/\/)[^/]*@/, '$1');
  return URL.canParse(bare) || isAbsolute(bare) ? [bare] : [];
}

export async function readMirrors({ env, userHome }: Host): Promise<Mirrors> {
  const config = env.XDG_CONFIG_HOME ?? join(userHome, '.config');
  const pipFiles = [
    '/etc/pip.conf',
    join(userHome, '.pip/pip.conf'),
    join(config, 'pip/pip.conf'),
    env.PIP_CONFIG_FILE,
  ];
  const uvFiles = env.UV_CONFIG_FILE ? [env.UV_CONFIG_FILE] : ['/etc/uv/uv.toml', join(config, 'uv/uv.toml')];
  const layers: Settings[] = [
    ...(await Promise.all(pipFiles.map((file) => (file ? settingsIn(file, pipSettings) : {})))),
    ...(await Promise.all(uvFiles.map((file) => settingsIn(file, uvSettings)))),
    { 'index-url': env.PIP_INDEX_URL, 'extra-index-url': env.PIP_EXTRA_INDEX_URL, 'find-links': env.PIP_FIND_LINKS },
    { proxy: env.PIP_PROXY, cert: env.PIP_CERT },
    { 'index-url': env.UV_INDEX_URL, 'extra-index-url': env.UV_EXTRA_INDEX_URL },
    { 'index-url': env.UV_DEFAULT_INDEX, 'extra-index-url': env.UV_INDEX },
    { 'find-links': env.UV_FIND_LINKS?.replaceAll(',', ' ') },
  ];
  const last = (key: string): string[] => layers.findLast((layer) => layer[key]?.trim())?.[key]?.match(/\S+/g) ?? [];
  const addresses = (key: string): string[] => last(key).flatMap(anonymous);
  return {
    index: addresses('index-url')[0],
    extraIndexes: addresses('extra-index-url'),
    findLinks: addresses('find-links'),
    proxy: last('proxy')[0],
    certificates: last('cert')[0],
  };
}
