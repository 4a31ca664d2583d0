import { access, chmod, constants, copyFile, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { folderStore } from '../../storage/folder.js';
import { InputError } from '../../support/errors.js';
import { exists, replaceFile } from '../../support/files.js';
import { decodePath, printable } from '../address.js';
import { localPath } from '../paths.js';
import type { CheckTarget } from '../target.js';

/** The cache's files are read-only and may be private, which a repository's must not be. */
const PUBLISHED_MODE = 0o644;

async function isWritableFolder(path: string): Promise<boolean> {
  try {
    if (!(await exists(path))) return await isWritableFolder(dirname(path));
    await access(path, constants.W_OK);
    return (await stat(path)).isDirectory();
  } catch {
    return false;
  }
}

export const checkFolder: CheckTarget = async ({ uri }, site) => {
  const path = uri.slice('file:'.length).replace(/^\/\/(localhost)?(?=\/)/i, '');
  if (path === '' || path.startsWith('//')) {
    throw new InputError(`"${printable(uri)}" names no folder of this machine.`, {
      remedy: 'Write file:///absolute/path or file:relative/path.',
    });
  }
  const root = localPath(decodePath(path, uri), site);
  if (!(await isWritableFolder(root))) {
    throw new InputError(`${root} cannot be written as a folder.`, { remedy: 'Check the path and its permissions.' });
  }
  return {
    uri: pathToFileURL(root).href,
    open: () => ({
      get: folderStore(root).get,
      put: (to, file) =>
        replaceFile(join(root, to), async (temporary) => {
          await copyFile(file, temporary);
          await chmod(temporary, PUBLISHED_MODE);
        }),
      close: async () => {},
    }),
  };
};
