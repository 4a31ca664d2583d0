import { join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, describe, expect, test } from 'vitest';
import { scratch, writeFiles } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { contentsOf, deploy, JAR, prepare } from './fixtures.js';

describe.skipIf(lacks('gpg'))('signing', () => {
  const home = scratch({ 'gpg-agent.conf': 's2k-count 65536\ndefault-cache-ttl 0\n' });
  const env = { PATH: process.env.PATH, GNUPGHOME: home };
  const baseDir = scratch({
    first: 'first sécret\r\n',
    second: '\uFEFFsecond secret',
    wrong: 'hunter2\n',
    junk: 'no ring',
  });
  const ids: string[] = [];
  const gpg = (...args: string[]) =>
    execa('gpg', ['--batch', '--pinentry-mode', 'loopback', ...args], { env, cwd: baseDir });
  const signerOf = async (file: string) =>
    /GOODSIG (\w+)/.exec((await gpg('--status-fd', '1', '--verify', `${file}.asc`, file)).stdout)?.[1];

  beforeAll(async () => {
    for (const [index, passphrase] of ['first sécret', 'second secret'].entries()) {
      const made = await gpg(
        '--passphrase',
        passphrase,
        '--status-fd',
        '1',
        '--quick-gen-key',
        `key${index}@example.test`,
        'ed25519',
      );
      ids.push(/KEY_CREATED \w \w{24}(\w{16})/.exec(made.stdout)?.[1] as string);
    }
    await gpg('--passphrase', 'second secret', '--output', 'ring.gpg', '--export-secret-keys', ids[1]);
    return () => execa('gpgconf', ['--kill', 'all'], { env });
  });

  test('each record signs with its own key: the default, one by id, one from a ring', async () => {
    const signs = [
      { passphrase: 'first' },
      { passphrase: 'second', id: ids[1].toLowerCase() },
      { passphrase: 'second', secretRing: 'ring.gpg' },
    ];
    const dirs = signs.map(() => scratch());
    const result = await deploy(
      signs.map((sign, index) => ({ uri: `file:${dirs[index]}`, sign })),
      { env, baseDir },
    );
    expect(await Promise.all(dirs.map((dir) => signerOf(join(dir, JAR))))).toEqual([ids[0], ids[1], ids[1]]);
    expect(Object.keys(contentsOf(dirs[0])).filter((path) => path.endsWith('.asc'))).toEqual([
      `${JAR}.asc`,
      JAR.replace(/jar$/, 'pom.asc'),
    ]);
    expect(JSON.stringify(result)).not.toMatch(/s.cret/);
    writeFiles(dirs[0], { [JAR]: 'changed' });
    await expect(signerOf(join(dirs[0], JAR))).rejects.toThrow('BAD signature');
  });

  test.each([
    [{ passphrase: 'wrong' }, 'Bad passphrase'],
    [{ passphrase: 'wrong', secretRing: 'ring.gpg' }, 'Bad passphrase'],
    [{ passphrase: 'first', id: '0123456789ABCDEF' }, 'No secret key'],
    [{ passphrase: 'first', secretRing: 'junk' }, 'GnuPG cannot sign'],
    [{ passphrase: 'first', secretRing: 'absent' }, 'no such key ring'],
  ])('refuses %j before anything builds', async (sign, words) => {
    await expect(prepare({ sign }, { env, baseDir })).rejects.toMatchObject({
      kind: 'input',
      message: expect.stringContaining(words),
    });
  });
});
