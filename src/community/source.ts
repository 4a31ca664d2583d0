import { dirname, resolve } from 'node:path';
import { type FileReader, readFromDisk } from '../hocon/load.js';
import { InputError, type Position } from '../support/errors.js';
import { readTextFile } from '../support/text-file.js';
import { LIMITS } from './keys.js';

/** One community file, and the way to what it names. */
export interface CommunityFile {
  /** For messages, and to notice a cycle. */
  readonly name: string;
  readonly text: string;
  /** It stands in for a file that the repository lacks. */
  readonly inherited: boolean;
  /** For a file on this machine: where its relative paths start. */
  readonly baseDir: string | undefined;
  /** What `files` calls the file that is `path` when seen from this one. */
  beside(path: string): string;
  readonly files: FileReader;
  /** The file that `_extends: target` names. One that is not there is an error at `at`. */
  extend(target: string, at: Position): Promise<CommunityFile>;
}

export interface CommunitySource {
  /** `undefined` if there is no community file. */
  open(): Promise<CommunityFile | undefined>;
}

function localFile(name: string): CommunityFile {
  const baseDir = resolve(dirname(name));
  return {
    name,
    text: readTextFile(name, { maxBytes: LIMITS.bytes, stray: 'mark' }),
    inherited: false,
    baseDir,
    beside: (path) => resolve(baseDir, path),
    files: readFromDisk,
    async extend(target, at) {
      const path = resolve(baseDir, target);
      if ((await readFromDisk(path)) !== undefined) return localFile(path);
      throw new InputError(`_extends names "${target}", but there is no file ${path}.`, {
        at,
        remedy: 'A local file can extend only another local file. To extend a repository’s, leave out --config.',
      });
    },
  };
}

/** The user named this file, so a missing one is an error. */
export function localSource(file: string): CommunitySource {
  return { open: async () => localFile(file) };
}
