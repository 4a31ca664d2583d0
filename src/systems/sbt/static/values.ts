/** What the expressions of a build come to, as far as can be told without running them. */

/** Stands in a text for what is not known. If it is a key's value, `<key>` follows. */
export const GAP = '\0';

export interface Library {
  readonly kind: 'library';
  readonly file: string;
  /** Group, name, version and configuration, as far as they are given. */
  readonly parts: readonly string[];
  /** `other`: for another Scala version than the project's. */
  readonly cross: 'none' | 'scala' | 'other' | 'plugin';
}

export interface Setting {
  readonly kind: 'setting';
  readonly file: string;
  readonly key: string;
  /** The other words before the operator, such as `ThisBuild` or `publish`. */
  readonly scope: readonly string[];
  readonly operator: string;
  readonly value: Value;
}

export interface Project {
  readonly kind: 'project';
  readonly file: string;
  readonly id: string;
  readonly folder: string;
  readonly settings: readonly Value[];
  readonly plugins: readonly Value[];
  /** Projects may name each other, so these are evaluated last. */
  readonly aggregates: readonly (() => Value)[];
  readonly dependsOn: readonly (() => Value)[];
}

export interface Argument {
  readonly name?: string;
  value(): Value;
}

export type Value =
  | Library
  | Setting
  | Project
  | { readonly kind: 'text'; readonly text: string }
  /** A name that the build does not define, with what it was selected from or scoped by: `Test / fork`. */
  | { readonly kind: 'name'; readonly words: readonly string[] }
  /** All of the items; one of them; or something unknown that was made from them. */
  | { readonly kind: 'list' | 'choice' | 'unknown'; readonly items: readonly Value[] }
  | { readonly kind: 'function'; call(args: readonly Argument[]): Value }
  | {
      readonly kind: 'object';
      readonly name: string;
      readonly names: readonly string[];
      get(name: string): Value | undefined;
    };

const LONGEST_TEXT = 500;

export const textValue = (text: string): Value => ({ kind: 'text', text: text.slice(0, LONGEST_TEXT) });
export const list = (items: readonly Value[]): Value => ({ kind: 'list', items });
export const unknown = (...items: Value[]): Value => ({ kind: 'unknown', items });

export function textOf(value: Value | undefined): string {
  if (value?.kind === 'text') return value.text;
  const texts = new Set(value?.kind === 'choice' ? value.items.map(textOf) : []);
  return texts.size === 1 ? [...texts].join('') : GAP;
}

export function wordOf(value: Value | undefined): string | undefined {
  return value?.kind === 'name' ? value.words.at(-1) : value?.kind === 'object' ? value.name : undefined;
}

export interface Leaf {
  readonly value: Value;
  /** It is there whichever way the build's conditions go. */
  readonly sure: boolean;
}

const MOST_LEAVES = 20_000;
const leavesByValue = new WeakMap<Value, readonly Leaf[]>();

const nameOf = ({ value }: Leaf): unknown => (value.kind === 'library' ? value.parts.slice(0, 2).join() : value);

export function leavesOf(value: Value): readonly Leaf[] {
  if (!('items' in value)) return [{ value, sure: true }];
  let leaves = leavesByValue.get(value);
  if (!leaves) {
    const branches = value.items.map(leavesOf);
    if (branches.reduce((sum, { length }) => sum + length, 0) > MOST_LEAVES) throw new Error('It is too intricate.');
    const certain =
      value.kind === 'choice' ? branches.map((one) => new Set(one.filter(({ sure }) => sure).map(nameOf))) : [];
    const isSure = (leaf: Leaf): boolean =>
      leaf.sure && value.kind !== 'unknown' && certain.every((names) => names.has(nameOf(leaf)));
    leaves = branches.flat().map((leaf) => ({ value: leaf.value, sure: isSure(leaf) }));
    leavesByValue.set(value, leaves);
  }
  return leaves;
}
