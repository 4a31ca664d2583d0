/** Detached signatures, made by GnuPG. */
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import type { DeployRecord } from '../dbuild/model.js';
import { pickEnv } from '../support/env.js';
import { InputError, MachineError } from '../support/errors.js';
import { exists, findProgram, removeTree } from '../support/files.js';
import { readTextFile } from '../support/text-file.js';
import { MAX_SECRET_FILE_BYTES } from './credentials.js';
import { localPath } from './paths.js';
import type { DeploySite } from './target.js';

export interface Signer {
  sign(file: string, signature: string): Promise<void>;
  close(): Promise<void>;
}

export type OpenSigner = (signal: AbortSignal) => Promise<Signer>;

interface Key {
  readonly gpg: string;
  readonly env: Record<string, string>;
  readonly passphrase: string;
  readonly id: string | undefined;
  readonly ring: string | undefined;
}

async function runGpg(key: Key, args: readonly string[], cancelSignal: AbortSignal): Promise<void> {
  const unattended = ['--batch', '--yes', '--no-tty', '--pinentry-mode', 'loopback', '--passphrase-fd', '0'];
  const { failed, stderr } = await execa(key.gpg, [...unattended, ...args], {
    ...{ env: key.env, extendEnv: false, reject: false, cancelSignal },
    input: `${key.passphrase}\n`,
  });
  cancelSignal.throwIfAborted();
  if (failed)
    throw new MachineError(
      `GnuPG cannot sign: ${stderr
        .split('\n')
        .at(-1)
        ?.replace(/^gpg: /, '')}.`,
    );
}

/** A ring is imported into a home of its own, which leaves the user's keys alone. */
async function openSigner(wanted: Key, signal: AbortSignal): Promise<Signer> {
  const home = wanted.ring && (await mkdtemp(join(tmpdir(), 'dbv-gpg-')));
  const key = home ? { ...wanted, env: { ...wanted.env, GNUPGHOME: home } } : wanted;
  const user = key.id ? ['--local-user', key.id] : [];
  const signer: Signer = {
    sign: (file, to) => runGpg(key, [...user, '--armor', '--detach-sign', '--output', to, '--', file], signal),
    async close() {
      if (!home) return;
      await execa('gpgconf', ['--kill', 'gpg-agent'], { env: key.env, extendEnv: false, reject: false });
      await removeTree(home);
    },
  };
  try {
    if (key.ring) await runGpg(key, ['--import', '--', key.ring], signal);
    return signer;
  } catch (error) {
    await signer.close();
    throw error;
  }
}

async function readKey(sign: NonNullable<DeployRecord['sign']>, site: DeploySite): Promise<Key> {
  if (sign.id !== undefined && !/^[0-9a-f]{16}$/i.test(sign.id)) {
    throw new InputError(`The key id "${sign.id}" is not 16 hexadecimal digits.`, {
      remedy: 'Copy it from "gpg --list-secret-keys --keyid-format long", in quotes.',
    });
  }
  const [passphrase = ''] = readTextFile(localPath(sign.passphrase, site), { maxBytes: MAX_SECRET_FILE_BYTES }).split(
    '\n',
  );
  const ring = sign.secretRing && localPath(sign.secretRing, site);
  if (ring && !(await exists(ring))) {
    throw new InputError('There is no such key ring.', { at: { file: ring }, remedy: 'Check "secret-ring".' });
  }
  const gpg = await findProgram('gpg', site.env);
  if (!gpg)
    throw new MachineError('Signing needs gpg, which is not on the PATH.', { remedy: 'Install GnuPG 2.1 or later.' });
  const env = pickEnv(site.env, (name) => ['PATH', 'HOME', 'GNUPGHOME', 'XDG_RUNTIME_DIR'].includes(name));
  return { gpg, env: { ...env, LC_ALL: 'C' }, passphrase, id: sign.id, ring };
}

/** Makes one signature, which is the only sure test of key and passphrase. */
export async function checkSigning(
  sign: NonNullable<DeployRecord['sign']>,
  site: DeploySite,
  signal: AbortSignal,
): Promise<OpenSigner> {
  const key = await readKey(sign, site);
  try {
    const signer = await openSigner(key, signal);
    await signer.sign('/dev/null', '-').finally(signer.close);
  } catch (cause) {
    if (!(cause instanceof MachineError)) throw cause;
    throw new InputError(cause.problem, { remedy: 'Check the passphrase file, "id" and "secret-ring".', cause });
  }
  return (stop) => openSigner(key, stop);
}
