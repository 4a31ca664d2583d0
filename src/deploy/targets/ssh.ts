import { randomBytes } from 'node:crypto';
import { posix } from 'node:path';
import { promisify } from 'node:util';
import type { SFTPWrapper } from 'ssh2';
import { InputError, MachineError, messageOf } from '../../support/errors.js';
import { decodePath, serverUrl, withoutSlash } from '../address.js';
import { type CheckTarget, type Connection, TransientError } from '../target.js';
import { ssh2 } from './ssh-library.js';
import { type Login, logIn, readLogin } from './ssh-login.js';

const { NO_SUCH_FILE, PERMISSION_DENIED, FAILURE } = ssh2.utils.sftp.STATUS_CODE;
const statusOf = (error: unknown): unknown => (error as { code?: unknown }).code;

interface Link {
  readonly sftp: Promise<SFTPWrapper>;
  /** Rejects when the connection ends, after which ssh2 would leave a request unanswered. */
  readonly lost: Promise<never>;
  readonly folders: Map<string, Promise<unknown>>;
  destroy(): void;
}

function openLink(login: Login): Link {
  const client = new ssh2.Client();
  const sftp = logIn(client, login).then(() => promisify(client.sftp).call(client));
  const lost = new Promise<never>((_resolve, reject) => {
    client.on('close', () => reject(new TransientError(`${login.host} closed the connection.`)));
  });
  return { sftp, lost, folders: new Map(), destroy: () => void client.end().destroy() };
}

function makeFolder(sftp: SFTPWrapper, link: Link, path: string): Promise<unknown> {
  const stat = (): Promise<unknown> => promisify(sftp.stat).call(sftp, path);
  const create = async (): Promise<unknown> => {
    if (posix.dirname(path) !== path) await makeFolder(sftp, link, posix.dirname(path));
    // Another deploy may have made it meanwhile.
    return promisify<string, void>(sftp.mkdir.bind(sftp))(path).catch((error) =>
      stat().catch(() => Promise.reject(error)),
    );
  };
  const made = link.folders.get(path) ?? stat().catch(create);
  link.folders.set(path, made);
  return made;
}

async function upload(sftp: SFTPWrapper, file: string, path: string): Promise<void> {
  const temporary = `${path}.${randomBytes(6).toString('hex')}.tmp`;
  const unlink = (doomed: string): Promise<void> =>
    promisify(sftp.unlink)
      .call(sftp, doomed)
      .catch(() => {});
  try {
    await promisify<string, string, void>(sftp.fastPut.bind(sftp))(file, temporary);
    await promisify(sftp.ext_openssh_rename)
      .call(sftp, temporary, path)
      .catch(async () => {
        // SFTP's own rename does not overwrite.
        await unlink(path);
        await promisify(sftp.rename).call(sftp, temporary, path);
      });
  } catch (error) {
    await unlink(temporary);
    throw error;
  }
}

function connect(login: Login, root: string): Connection & { check(signal: AbortSignal): Promise<void> } {
  let current: Link | undefined;

  async function use<T>(signal: AbortSignal, action: (sftp: SFTPWrapper, link: Link) => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    current ??= openLink(login);
    const link = current;
    signal.addEventListener('abort', link.destroy);
    try {
      return await Promise.race([link.sftp.then((sftp) => action(sftp, link)), link.lost]);
    } catch (cause) {
      signal.throwIfAborted();
      if ([NO_SUCH_FILE, PERMISSION_DENIED, FAILURE].includes(statusOf(cause) as number)) {
        const remedy = `Check that ${login.username} may write to ${root}, and that its disk has room.`;
        throw new MachineError(`The server answered: ${messageOf(cause)}.`, { remedy, cause });
      }
      if (current === link) current = undefined;
      link.destroy();
      throw cause instanceof InputError ? cause : new TransientError(messageOf(cause), { cause });
    } finally {
      signal.removeEventListener('abort', link.destroy);
    }
  }

  return {
    check: (signal) => use(signal, async () => {}),
    put: (path, file, signal) =>
      use(signal, async (sftp, link) => {
        await makeFolder(sftp, link, posix.dirname(posix.join(root, path)));
        await upload(sftp, file, posix.join(root, path));
      }),
    get: (path, file, signal) =>
      use(signal, (sftp) =>
        promisify<string, string, void>(sftp.fastGet.bind(sftp))(posix.join(root, path), file).then(
          () => true,
          (error) => (statusOf(error) === NO_SUCH_FILE ? false : Promise.reject(error)),
        ),
      ),
    close: async () => current?.destroy(),
  };
}

export const checkSsh: CheckTarget = async ({ uri, credentials }, site, signal) => {
  const url = serverUrl(uri);
  const root = decodePath(url.pathname, uri) || '/';
  const login = await readLogin(url, credentials, site);
  const trial = connect(login, root);
  try {
    await trial.check(signal);
  } catch (error) {
    // A server that is away now may be back when the builds are done.
    if (!(error instanceof TransientError)) throw error;
  } finally {
    await trial.close();
  }
  return { uri: withoutSlash(url.href), open: () => connect(login, root) };
};
