import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import ssh2 from 'ssh2';
import { freePort, startDaemon } from '../support/daemon.js';
import { scratch } from '../support/scratch.js';
import { toolPath } from '../support/tools.js';

export const SFTP_SERVER = '/usr/lib/openssh/sftp-server';

export function keyPair(type = 'ed25519', passphrase = '') {
  const file = join(scratch(), 'key');
  execFileSync('ssh-keygen', ['-q', '-t', type, '-N', passphrase, '-C', 'test', '-f', file]);
  return { file, secret: readFileSync(file, 'utf8'), public: readFileSync(`${file}.pub`, 'utf8').trim() };
}

export type KeyPair = ReturnType<typeof keyPair>;

/** OpenSSH on loopback, for the current user and these keys alone. */
export async function startSshd(hostKeys: KeyPair[], users: KeyPair[]) {
  const port = await freePort();
  const keys = join(scratch({ keys: users.map((user) => user.public).join('\n') }), 'keys');
  const config = [
    `ListenAddress 127.0.0.1:${port}`,
    ...hostKeys.map(({ file }) => `HostKey ${file}`),
    `AuthorizedKeysFile ${keys}`,
    'AuthenticationMethods publickey',
    'StrictModes no',
    'PidFile none',
    'Subsystem sftp internal-sftp',
  ];
  // As root, sshd wants the empty folder that its service would have made.
  if (process.getuid?.() === 0) mkdirSync('/run/sshd', { recursive: true });
  const args = ['-D', '-e', '-f', join(scratch({ config: config.join('\n') }), 'config')];
  return { port, ...(await startDaemon(toolPath('sshd') as string, args, 'Server listening')) };
}

/** sshd takes passwords only for the machine's accounts. So ssh2 checks this one, and OpenSSH serves the files. */
export async function startPasswordServer(hostKey: KeyPair, password: string) {
  const state = { passwords: [] as string[], dropNext: false };
  const server = new ssh2.Server({ hostKeys: [hostKey.secret] }, (client) => {
    client.on('error', () => {});
    client.on('authentication', (login) => {
      if (login.method !== 'password') return login.reject();
      state.passwords.push(login.password);
      return login.password === password ? login.accept() : login.reject();
    });
    client.on('session', (accept) =>
      accept().on('subsystem', (open) => {
        const [channel, sftp] = [open(), spawn(SFTP_SERVER)];
        channel.on('data', (data: Buffer) => {
          if (!state.dropNext || !data.includes('.jar')) return;
          state.dropNext = false;
          client.end();
        });
        channel.pipe(sftp.stdin).on('error', () => {});
        sftp.stdout.pipe(channel);
        client.on('close', () => sftp.kill());
      }),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { port: (server.address() as AddressInfo).port, state, close: () => void server.close() };
}
