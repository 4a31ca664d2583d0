import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import type { Machine } from '../engine/local/machine.js';
import type { ObjectStore } from '../storage/store.js';
import { codeOf, InputError } from '../support/errors.js';

const LONGEST_PAUSE_MS = 1000;
const FAREWELL_MS = 2000;

export function sharedCacheOf(machine: Machine): ObjectStore {
  if (machine.cache.shared) return machine.cache.shared;
  throw new InputError('Workers pass their artifacts through a shared cache, and none is set.', {
    remedy: 'Set DBUILD_VALIDATOR_CACHE to the same file:///folder or s3://bucket/path for the App and every worker.',
  });
}

/** It reconnects for ever, and commands wait meanwhile. An outage is reported once. */
export function openRedis(url: string, warn: (message: string) => void): Redis {
  if (!/^rediss?:\/\/[^/]/.test(url) || !URL.canParse(url) || /%(?![0-9a-f]{2})/i.test(url)) {
    throw new InputError('REDIS_URL is not the address of a Redis server.', {
      remedy: 'Write redis://:password@host:6379, or rediss:// for TLS, and percent-encode the password.',
    });
  }
  const redis = new Redis(url, {
    maxRetriesPerRequest: null,
    retryStrategy: (times) => Math.min(times * 100, LONGEST_PAUSE_MS),
    keepAlive: 10_000,
  });
  let away = false;
  redis.on('error', (error) => {
    if (!away) warn(`Redis at ${new URL(url).host} cannot be used: ${error.message || codeOf(error)}`);
    away = true;
  });
  redis.on('ready', () => {
    if (away) warn('Redis is back.');
    away = false;
  });
  return redis;
}

/** For last words: a Redis that is away must not hold up a shutdown. */
export async function briefly(action: Promise<unknown>): Promise<void> {
  await Promise.race([action.catch(() => {}), sleep(FAREWELL_MS, undefined, { ref: false })]);
}
