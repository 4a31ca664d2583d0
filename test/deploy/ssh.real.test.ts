import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../support/daemon.js';
import { scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import {
  contentsOf,
  credentialsFile,
  deploy,
  JAR,
  mavenModule,
  prepare,
  project,
  stored,
  VERSIONS,
} from './fixtures.js';
import { type KeyPair, keyPair, SFTP_SERVER, startPasswordServer, startSshd } from './sshd.js';

describe.skipIf(lacks('sshd', 'ssh-keygen', SFTP_SERVER))('ssh', () => {
  let [host, rsaHost, user, locked]: KeyPair[] = [];
  let port: number;
  const record = (dir: string, properties: Record<string, string>, at = port) => ({
    uri: `ssh://127.0.0.1:${at}${dir}/`,
    credentials: credentialsFile({ host: '127.0.0.1', user: userInfo().username, ...properties }),
  });
  const byKey = (dir: string, more = {}) => record(dir, { key: user.file, 'host-key': host.public, ...more });

  beforeAll(async () => {
    [host, rsaHost, user, locked] = [keyPair(), keyPair('rsa'), keyPair('rsa'), keyPair('ed25519', 'open sesame')];
    const sshd = await startSshd([host, rsaHost], [user, locked]);
    port = sshd.port;
    return () => sshd.stop('SIGTERM');
  });

  test('writes what a folder would get, over old files, and merges the version list', async () => {
    const large = { ...mavenModule('large'), files: [stored('ivy/large.jar', randomBytes(3_000_000).toString('hex'))] };
    const projects = [project('all', large, ...['core', 'a', 'b', 'c'].map((name) => mavenModule(name)))];
    const old = { [JAR]: 'old', [VERSIONS]: '<metadata><versioning><release>0.9</release></versioning></metadata>' };
    const [remote, local] = [scratch(old), scratch(old)];
    const { all } = await deploy([byKey(remote), { uri: `file:${local}` }], { projects });
    expect(all[0]).toMatchObject({ status: 'deployed', errors: [] });
    const timeless = (dir: string) =>
      Object.entries(contentsOf(dir)).map(([path, text]) => (path.includes('metadata') ? path : [path, text]));
    expect(timeless(remote)).toEqual(timeless(local));
    expect(contentsOf(remote)[VERSIONS]).toMatch(/0\.9.*1\.0-x/);
  });

  test('uses ~/.ssh/id_rsa and a hashed known_hosts that has only the RSA key', async () => {
    const HOME = scratch({ '.ssh/id_rsa': user.secret, '.ssh/known_hosts': `[127.0.0.1]:${port} ${rsaHost.public}\n` });
    execFileSync('ssh-keygen', ['-H', '-f', join(HOME, '.ssh/known_hosts')], { stdio: 'pipe' });
    expect((await deploy(record(scratch(), { password: 'ignored' }), { env: { HOME } })).status).toBe('deployed');
  });

  test('opens an encrypted key, and takes a fingerprint', async () => {
    const fingerprint = execFileSync('ssh-keygen', ['-lf', host.file]).toString().split(' ')[1];
    const properties = { key: locked.file, passphrase: 'open sesame', 'host-key': fingerprint };
    expect((await deploy(record(scratch(), properties))).status).toBe('deployed');
    await expect(prepare(record('/x', { ...properties, passphrase: 'no' }))).rejects.toThrow('add passphrase=');
  });

  test('refuses an unknown or revoked host, and a key that may not log in', async () => {
    const login = record('/x', { key: user.file });
    await expect(prepare(login)).rejects.toThrow('is not known');
    const HOME = scratch({ '.ssh/known_hosts': `[127.0.0.?]:* ${host.public}\n@revoked * ${host.public}\n` });
    await expect(prepare(login, { env: { HOME } })).rejects.toThrow('is not known');
    await expect(prepare(byKey('/x', { key: host.file }))).rejects.toThrow('refused the login');
  });

  test('explains a folder that cannot be made', async () => {
    const { status, errors } = await deploy(byKey(`${scratch({ file: '' })}/file`));
    expect([status, errors[0]]).toEqual(['failed', expect.stringContaining('may write to')]);
  });

  test('lets the builds start while the server is away', async () => {
    const away = record('/x', { key: user.file, 'host-key': host.public }, await freePort());
    expect((await deploy(away)).errors[0]).toContain('ECONNREFUSED');
  });

  test('sends the password only to the known host, and connects again when dropped', async () => {
    const server = await startPasswordServer(host, 'hunter2');
    onTestFinished(server.close);
    const dir = scratch();
    const expecting = (key: KeyPair) => record(dir, { password: 'hunter2', 'host-key': key.public }, server.port);
    await expect(prepare(expecting(locked))).rejects.toThrow('not the known one');
    expect(server.state.passwords).toEqual([]);
    server.state.dropNext = true;
    const { status, lines } = await deploy(expecting(host));
    expect([status, contentsOf(dir)[JAR]]).toEqual(['deployed', `content of maven/${JAR}`]);
    expect(lines.join()).toContain('Trying');
  });
});
