/** From a dbuild file's path or text to its resolved tree. */
import { dirname, resolve } from 'node:path';
import { type FileReader, loadHocon, readFromDisk } from '../hocon/load.js';
import type { Value } from '../hocon/value.js';
import type { Env } from '../support/env.js';
import { InputError } from '../support/errors.js';
import { readTextFile } from '../support/text-file.js';
import { downloadText } from './download.js';
import { resolveWithVariables, type VariableOptions } from './variables.js';

export interface SourceOptions {
  /** Without it, no variable or system property of this machine is visible. */
  readonly env?: Env | undefined;
  /** From `-Dkey=value`; they appear under `vars.sys`. */
  readonly defines?: Readonly<Record<string, string>> | undefined;
  /** dbuild's working folder, where relative paths start. For a file on disk, its own folder by default. */
  readonly baseDir?: string | undefined;
  /** Replaces the disk for the file, its includes and its properties, and must confine the paths itself. */
  readonly files?: FileReader | undefined;
}

export interface Source extends VariableOptions {
  readonly text: string;
  readonly file: string;
}

export async function openSource(file: string, options: SourceOptions): Promise<Source> {
  if (!options.files) {
    const baseDir = options.baseDir ?? resolve(dirname(file));
    return {
      ...options,
      baseDir,
      files: readFromDisk,
      download: downloadText,
      file,
      text: readTextFile(file, { stray: 'mark' }),
    };
  }
  const text = await options.files(file);
  if (text === undefined) throw new InputError('There is no such file.', { at: { file }, remedy: 'Check the path.' });
  return { ...options, file, text };
}

export async function resolveSource(source: Source): Promise<Value> {
  const root = await loadHocon(source.text, source.file, source);
  if (root.kind === 'object') return resolveWithVariables(root, source);
  throw new InputError('A dbuild file is an object, not a list.', { at: root.at, remedy: 'Start it with build:.' });
}
