import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { openStore } from '../../src/storage/open.js';
import { listen } from '../support/http-server.js';
import { startS3 } from '../support/s3.js';
import { scratch } from '../support/scratch.js';

const s3 = await startS3();
afterAll(s3.close);

describe.each([
  ['a folder', () => openStore(`file://${scratch()}/new%20folder`, {})],
  ['S3', () => openStore('s3://builds/cache/', s3.env)],
])('%s', (_name, open) => {
  test.each([0, 100, 11 * 1024 * 1024])('gives back %i bytes', async (size) => {
    const [store, content] = [open(), randomBytes(size)];
    const dir = scratch({ up: content });
    await store.put(`files/${size}`, join(dir, 'up'));
    expect([await store.has(`files/${size}`), await store.get(`files/${size}`, join(dir, 'a/down'))]).toEqual([
      true,
      true,
    ]);
    expect(readFileSync(join(dir, 'a/down')).equals(content)).toBe(true);
  });

  test('says when it has no such object', async () => {
    const file = join(scratch(), 'down');
    expect([await open().has('none'), await open().get('none', file), existsSync(file)]).toEqual([false, false, false]);
  });

  test.each(['../x', 'a/../../x', '/x', 'a//b', ''])('refuses the key %j', async (key) => {
    await expect(open().has(key)).rejects.toThrow('is not a key');
  });

  test('stores nothing once it is stopped', async () => {
    const store = open();
    const put = store.put('late', join(scratch({ up: 'x' }), 'up'), AbortSignal.abort(new Error('stopped')));
    await expect(put).rejects.toThrow('stopped');
    expect(await store.has('late')).toBe(false);
  });
});

test('a wrong secret or bucket is an error, not a miss', async () => {
  const file = join(scratch(), 'down');
  const wrong = openStore('s3://builds', { ...s3.env, AWS_SECRET_ACCESS_KEY: 'wrong' });
  await expect(wrong.get('x', file)).rejects.toThrow('HTTP 403 (SignatureDoesNotMatch)');
  await expect(openStore('s3://other', s3.env).get('x', file)).rejects.toThrow('NoSuchBucket');
});

test('a download that breaks off is tried again', async () => {
  let calls = 0;
  const server = await listen((_request, _body, response) => {
    response.writeHead(200, { 'content-length': 5 });
    if (++calls === 1) response.write('wh', () => response.socket?.end());
    else response.end('whole');
  });
  onTestFinished(server.close);
  const file = join(scratch(), 'down');
  await openStore('s3://builds', { ...s3.env, AWS_ENDPOINT_URL_S3: server.url }).get('x', file);
  expect([readFileSync(file, 'utf8'), calls]).toEqual(['whole', 2]);
});

test('a transfer does not wait for a free socket, which would count as time to connect', async () => {
  const held: (() => void)[] = [];
  const server = await listen((_request, _body, response) => {
    if (held.push(() => response.end()) === 60) for (const release of held) release();
  });
  onTestFinished(server.close);
  const store = openStore('s3://builds', { ...s3.env, AWS_ENDPOINT_URL_S3: server.url });
  expect(await Promise.all(Array.from({ length: 60 }, (_, index) => store.has(`k${index}`)))).not.toContain(false);
});

test('an upload is tried again when S3 says to slow down', async () => {
  const bodies: string[] = [];
  const server = await listen((_request, body, response) =>
    bodies.push(String(body)) === 1
      ? response.writeHead(503).end('<Error><Code>SlowDown</Code></Error>')
      : response.end(),
  );
  onTestFinished(server.close);
  await openStore('s3://builds', { ...s3.env, AWS_ENDPOINT_URL_S3: server.url }).put(
    'x',
    join(scratch({ up: 'whole' }), 'up'),
  );
  expect(bodies).toEqual(['whole', 'whole']);
});

test('an endpoint without keys is refused before the SDK is loaded', () => {
  expect(() => openStore('s3://builds', { AWS_ENDPOINT_URL: s3.url })).toThrow('AWS_SECRET_ACCESS_KEY');
});

test.each(['/folder', 'file:relative', 's3://', 'file:///a%zz'])('explains the address %s', (uri) => {
  expect(() => openStore(uri, s3.env)).toThrow('file:///folder or s3://bucket/path');
});
