/** Java's `.properties` format. */
import { InputError, type Position } from '../support/errors.js';
import { refuseStray } from '../support/text-file.js';
import { LIMITS, tooDeep, tooMany } from './limits.js';
import { assign, type ObjectNode } from './syntax.js';

export interface Property {
  readonly key: string;
  readonly value: string;
  readonly at: Position;
}

const ESCAPED: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };
const ENTRY = /^((?:[^\\=: \t\f]+|\\.)*)[ \t\f]*[=:]?[ \t\f]*(.*)$/s;

function decodeEscapes(text: string, at: Position): string {
  return text.replace(/\\(u[0-9a-fA-F]{4}|.)/gs, (_all, escaped: string) => {
    if (escaped === 'u') {
      // The line may hold a password, so it is not shown.
      throw new InputError('\\u needs four hexadecimal digits.', { at, remedy: 'Write \\\\ for a backslash.' });
    }
    if (escaped.length > 1) return String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return ESCAPED[escaped] ?? escaped;
  });
}

function continues(line: string): boolean {
  let backslashes = 0;
  while (line[line.length - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1;
}

export function readProperties(text: string, file: string): Property[] {
  const lines = text.split(/\r\n?|\n/).map((line) => line.replace(/^[ \t\f]+/, ''));
  const properties: Property[] = [];
  for (let index = 0; index < lines.length; index++) {
    let line = lines[index] ?? '';
    if (line === '' || line.startsWith('#') || line.startsWith('!')) continue;
    const at = { file, line: index + 1, column: 1 };
    let whole = '';
    for (; continues(line); line = lines[++index] ?? '') whole += line.slice(0, -1);
    refuseStray(whole + line, at);
    const [, key = '', value = ''] = ENTRY.exec(whole + line) ?? [];
    properties.push({ key: decodeEscapes(key, at), value: decodeEscapes(value, at), at });
    if (properties.length > LIMITS.values) throw tooMany(at);
  }
  return properties;
}

/** The keys split at their dots, under `prefix`. Where a key is both text and an object, the object wins. */
export function propertiesNode(
  properties: readonly Property[],
  at: Position,
  prefix: readonly string[],
  count: { values: number } = { values: 0 },
): ObjectNode {
  const split = properties.map((property) => {
    const path = [...prefix, ...property.key.split('.', LIMITS.nesting + 1)];
    count.values += path.length;
    if (path.length > LIMITS.nesting) throw tooDeep(property.at);
    if (count.values > LIMITS.values) throw tooMany(property.at);
    return { path, text: property.value, at: property.at };
  });
  split.sort((a, b) => a.path.length - b.path.length);
  const entries = split.map(({ path, ...written }) => assign(path, { kind: 'string', ...written }, written.at));
  return { kind: 'object', entries, at };
}
