/** HOCON as it was written: nothing is merged or substituted yet. */
import type { Position } from '../support/errors.js';
import type { Scalar } from './value.js';

export interface Reference {
  readonly kind: 'reference';
  readonly path: readonly string[];
  /** Where the file was included. The path is tried there first. */
  readonly prefix: readonly string[];
  readonly optional: boolean;
  readonly at: Position;
}

/** Unquoted white space between two values, which counts only within text. */
export interface Gap {
  readonly kind: 'gap';
  readonly text: string;
  readonly at: Position;
}

export interface Concatenation {
  readonly kind: 'concatenation';
  readonly pieces: readonly (Node | Gap)[];
  /** It holds the earlier value of its own key, as `+=` does. */
  readonly extendsItself: boolean;
  readonly at: Position;
}

export interface ListNode {
  readonly kind: 'list';
  readonly items: readonly Node[];
  readonly at: Position;
}

export interface Assignment {
  readonly kind: 'assignment';
  readonly key: string;
  readonly value: Node;
  readonly at: Position;
}

export interface Include {
  readonly kind: 'include';
  readonly source: 'beside' | 'file' | 'url' | 'classpath';
  readonly name: string;
  readonly required: boolean;
  readonly prefix: readonly string[];
  /** How many objects and lists enclose it. */
  readonly depth: number;
  /** Filled by the loader, the weakest first. */
  readonly contents: ObjectNode[];
  readonly at: Position;
}

export interface ObjectNode {
  readonly kind: 'object';
  readonly entries: readonly (Assignment | Include)[];
  readonly at: Position;
}

export type Node = Scalar | Reference | Concatenation | ListNode | ObjectNode;

/** `a.b = value` as `a { b = value }`. */
export function assign(path: readonly string[], value: Node, at: Position): Assignment {
  let assignment: Assignment = { kind: 'assignment', key: path.at(-1) ?? '', value, at };
  for (let index = path.length - 2; index >= 0; index--) {
    const inner: ObjectNode = { kind: 'object', entries: [assignment], at };
    assignment = { kind: 'assignment', key: path[index] ?? '', value: inner, at };
  }
  return assignment;
}

/** The object's assignments in order, with those of its includes in their place. */
export function assignmentsOf(node: ObjectNode, found: Assignment[] = []): Assignment[] {
  for (const entry of node.entries) {
    if (entry.kind === 'assignment') found.push(entry);
    else for (const content of entry.contents) assignmentsOf(content, found);
  }
  return found;
}

export function formatPath(path: readonly string[]): string {
  return path.map((key) => (/^[\w-]+$/.test(key) ? key : JSON.stringify(key))).join('.');
}
