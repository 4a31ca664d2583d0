import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { confine } from '../../src/deploy/allow.js';
import { scratch } from '../support/scratch.js';
import { contentsOf, credentialsFile, deploy, prepare } from './fixtures.js';
import { PASSWORD, startRepository } from './repository.js';

const uri = 'http://127.0.0.1:1/repo';
const login = { host: '127.0.0.1', user: 'me', password: 'hunter2' };
const written = (content: string | Buffer) => join(scratch({ file: content }), 'file');
const indexAs = (filename: string) => ({ index: { uri: 'file:out', filename } });

test.each([
  [{ uri: 'bintray:acme/maven/core' }, /closed in 2021.*\nUse an https/],
  [{ uri: 'ftp://me:hunter2@127.0.0.1/x' }, /Begin it with file:/],
  [{ uri: 'file://relative/path' }, /file:relative\/path/],
  [{ uri: 'file:100%' }, /%25/],
  [{ uri: `file:${written('')}/below` }, /cannot be written/],
  [{ uri }, /needs credentials/],
  [{ uri: 'https://me:hunter2@127.0.0.1/x' }, /Move them/],
  [{ uri: `${uri}?token=hunter2` }, /without "\?"/],
  [{ uri, credentials: 'absent' }, /absent: There is no such file/],
  [
    { uri, credentials: credentialsFile({ ...login, host: 'localhost' }) },
    /credentials:1: These credentials are not for 127/,
  ],
  [{ uri, credentials: credentialsFile({ ...login, host: '127.0.0.1:2' }) }, /are not for/],
  [{ uri, credentials: credentialsFile({ ...login, password: '' }) }, /credentials:3: .* no "password"/],
  [{ uri, credentials: written('hunter2') }, /no "host"/],
  [{ uri, credentials: written('host=localhost\npassword=hunter2\nhost=127.0.0.1') }, /file:3: "host" is set a second/],
  [{ uri, credentials: written('#'.repeat(70_000)) }, /limit of 64 KiB/],
  [{ uri: 's3://bucket', endpoint: uri, credentials: credentialsFile(login) }, /not for bucket/],
  [{ uri: 's3://bucket', endpoint: '127.0.0.1' }, /not a web address/],
  [{ uri: 's3://bucket', endpoint: uri, region: 'a/b' }, /not a region/],
  [{ projects: [{ from: 'cor' }] }, /Did you mean "core"/],
  [{ sign: { passphrase: 'x', id: '33CA9D7E' } }, /16 hexadecimal/],
  [{ sign: { passphrase: 'absent' } }, /no such file/],
  [{ index: { uri: 'bintray:x', filename: 'a' } }, /closed in 2021/],
  ...['../x', '/x', 'a/../../x', '', 'a/'].map((name) => [indexAs(name), /not a file inside/] as const),
])('record %# is refused with its place, a remedy and no secret', async (record, words) => {
  const error = await prepare([{}, record]).catch((thrown) => thrown);
  expect(error).toMatchObject({ kind: 'input', at: { file: 'a.dbuild', line: 7 }, remedy: expect.any(String) });
  expect(error.message).toMatch(words);
  expect(error.message).not.toContain('hunter2');
});

test('reads credentials as Windows saves them', async () => {
  const repo = await startRepository();
  onTestFinished(repo.close);
  const text = `\uFEFFHost = ${new URL(repo.url).host} \r\nuser: deployer\r\npassword=${PASSWORD} \r\n`;
  expect((await deploy({ ...repo.record, credentials: written(Buffer.from(text, 'utf16le')) })).status).toBe(
    'deployed',
  );
});

describe('with an operator’s list', () => {
  const key = { passphrase: '/keys/phrase', id: '0123456789ABCDEF' };
  const allow = [
    { uri: `${uri}/`, credentials: '/keys/wide' },
    { uri: `${uri}/signed`, credentials: '/keys/narrow', sign: key },
    { uri: 's3://bucket', endpoint: uri, credentials: '/keys/s3' },
  ];
  const confined = (record: object) => confine({ uri, projects: [], origin: 'a:1', ...record }, allow);

  test('the operator’s files replace the record’s', () => {
    const mine = { credentials: '/mine', sign: { passphrase: '/mine', secretRing: '/mine' } };
    const record = confined({ uri: `${uri}/signed/pr/`, ...mine, index: { uri, credentials: '/mine', filename: 'i' } });
    expect(record).toMatchObject({ credentials: '/keys/narrow', sign: key, index: { credentials: '/keys/wide' } });
    expect(JSON.stringify(record)).not.toContain('/mine');
    expect(confined({ uri: 's3://bucket/x' }).endpoint).toBe(uri);
  });

  test.each([
    ...['2', '/../x', '/%2E%2e/x', '/.\t./x', '/.. ', '/..;/x', '/a\\..\\..', '//x'].map((rest) => ({
      uri: uri + rest,
    })),
    { uri: 's3://bucket', endpoint: 'http://127.0.0.1:2' },
    { index: { uri: 'file:out', filename: 'i' } },
    { sign: key },
    { uri: `${uri}/signed`, sign: { ...key, id: 'F'.repeat(16) } },
  ])('%j is refused', (record) => {
    expect(() => confined(record)).toThrow('This repository may not');
  });

  test('an empty list allows nothing, and an entry allows its folder', async () => {
    const dir = scratch();
    await expect(prepare({ uri: `file://${dir}` }, { allow: [] })).rejects.toThrow('may not deploy');
    await deploy({ uri: `file://${dir}/a` }, { allow: [{ uri: `file://${dir}` }] });
    expect(Object.keys(contentsOf(dir))).toHaveLength(9);
  });
});
