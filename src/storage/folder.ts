import { constants, copyFile } from 'node:fs/promises';
import { join } from 'node:path';
import { exists, replaceFile } from '../support/files.js';
import type { ObjectStore } from './store.js';

function copyWhole(from: string, to: string, signal: AbortSignal | undefined): Promise<void> {
  signal?.throwIfAborted();
  return replaceFile(to, (temporary) => copyFile(from, temporary, constants.COPYFILE_FICLONE));
}

/** A store in a folder that several machines mount. */
export function folderStore(root: string): ObjectStore {
  return {
    has: (key) => exists(join(root, key)),
    put: async (key, file, signal) => copyWhole(file, join(root, key), signal),
    async get(key, file, signal) {
      const stored = join(root, key);
      if (!(await exists(stored))) return false;
      await copyWhole(stored, file, signal);
      return true;
    },
  };
}
