/** Reads the checkout, with bounds and without following links out of it. */
import { readdir } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { parse, TomlError } from 'smol-toml';
import type { z } from 'zod';
import { InputError } from '../../support/errors.js';
import { regularFileIn } from '../../support/files.js';
import { readTextFile } from '../../support/text-file.js';
import { definitionFailure } from './failures.js';

const MOST_BYTES = 64 * 1024 * 1024;
const MOST_FILES = 200_000;
const NEVER_SOURCES = /^(\..*|node_modules|__pycache__|venv|site-packages)$/;

/** `undefined` if it is missing, or a link out of `root`. */
export async function readText(root: string, path: string): Promise<string | undefined> {
  const file = await regularFileIn(root, path);
  try {
    // TOML must be UTF-8, and a rewritten copy would hide that it is not.
    const stray = path.endsWith('.toml') ? 'refuse' : 'replace';
    return file === undefined ? undefined : readTextFile(file, { maxBytes: MOST_BYTES, stray });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const place = [relative(root, path), error.at?.line].filter(Boolean).join(':');
    throw definitionFailure(`${place}: ${error.problem} ${error.remedy}`);
  }
}

/** For a file that is only searched for a word, and may have any encoding. */
export function skimText(root: string, path: string): Promise<string> {
  return readText(root, path).then(
    (text) => text ?? '',
    () => '',
  );
}

export async function readToml<T>(root: string, path: string, schema: z.ZodType<T>): Promise<T | undefined> {
  const text = await readText(root, path);
  if (text === undefined) return undefined;
  const name = relative(root, path);
  let value: unknown;
  try {
    value = parse(text, { integersAsBigInt: 'asNeeded' });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw definitionFailure(`${name}:${error.line}: ${error.message.split('\n')[0]}. Correct the file.`);
  }
  const checked = schema.safeParse(value);
  if (checked.success) return checked.data;
  const [issue] = checked.error.issues;
  throw definitionFailure(`${name}: ${issue?.path.join('.')}: ${issue?.message}. Correct that key.`);
}

/** The files below `dir`, relative to it, nearest first. */
export async function listFiles(dir: string): Promise<string[]> {
  const files: string[] = [];
  const folders = [''];
  for (const folder of folders) {
    if (files.length > MOST_FILES) break;
    for (const entry of await readdir(join(dir, folder), { withFileTypes: true })) {
      if (!entry.isDirectory()) files.push(folder + entry.name);
      else if (!NEVER_SOURCES.test(entry.name)) folders.push(`${folder}${entry.name}/`);
    }
  }
  return files;
}
