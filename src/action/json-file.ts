import type { z } from 'zod';
import { InputError, messageOf } from '../support/errors.js';
import { readTextFile } from '../support/text-file.js';

const MOST_BYTES = 64 * 1024 * 1024;

export function checked<T>(schema: z.ZodType<T>, value: unknown, file: string): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw new InputError(`Unexpected content at "${issue?.path.join('.')}": ${issue?.message}`, { at: { file } });
}

export function readJsonFile(file: string): { text: string; json: unknown } {
  const text = readTextFile(file, { maxBytes: MOST_BYTES });
  try {
    return { text, json: JSON.parse(text) };
  } catch (cause) {
    throw new InputError(`This is not JSON: ${messageOf(cause)}`, { at: { file }, cause });
  }
}
