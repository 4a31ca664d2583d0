import type { DeployDestination } from '../dbuild/model.js';
import { type Property, readProperties } from '../hocon/properties.js';
import { InputError } from '../support/errors.js';
import { readTextFile } from '../support/text-file.js';
import { localPath } from './paths.js';
import type { DeploySite } from './target.js';

export const MAX_SECRET_FILE_BYTES = 64 * 1024;

export interface Credentials {
  readonly file: string;
  optional(key: string): string | undefined;
  required(key: string): string;
}

/**
 * Reads the destination's credentials, which must be for one of `hosts`.
 * No message quotes the file: a misplaced password could be in any key or value.
 */
export function readCredentials(
  destination: DeployDestination,
  hosts: readonly string[],
  site: DeploySite,
): Credentials {
  const [host] = hosts;
  if (destination.credentials === undefined) {
    throw new InputError(`Deploying to ${host} needs credentials.`, {
      remedy: 'Set "credentials" to a properties file with host, user and password.',
    });
  }
  const file = localPath(destination.credentials, site);
  const properties = new Map<string, Property>();
  for (const property of readProperties(readTextFile(file, { maxBytes: MAX_SECRET_FILE_BYTES, stray: 'mark' }), file)) {
    const key = property.key.trim().toLowerCase();
    const value = property.value.trim();
    // Two blocks in one file would pair one host with another's password.
    if (['host', 'user', 'password'].includes(key) && (properties.get(key)?.value ?? value) !== value) {
      const at = { file, line: property.at.line };
      throw new InputError(`"${key}" is set a second time.`, { at, remedy: 'Keep one file for each host.' });
    }
    properties.set(key, { ...property, value });
  }

  const optional = (key: string): string | undefined => properties.get(key)?.value || undefined;
  const atKey = (key: string) => ({ file, line: properties.get(key)?.at.line });
  function required(key: string): string {
    const value = optional(key);
    if (value !== undefined) return value;
    throw new InputError(`The credentials have no "${key}".`, { at: atKey(key), remedy: `Add a line ${key}=…` });
  }

  const written = required('host').toLowerCase();
  if (!hosts.some((name) => name.toLowerCase() === written)) {
    throw new InputError(`These credentials are not for ${host}.`, {
      at: atKey('host'),
      remedy: `Name another file, or write host=${host} without quotes, scheme or path.`,
    });
  }
  return { file, optional, required };
}
