import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { unlessMissing } from '../../support/files.js';
import type { Host } from '../system.js';

/** npm's settings by their names in `.npmrc`. */
export type RegistrySettings = Readonly<Record<string, string>>;

const SHARED = /^((@[\w.-]+:)?registry|(https-)?proxy|noproxy|cafile|strict-ssl|nodedir|fetch-retries|offline)$/;

export function userConfigFile({ env, userHome }: Host): string {
  return env.npm_config_userconfig ?? env.NPM_CONFIG_USERCONFIG ?? join(userHome, '.npmrc');
}

/** With their passwords. */
export async function userSettings(host: Host): Promise<RegistrySettings> {
  const text = (await unlessMissing(readFile(userConfigFile(host), 'utf8'))) ?? '';
  const written = [...text.matchAll(/^\s*([^\s=;#]+)[ \t]*=[ \t]*["']?(.*?)["']?\s*$/gm)].map(([, key, value]) => [
    key,
    value?.replace(/\$\{(\w+)\}/g, (whole, name: string) => {
      return /token|secret|pass|auth|key/i.test(name) ? whole : (host.env[name] ?? whole);
    }),
  ]);
  const exported = Object.entries(host.env)
    .filter(([name]) => /^npm_config_/i.test(name))
    .map(([name, value]) => [name.slice('npm_config_'.length).toLowerCase().replaceAll('_', '-'), value]);
  const usable = [...written, ...exported].filter(([key = '', value]) => SHARED.test(key) && value);
  return Object.fromEntries(usable);
}

/** Where the user downloads from, without anything that says who they are. */
export async function registrySettings(host: Host): Promise<RegistrySettings> {
  const anonymous = Object.entries(await userSettings(host)).map(([key, value]) => [
    key,
    value.replace(/^(\w+:\/\/)[^/]*@/, '$1'),
  ]);
  return Object.fromEntries(anonymous.filter(([, value = '']) => !/\$\{|\n/.test(value)));
}

export function npmrcOf(settings: RegistrySettings): string {
  return Object.entries(settings)
    .map(([key, value]) => `${key}=${value}\n`)
    .join('');
}

/** The same for Yarn Berry, which reads no `.npmrc`. JSON is YAML. */
export function yarnrcOf(settings: RegistrySettings, major: number): string {
  const registries = Object.entries(settings).filter(([key, url]) => key.endsWith('registry') && URL.canParse(url));
  const server = (url: string | undefined): object => ({ npmRegistryServer: url?.replace(/\/$/, '') });
  const scopes = registries.filter(([key]) => key.startsWith('@'));
  return JSON.stringify({
    ...server(settings.registry),
    npmScopes: Object.fromEntries(scopes.map(([key, url]) => [key.slice(1, key.indexOf(':')), server(url)])),
    unsafeHttpWhitelist: registries
      .filter(([, url]) => url.startsWith('http:'))
      .map(([, url]) => new URL(url).hostname),
    httpProxy: settings.proxy,
    httpsProxy: settings['https-proxy'],
    [major < 4 ? 'caFilePath' : 'httpsCaFilePath']: settings.cafile,
    enableStrictSsl: settings['strict-ssl'],
  });
}
