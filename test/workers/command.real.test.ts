import { describe, expect, onTestFinished, test } from 'vitest';
import { cli } from '../support/cli.js';
import { startRedis } from '../support/redis.js';
import { scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';

describe.skipIf(lacks('redis-server'))('a worker does not start', () => {
  test.each([
    ['without Redis', () => ({ REDIS_URL: '' }), 2, 'REDIS_URL is not set'],
    ['with a bad address', () => ({ REDIS_URL: 'hunter2@127.0.0.1' }), 2, 'Write redis://'],
    ['with a wrong password', (url: string) => ({ REDIS_URL: url.replace(/:[\w-]+@/, ':hunter2@') }), 3, 'WRONGPASS'],
    ['without a cache', () => ({ DBUILD_VALIDATOR_CACHE: '' }), 2, 'shared cache'],
    [
      'with a cache that it cannot write',
      () => ({ DBUILD_VALIDATOR_CACHE: `file://${scratch({ f: '' })}/f` }),
      3,
      'cannot be written',
    ],
    ['without bubblewrap', () => ({ PATH: scratch() }), 3, '--no-sandbox'],
  ])('%s', async (_title, change, status, words) => {
    const redis = await startRedis();
    onTestFinished(async () => void (await redis.stop()));
    const env = { REDIS_URL: redis.url, DBUILD_VALIDATOR_CACHE: `file://${scratch()}`, ...change(redis.url) };
    const { exitCode, stderr } = await cli('PATH' in env ? ['worker'] : ['worker', '--no-sandbox'], { env });
    expect([exitCode, stderr]).toEqual([status, expect.stringContaining(words)]);
    expect(stderr).not.toMatch(/hunter2|\n\s+at /);
  });
});
