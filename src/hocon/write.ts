/** Writes plain data as readable HOCON. Text is always quoted, so nothing in it is ever substituted or included. */

const INDENT = '  ';
const LONGEST_INLINE_LIST = 80;

class Commented {
  constructor(
    readonly value: unknown,
    readonly comment: string,
  ) {}
}

export interface WriteOptions {
  /** A comment at the top. It may have several lines. */
  readonly header?: string;
}

/** Stands in for `value` in what `writeHocon` is given, and adds `// comment` to the value's first line. */
export function commented(value: unknown, comment: string): unknown {
  return new Commented(value, comment);
}

/** Beyond JSON's own escapes: what is invisible, or what some reader takes for a line end. */
function quote(text: string): string {
  return JSON.stringify(text).replace(
    /[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufeff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function formatComment(text: string): string {
  return `// ${text.replace(/[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]+/gu, ' ')}`.trimEnd();
}

function formatKey(key: string): string {
  return /^[A-Za-z_][\w-]*$/.test(key) && !/^(?:include$|true|false|null)/.test(key) ? key : quote(key);
}

function formatScalar(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'boolean') return String(value);
  if (value === null || value === undefined) return 'null';
  if (typeof value !== 'number') throw new TypeError(`HOCON cannot hold a ${typeof value}.`);
  if (!Number.isFinite(value)) return quote(String(value));
  // Written in full, an integer beyond 64 bits would be read as text.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

const isScalar = (value: unknown): boolean => value === null || typeof value !== 'object';

function fieldLines(object: object, indent: string): string[] {
  return Object.entries(object)
    .filter(([, value]) => (value instanceof Commented ? value.value : value) !== undefined)
    .map(([key, value]) => `${indent}${formatKey(key)}: ${format(value, indent)}`);
}

function format(given: unknown, indent: string): string {
  const value = given instanceof Commented ? given.value : given;
  const note = given instanceof Commented ? `  ${formatComment(given.comment)}` : '';
  if (isScalar(value)) return formatScalar(value) + note;
  const inner = indent + INDENT;
  if (!Array.isArray(value)) {
    const lines = fieldLines(value as object, inner);
    return lines.length === 0 ? `{}${note}` : `{${note}\n${lines.join('\n')}\n${indent}}`;
  }
  if (value.every(isScalar)) {
    const inline = `[${value.map(formatScalar).join(', ')}]`;
    if (inline.length <= LONGEST_INLINE_LIST) return inline + note;
  }
  return `[${note}\n${value.map((item) => inner + format(item, inner)).join('\n')}\n${indent}]`;
}

/** Fields that are `undefined` are left out. */
export function writeHocon(value: object, { header }: WriteOptions = {}): string {
  const top = header === undefined ? [] : [...header.split('\n').map(formatComment), ''];
  const body = Array.isArray(value) ? [format(value, '')] : fieldLines(value, '');
  return `${[...top, ...body].join('\n')}\n`;
}
