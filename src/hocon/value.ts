/** Resolved HOCON. Every value knows where it was written, and a number keeps its spelling. */
import type { Position } from '../support/errors.js';

export interface Scalar {
  readonly kind: 'string' | 'number' | 'boolean' | 'null';
  readonly text: string;
  readonly at: Position;
}

export interface ListValue {
  readonly kind: 'list';
  readonly items: readonly Value[];
  readonly at: Position;
}

export interface Field {
  readonly value: Value;
  /** Where the key stands. A substituted value stands elsewhere. */
  readonly at: Position;
}

export interface ObjectValue {
  readonly kind: 'object';
  readonly fields: ReadonlyMap<string, Field>;
  readonly at: Position;
}

export type Value = Scalar | ListValue | ObjectValue;

export type Json = string | number | boolean | null | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json;
}

const KIND_NAMES = {
  string: 'text',
  number: 'a number',
  boolean: 'a boolean',
  null: 'null',
  list: 'a list',
  object: 'an object',
} as const;

export function kindName(value: { readonly kind: Value['kind'] }): string {
  return KIND_NAMES[value.kind];
}

/** A number that JSON would spell otherwise, such as `1.10`, becomes text. */
export function keepSpelling(text: string): Json {
  return String(Number(text)) === text ? Number(text) : text;
}

export function toJson(value: Value, number: (text: string) => Json = Number): Json {
  switch (value.kind) {
    case 'object':
      return Object.fromEntries([...value.fields].map(([key, field]) => [key, toJson(field.value, number)]));
    case 'list':
      return value.items.map((item) => toJson(item, number));
    case 'number':
      return number(value.text);
    case 'boolean':
      return value.text === 'true';
    case 'null':
      return null;
    case 'string':
      return value.text;
  }
}

/** A 64-bit integer that a double cannot hold keeps its digits. */
function formatNumber(text: string): string {
  return String(/^-?\d+$/.test(text) ? BigInt(text) : Number(text));
}

/** Indented JSON. Unlike `JSON.stringify`, it keeps the order of numeric keys and every digit of a 64-bit integer. */
export function formatJson(root: Value): string {
  // Substitutions repeat the same long texts hundreds of times.
  const quoted = new Map<string, string>();
  const quote = (text: string): string => quoted.get(text) ?? quoted.set(text, JSON.stringify(text)).get(text) ?? '';
  const parts: string[] = [];
  const add = (value: Value, indent: string): unknown => {
    if (value.kind === 'string') return parts.push(quote(value.text));
    if (value.kind === 'number') return parts.push(formatNumber(value.text));
    if (value.kind !== 'object' && value.kind !== 'list') return parts.push(value.text);
    const inner = `${indent}  `;
    const opened = parts.push(value.kind === 'list' ? '[' : '{');
    if (value.kind === 'list') {
      value.items.forEach((item) => {
        parts.push(inner);
        add(item, inner);
        parts.push(',');
      });
    } else {
      value.fields.forEach((field, key) => {
        parts.push(inner, quote(key), ': ');
        add(field.value, inner);
        parts.push(',');
      });
    }
    if (parts.length > opened) parts[parts.length - 1] = indent;
    return parts.push(value.kind === 'list' ? ']' : '}');
  };
  add(root, '\n');
  return parts.join('');
}
