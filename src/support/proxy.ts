/** The proxy variables, read as curl and npm read them. */
import type { Env } from './env.js';
import { InputError } from './errors.js';

const variable = (env: Env, name: string): string | undefined => env[name] || env[name.toUpperCase()] || undefined;

function isExempt(url: URL, noProxy: string): boolean {
  const port = url.port || (url.protocol === 'https:' ? '443' : '80');
  const names = [url.hostname.replace(/^\[|\]$/g, ''), url.hostname, `${url.hostname}:${port}`];
  return noProxy
    .toLowerCase()
    .split(/[\s,]+/)
    .some((entry) => {
      const domain = entry.replace(/^\*?\./, '');
      return entry === '*' || (domain !== '' && names.some((name) => name === domain || name.endsWith(`.${domain}`)));
    });
}

export function proxyFor(url: URL, env: Env): string | undefined {
  const name = `${url.protocol.slice(0, -1)}_proxy`;
  const written = variable(env, name);
  if (!written || isExempt(url, variable(env, 'no_proxy') ?? '')) return undefined;
  const proxy = written.includes('://') ? written : `http://${written}`;
  if (/^https?:/i.test(proxy) && URL.canParse(proxy) && !/%(?![0-9a-f]{2})/i.test(proxy)) return proxy;
  // Not quoted, since it may hold a password.
  throw new InputError(`${name.toUpperCase()} is not the address of an HTTP proxy.`, {
    remedy: `Write http://host:port, or list ${url.hostname} in NO_PROXY.`,
  });
}
