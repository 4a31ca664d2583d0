import { parse, stringify, TomlError } from 'smol-toml';
import { InputError } from '../../support/errors.js';
import { regularFileIn } from '../../support/files.js';
import { readTextFile } from '../../support/text-file.js';

export type Table = Record<string, unknown>;

const LARGEST_FILE = 16 * 1024 * 1024;

/** The value itself if it is a table, so that changes to it last. */
export function tableOf(value: unknown): Table {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Table) : {};
}

export function parseToml(text: string, file: string): Table {
  try {
    return parse(text.replace(/^\uFEFF/, ''), { integersAsBigInt: true });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const at = { file, line: error.line, column: error.column };
    throw new InputError(error.message.split('\n')[0] ?? '', { at, remedy: 'Correct the TOML there.' });
  }
}

export const tomlOf = (table: Table): string => `${stringify(table, { numbersAsFloat: true })}\n`;

export const readToml = (file: string): Table => parseToml(readTextFile(file, { maxBytes: LARGEST_FILE }), file);

/** A file of the code under test. */
export async function readTomlIn(folder: string, path: string): Promise<Table | undefined> {
  const file = await regularFileIn(folder, path);
  return file === undefined ? undefined : readToml(file);
}
