/** Which keys an SSH server may present. */
import { createHash, createHmac } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { InputError } from '../../support/errors.js';
import { unlessMissing } from '../../support/files.js';
import type { Credentials } from '../credentials.js';

export interface HostKeys {
  /** The key types to ask the server for; empty when only a fingerprint is known. */
  readonly types: readonly string[];
  readonly fingerprints: readonly string[];
}

/** As `ssh-keygen -l` prints it. */
export function fingerprintOf(key: Buffer): string {
  return `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=+$/, '')}`;
}

function matches(pattern: string, name: string): boolean {
  const [, salt, hash] = /^\|1\|(.+)\|(.+)$/.exec(pattern) ?? [];
  if (salt) return createHmac('sha1', Buffer.from(salt, 'base64')).update(name).digest('base64') === hash;
  const source = pattern.replace(/\W/g, (sign) => ({ '*': '.*', '?': '.' })[sign] ?? `\\${sign}`);
  return new RegExp(`^${source}$`, 'i').test(name);
}

function isFor(hosts: string, name: string): boolean {
  const matching = hosts.split(',').filter((pattern) => matches(pattern.replace(/^!/, ''), name));
  return matching.length > 0 && !matching.some((pattern) => pattern.startsWith('!'));
}

/** What `known_hosts` text says of `name`, which is `host` or `[host]:port`. Certificate authorities are skipped. */
function knownKeys(text: string, name: string): HostKeys {
  const entries = text.split('\n').flatMap((line) => {
    const [, marker, hosts = '', type = '', key] = /^\s*(@\S+\s+)?([^#@\s]\S*)\s+(\S+)\s+(\S+)/.exec(line) ?? [];
    if (key === undefined || !isFor(hosts, name)) return [];
    return [{ marker: marker?.trim(), type, fingerprint: fingerprintOf(Buffer.from(key, 'base64')) }];
  });
  const revoked = entries.filter(({ marker }) => marker === '@revoked').map(({ fingerprint }) => fingerprint);
  const usable = entries.filter(({ marker, fingerprint }) => !marker && !revoked.includes(fingerprint));
  return { types: usable.map(({ type }) => type), fingerprints: usable.map(({ fingerprint }) => fingerprint) };
}

export async function hostKeysFor(name: string, credentials: Credentials, files: readonly string[]): Promise<HostKeys> {
  const pinned = credentials.optional('host-key');
  if (pinned?.startsWith('SHA256:')) return { types: [], fingerprints: [pinned] };
  const texts = pinned
    ? [`* ${pinned}`]
    : await Promise.all(files.map((file) => unlessMissing(readFile(file, 'utf8'))));
  const keys = knownKeys(texts.join('\n'), name);
  if (keys.fingerprints.length > 0) return keys;
  throw new InputError(`The host key of ${name} is not known.`, {
    at: { file: credentials.file },
    remedy: 'Add a line host-key=ssh-ed25519 AAAA… with the server’s public key, or add the server to known_hosts.',
  });
}
