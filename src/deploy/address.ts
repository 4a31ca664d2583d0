import { InputError } from '../support/errors.js';

export function schemeOf(uri: string): string {
  return /^([a-z][a-z0-9+.-]*):/i.exec(uri)?.[1]?.toLowerCase() ?? '';
}

/** Someone may have put a password or a token into the address, so this is what messages quote. */
export function printable(uri: string): string {
  return uri.replace(/\/\/.*@/s, '//').replace(/[?#].*/s, '');
}

export function decodePath(path: string, uri: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    throw new InputError(`"${printable(uri)}" has a stray "%".`, { remedy: 'Write %25 for a percent sign.' });
  }
}

/** A server's address, whose path ends in no slash unless it is the root. */
export function serverUrl(uri: string): URL {
  const url = URL.canParse(uri) ? new URL(uri) : undefined;
  if (!url?.hostname || /[?#]/.test(uri)) {
    throw new InputError(`"${printable(uri)}" is not the address of a repository.`, {
      remedy: `Write ${schemeOf(uri)}://host/path, with a port if needed and without "?" or "#".`,
    });
  }
  if (url.username || url.password) {
    throw new InputError(`The address of ${printable(uri)} holds a user or a password, and reports would show it.`, {
      remedy: 'Move them to the credentials file.',
    });
  }
  url.pathname = url.pathname.replace(/\/+$/, '');
  return url;
}

export function withoutSlash(uri: string): string {
  return uri.replace(/(?<![:/])\/+$/, '');
}
