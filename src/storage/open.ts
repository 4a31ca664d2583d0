import { fileURLToPath } from 'node:url';
import type { Env } from '../support/env.js';
import { InputError } from '../support/errors.js';
import { folderStore } from './folder.js';
import type { S3Location } from './s3.js';
import { parseS3Address } from './s3-address.js';
import type { ObjectStore } from './store.js';

const KEY = /^(?!.*(?:^|\/)\.+(?:\/|$))[\w.-]+(?:\/[\w.-]+)*$/;

function s3Settings(env: Env): Pick<S3Location, 'region' | 'endpoint' | 'credentials'> {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env;
  const endpoint = env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL || undefined;
  const region = env.AWS_REGION || env.AWS_DEFAULT_REGION || undefined;
  if (accessKeyId && secretAccessKey) {
    const sessionToken = env.AWS_SESSION_TOKEN || undefined;
    return { region, endpoint, credentials: { accessKeyId, secretAccessKey, sessionToken } };
  }
  // A machine's role is for Amazon alone, and half a key pair is a mistake, not a wish for the role.
  if (endpoint || accessKeyId || secretAccessKey) {
    throw new InputError('The shared cache on S3 has no complete key pair.', {
      remedy: 'Set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.',
    });
  }
  return { region };
}

function loaderFor(uri: string, env: Env): () => Promise<ObjectStore> {
  if (/^file:\/\/\/[^?#]+$/.test(uri) && !/%(?![0-9a-f]{2})|%2f/i.test(uri)) {
    return async () => folderStore(fileURLToPath(uri));
  }
  const address = parseS3Address(uri);
  if (!address) {
    throw new InputError(`"${uri.replace(/\/\/.*@/, '//')}" is not the address of a shared cache.`, {
      remedy: 'Set DBUILD_VALIDATOR_CACHE to file:///folder or s3://bucket/path.',
    });
  }
  const location = { ...address, ...s3Settings(env) };
  return async () => (await import('./s3.js')).s3Store(location);
}

/** Checks the address and touches nothing yet. */
export function openStore(uri: string, env: Env): ObjectStore {
  const load = loaderFor(uri, env);
  let store: Promise<ObjectStore> | undefined;
  const storeFor = async (key: string): Promise<ObjectStore> => {
    if (!KEY.test(key)) throw new Error(`${JSON.stringify(key)} is not a key of the store.`);
    store ??= load();
    return store;
  };
  return {
    get: async (key, file, signal) => (await storeFor(key)).get(key, file, signal),
    has: async (key, signal) => (await storeFor(key)).has(key, signal),
    put: async (key, file, signal) => (await storeFor(key)).put(key, file, signal),
  };
}
