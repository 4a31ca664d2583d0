/** In the App, a repository chooses among the operator's targets, and names no file of the machine. */
import type { DeployDestination, DeployRecord } from '../dbuild/model.js';
import { InputError } from '../support/errors.js';
import { printable, schemeOf, withoutSlash } from './address.js';
import { staysInside } from './paths.js';

/** A target, with everything below it, and the secrets to use there. */
export interface DeployAllowance extends DeployDestination {
  /** The key for records that ask for signatures. */
  readonly sign?: DeployRecord['sign'];
}

function covers(allowed: string, uri: string): boolean {
  const [root, wanted] = [withoutSlash(allowed), withoutSlash(uri)];
  if (wanted === root) return true;
  const rest = wanted.slice(root.length + 1);
  // Spaces are out too, because URL parsers drop some of them and could so uncover a `..`.
  return wanted === `${root}/${rest}` && staysInside(rest) && !/[\s?#]/.test(rest);
}

function allowanceFor(wanted: DeployDestination, allow: readonly DeployAllowance[]): DeployAllowance {
  const [narrowest] = allow
    .filter(({ uri, endpoint }) => covers(uri, wanted.uri) && (wanted.endpoint ?? endpoint) === endpoint)
    .sort((a, b) => withoutSlash(b.uri).length - withoutSlash(a.uri).length);
  if (narrowest) return narrowest;
  if (schemeOf(wanted.uri) === 'null') return { uri: wanted.uri };
  throw new InputError(`This repository may not deploy to ${printable(wanted.uri)}.`, {
    remedy: 'Ask the operator of the App to allow the target.',
  });
}

function destinationWith(wanted: DeployDestination, allowed: DeployAllowance): DeployDestination {
  const { credentials, endpoint, region = wanted.region } = allowed;
  return { uri: wanted.uri, credentials, endpoint, region };
}

function keyFor({ sign, uri }: DeployRecord, allowed: DeployAllowance): DeployRecord['sign'] {
  if (!sign) return undefined;
  if (allowed.sign && (sign.id === undefined || sign.id.toUpperCase() === allowed.sign.id?.toUpperCase())) {
    return allowed.sign;
  }
  throw new InputError(`This repository may not sign for ${printable(uri)}${sign.id ? ' with that key' : ''}.`, {
    remedy: 'Ask the operator of the App to list the key with the target.',
  });
}

/** The record with the operator's files in place of its own. */
export function confine(record: DeployRecord, allow: readonly DeployAllowance[]): DeployRecord {
  const allowed = allowanceFor(record, allow);
  const { index, projects, origin } = record;
  return {
    ...{ projects, origin, ...destinationWith(record, allowed) },
    sign: keyFor(record, allowed),
    index: index && { ...destinationWith(index, allowanceFor(index, allow)), filename: index.filename },
  };
}
