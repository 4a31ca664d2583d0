import { join } from 'node:path';
import type { AnyAuthMethod, Client, ServerHostKeyAlgorithm } from 'ssh2';
import { InputError, messageOf } from '../../support/errors.js';
import { exists } from '../../support/files.js';
import { readTextFile } from '../../support/text-file.js';
import { type Credentials, MAX_SECRET_FILE_BYTES, readCredentials } from '../credentials.js';
import { localPath, userHome } from '../paths.js';
import { type DeploySite, TransientError } from '../target.js';
import { fingerprintOf, type HostKeys, hostKeysFor } from './host-keys.js';
import { ssh2 } from './ssh-library.js';

export interface Login {
  readonly host: string;
  readonly port: number;
  readonly username: string;
  readonly methods: readonly AnyAuthMethod[];
  readonly hostKeys: HostKeys;
}

const DEFAULT_KEYS = ['id_ed25519', 'id_ecdsa', 'id_rsa'];
const ALGORITHMS: Readonly<Record<string, ServerHostKeyAlgorithm[]>> = {
  'ssh-ed25519': ['ssh-ed25519'],
  'ecdsa-sha2-nistp256': ['ecdsa-sha2-nistp256'],
  'ecdsa-sha2-nistp384': ['ecdsa-sha2-nistp384'],
  'ecdsa-sha2-nistp521': ['ecdsa-sha2-nistp521'],
  'ssh-rsa': ['rsa-sha2-512', 'rsa-sha2-256', 'ssh-rsa'],
};

/** The key that the credentials name, or else those of the user's usual keys that open. */
async function keyMethods(username: string, credentials: Credentials, site: DeploySite): Promise<AnyAuthMethod[]> {
  const named = credentials.optional('key');
  const files = named ? [localPath(named, site)] : DEFAULT_KEYS.map((name) => join(userHome(site), '.ssh', name));
  const methods: AnyAuthMethod[] = [];
  for (const file of files) {
    if (!named && !(await exists(file))) continue;
    const key = ssh2.utils.parseKey(
      readTextFile(file, { maxBytes: MAX_SECRET_FILE_BYTES }),
      credentials.optional('passphrase'),
    );
    if (!(key instanceof Error) && key.isPrivateKey()) methods.push({ type: 'publickey', username, key });
    else if (named) {
      throw new InputError('This is not a private key that can be opened.', {
        at: { file },
        remedy: 'Name an OpenSSH private key; if it is encrypted, add passphrase=… to the credentials.',
      });
    }
  }
  return methods;
}

export async function readLogin(url: URL, file: string | undefined, site: DeploySite): Promise<Login> {
  const host = url.hostname.replace(/^\[|\]$/g, '').toLowerCase();
  const port = Number(url.port || 22);
  const credentials = readCredentials({ uri: url.href, credentials: file }, [host, url.host], site);
  const username = credentials.required('user');
  const methods = await keyMethods(username, credentials, site);
  const password = methods.length > 0 ? credentials.optional('password') : credentials.required('password');
  if (password !== undefined) {
    methods.push(
      { type: 'password', username, password },
      {
        ...{ type: 'keyboard-interactive', username },
        prompt: (_name, _instructions, _language, prompts, finish) => finish(prompts.map(() => password)),
      },
    );
  }
  const knownHosts = [join(userHome(site), '.ssh', 'known_hosts'), '/etc/ssh/ssh_known_hosts'];
  const hostKeys = await hostKeysFor(port === 22 ? host : `[${host}]:${port}`, credentials, knownHosts);
  return { host, port, username, methods, hostKeys };
}

/** A wrong host key or a refused login is an `InputError`. Nothing secret is sent before the key is verified. */
export function logIn(client: Client, { host, port, username, methods, hostKeys }: Login): Promise<void> {
  const serverHostKey = [...new Set(hostKeys.types.flatMap((type) => ALGORITHMS[type] ?? []))];
  return new Promise((resolve, reject) => {
    function hostVerifier(key: Buffer): boolean {
      if (hostKeys.fingerprints.includes(fingerprintOf(key))) return true;
      const remedy = 'If the server has a new key, confirm it with its operator and record it.';
      reject(new InputError(`${host} presents the host key ${fingerprintOf(key)}, not the known one.`, { remedy }));
      return false;
    }
    client.on('ready', resolve);
    client.on('close', () => reject(new TransientError(`${host} closed the connection.`)));
    client.on('error', (cause) => {
      const remedy = 'Check the user, and the password or the key.';
      if (cause.level === 'client-authentication') reject(new InputError(`${host} refused the login.`, { remedy }));
      else reject(new TransientError(`The connection to ${host} failed: ${messageOf(cause)}.`, { cause }));
    });
    client.connect({
      ...{ host, port, username, hostVerifier, authHandler: [...methods], keepaliveInterval: 15_000 },
      algorithms: serverHostKey.length > 0 ? { serverHostKey } : undefined,
    });
    // SFTP is many small requests, each of which would wait for a delayed acknowledgement.
    client.setNoDelay(true);
  });
}
