import { generateKeyPairSync } from 'node:crypto';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readManifest } from '../../src/app/github/registration.js';
import { ACTIONS } from '../../src/app/queue/webhooks.js';
import { readAllowances } from '../../src/app/runs/deploy-allowances.js';
import { readSettings } from '../../src/app/settings.js';
import { scratch } from '../support/scratch.js';

const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
const pem = privateKey.export({ type: 'pkcs1', format: 'pem' }).toString();
const GOOD = { APP_ID: '7', PRIVATE_KEY: pem, WEBHOOK_SECRET: 'a long random text' };

describe('the server’s settings', () => {
  test('the key is read in each of its usual forms, and no secret is handed on', () => {
    const forms = [pem.replaceAll('\n', '\\n'), pem.replaceAll('\n', ' '), pem.replaceAll('\n', '\r\n'), btoa(pem)];
    const fromFile = { PRIVATE_KEY: '', PRIVATE_KEY_PATH: join(scratch({ 'key.pem': `\uFEFF${pem}` }), 'key.pem') };
    for (const env of [...forms.map((PRIVATE_KEY) => ({ PRIVATE_KEY })), fromFile]) {
      expect(readSettings({ ...GOOD, ...env }).privateKey).toBe(privateKey.export({ type: 'pkcs8', format: 'pem' }));
    }
    expect(readSettings({ ...GOOD, REDIS_URL: 'redis://:pw@localhost', PATH: '/bin' }).env).toEqual({
      APP_ID: '7',
      PATH: '/bin',
    });
  });

  test.each([
    [{ WEBHOOK_SECRET: undefined }, 'WEBHOOK_SECRET is empty'],
    [{ WEBHOOK_SECRET: '  ' }, 'WEBHOOK_SECRET is empty'],
    [{ WEBHOOK_SECRET: 'development' }, 'Probot’s default'],
    [{ PRIVATE_KEY: 'hunter2' }, 'PRIVATE_KEY holds no private key'],
    [{ PRIVATE_KEY: '', PRIVATE_KEY_PATH: '/nonexistent' }, 'cannot be read (ENOENT)'],
    [{ APP_ID: 'validator' }, 'APP_ID is not a whole number'],
    [{ PORT: '70000' }, 'PORT is not a whole number'],
    [{ PUBLIC_URL: 'example.test' }, 'PUBLIC_URL does not give'],
    [{ GHE_HOST: 'https://example.test' }, 'GHE_HOST must be a host name'],
  ])('%o is refused', (env, complaint) => {
    expect(() => readSettings({ ...GOOD, ...env })).toThrow(complaint);
  });

  test('without an App, the message links to a form that app.yml fills in', () => {
    expect(() => readSettings({ PUBLIC_URL: 'https://ci.example.test/' })).toThrow(
      /apps\/new\?.*public=false.*checks=write.*webhook_url=https%3A%2F%2Fci.example.test%2Fapi%2Fgithub%2Fwebhooks/,
    );
    expect(readManifest().default_events.toSorted()).toEqual(Object.keys(ACTIONS).sort());
  });
});

describe('the operator’s deploy targets', () => {
  const fileWith = (text: string | Uint8Array) => join(scratch({ 'deploy.yml': text }), 'deploy.yml');

  test('paths start at the file, and an id of digits stays as typed', () => {
    const text =
      'Acme/Core:\r\n  - uri: s3://bucket\r\n    credentials: s3.properties\r\n    sign: { passphrase: /pw, id: 0123456789012345 }\r\n';
    const file = fileWith(Buffer.from(`\uFEFF${text}`, 'utf16le'));
    expect(readAllowances(file).get('acme/core')).toEqual([
      {
        uri: 's3://bucket',
        credentials: join(file, '../s3.properties'),
        sign: { passphrase: '/pw', id: '0123456789012345' },
      },
    ]);
  });

  test.each([
    ['acme/core:\n  - uri: s3://a\n  - url: s3://b\n', 'deploy.yml:3'],
    ['acme/core: []\ncore: []\n', 'deploy.yml:2'],
    ['acme/core: []\nacme/core: []\n', 'deploy.yml:2'],
    ['acme/core: *nothing\n', 'alias'],
  ])('%j is refused', (text, complaint) => {
    expect(() => readAllowances(fileWith(text))).toThrow(complaint);
  });
});
