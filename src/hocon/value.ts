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

/** Indented JSON. Unlike `JSON.stringify`, it keeps the order of numeric keys and every digit of a 64-bit integer. */
export function formatJson(value: Value, indent = '\n'): string {
  const inner = `${indent}  `;
  switch (value.kind) {
    case 'object': {
      let text = '';
      for (const [key, field] of value.fields) {
        text += `${text ? ',' : ''}${inner}${JSON.stringify(key)}: ${formatJson(field.value, inner)}`;
      }
      return text ? `{${text}${indent}}` : '{}';
    }
    case 'list': {
      let text = '';
      for (const item of value.items) text += `${text ? ',' : ''}${inner}${formatJson(item, inner)}`;
      return text ? `[${text}${indent}]` : '[]';
    }
    case 'number':
      return String(/^-?\d+$/.test(value.text) ? BigInt(value.text) : Number(value.text));
    case 'string':
      return JSON.stringify(value.text);
    default:
      return value.text;
  }
}
