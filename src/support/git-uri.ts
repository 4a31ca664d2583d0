/** The forms of a repository's address. */
import { posix, resolve } from 'node:path';
import { unescape as decode } from 'node:querystring';

export type Transport = 'local' | 'http' | 'git' | 'ssh' | 'unknown';

const SCHEMES: Readonly<Record<string, Transport>> = {
  file: 'local',
  http: 'http',
  https: 'http',
  git: 'git',
  ssh: 'ssh',
  'git+ssh': 'ssh',
};
/** git's short form for SSH: a colon before the first slash. */
const SHORT_SSH = /^(?:[^/@:]+@)?([^/@:]+):(.*)$/;

export function transportOf(uri: string): Transport {
  if (/\p{Cc}/u.test(uri) || /^[^/]*::/.test(uri)) return 'unknown';
  const scheme = /^([a-z][\w+.-]*):\/\//i.exec(uri)?.[1];
  if (scheme === undefined) {
    if (!SHORT_SSH.test(uri)) return 'local';
    return /^(-|file:|nil:)/i.test(uri) ? 'unknown' : 'ssh';
  }
  const transport = Object.hasOwn(SCHEMES, scheme) ? SCHEMES[scheme] : undefined;
  return transport === undefined || (transport === 'http' && !URL.canParse(uri)) ? 'unknown' : transport;
}

export function isPath(uri: string): boolean {
  return transportOf(uri) === 'local' && !uri.startsWith('file://');
}

/** The folder of a local repository. */
export function folderOf(uri: string): string {
  if (isPath(uri)) return resolve(uri);
  return decode(uri.replace(/^file:\/\/[^/]*/, ''));
}

export function withoutCredentials(uri: string): string {
  return uri.replace(/^(https?:\/\/)[^/]*@/i, '$1').replace(/^([\w+]+:\/\/[^/:@]*):[^/]*@/, '$1@');
}

/** `uri#reference` as its two parts. A reference may itself start with `#`. */
export function splitFragment(text: string): { uri: string; ref: string | undefined } {
  const hash = text.indexOf('#');
  return hash < 0
    ? { uri: text, ref: undefined }
    : { uri: text.slice(0, hash), ref: text.slice(hash + 1) || undefined };
}

/** The host and path of a remote address, whatever its transport. */
export function placeOf(uri: string): { host: string; path: string } | undefined {
  if (['local', 'unknown'].includes(transportOf(uri))) return undefined;
  const [, host, path] = /^[\w+]+:\/\/(?:[^/]*@)?([^/:]+)(?::\d*)?(\/.*)$/.exec(uri) ?? SHORT_SSH.exec(uri) ?? [];
  return host && path ? { host: host.toLowerCase(), path: path.replace(/^\/+/, '') } : undefined;
}

/** Where a submodule's `url` leads from its parent. SSH to the parent's own web host becomes the parent's scheme. */
export function submoduleUri(url: string, parent: string): string {
  if (/^\.\.?\//.test(url)) {
    const [, start = '', path = ''] = /^([\w+]+:\/\/[^/]*|[^/]+:|)(.*)$/.exec(parent) ?? [];
    return start + posix.join(path, url);
  }
  const place = placeOf(url);
  const sameHost =
    transportOf(url) === 'ssh' && transportOf(parent) === 'http' && place?.host === placeOf(parent)?.host;
  return sameHost ? `${new URL(parent).origin}/${place?.path}` : url;
}
