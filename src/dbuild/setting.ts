/** Typed reading of resolved HOCON, with errors that name the key and its place. */
import { parseBoolean, parseDuration } from '../hocon/units.js';
import { kindName, type Value } from '../hocon/value.js';
import { InputError, type Position } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';

export type KeyPath = readonly (string | number)[];

/** The longest delay that a timer takes. */
const LONGEST_DURATION_MS = 2 ** 31 - 1;

export class SettingError extends InputError {
  constructor(
    readonly path: KeyPath,
    problem: string,
    at: Position,
    remedy: string,
  ) {
    super(problem, { at, remedy });
  }
}

/** An object's fields by their known keys. `null` reads as absent. */
export type Settings<Key extends string> = { readonly [K in Key]?: Setting };

export class Setting {
  constructor(
    readonly value: Value,
    readonly path: KeyPath,
    readonly at: Position = value.at,
  ) {}

  get name(): string {
    const steps = this.path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
    return steps.join('').replace(/^\./, '') || 'The file';
  }

  /** `problem` continues a sentence that starts with the key's name. */
  error(problem: string, remedy: string): SettingError {
    return new SettingError(this.path, `${this.name} ${problem}.`, this.at, remedy);
  }

  missing(key: string, remedy = `Add "${key}".`): never {
    throw this.error(`has no "${key}"`, remedy);
  }

  text(): string {
    const { value } = this;
    if (value.kind === 'object' || value.kind === 'list' || value.kind === 'null') {
      throw this.error(`must be text, not ${kindName(value)}`, 'Write one value, in double quotes.');
    }
    return value.text;
  }

  flag(): boolean {
    const flag = 'text' in this.value ? parseBoolean(this.value.text) : undefined;
    if (flag === undefined) throw this.error('must be true or false', 'Write true, false, yes, no, on or off.');
    return flag;
  }

  count(): number {
    const text = this.text();
    if (!/^\d{1,9}$/.test(text)) throw this.error(`must be a whole number, not "${text}"`, 'Write 0 or more.');
    return Number(text);
  }

  duration(): number {
    const milliseconds = parseDuration(this.text()) ?? 0;
    if (milliseconds <= 0) {
      throw this.error(
        `must be a positive duration, not "${this.text()}"`,
        'Write it as in "90 minutes" or "2 hours".',
      );
    }
    return Math.min(Math.ceil(milliseconds), LONGEST_DURATION_MS);
  }

  oneOf<Word extends string>(words: readonly Word[]): Word {
    const text = this.text();
    const word = words.find((known) => known === text);
    if (word === undefined) throw this.error(`cannot be "${text}"`, didYouMean(text, words));
    return word;
  }

  /** One value stands for a list of one. */
  list(): Setting[] {
    if (this.value.kind !== 'list') return [this];
    return this.value.items.map((item, index) => new Setting(item, [...this.path, index]));
  }

  texts(): string[] {
    return this.list().map((item) => item.text());
  }

  flags(): boolean[] {
    return this.list().map((item) => item.flag());
  }

  /** A list that holds a list has one entry a level. Anything else is the first level alone. */
  levels(): string[][] {
    const items = this.list();
    return items.some((item) => item.value.kind === 'list') ? items.map((item) => item.texts()) : [this.texts()];
  }

  entries(): Map<string, Setting> {
    const { value } = this;
    if (value.kind !== 'object') {
      throw this.error(`must be an object, not ${kindName(value)}`, 'Write its keys and values between { and }.');
    }
    return new Map(
      [...value.fields].map(([key, field]) => [key, new Setting(field.value, [...this.path, key], field.at)]),
    );
  }

  object<const Key extends string>(known: readonly Key[]): Settings<Key> {
    const entries = [...this.entries()];
    for (const [key, setting] of entries) {
      if (!known.includes(key as Key)) throw setting.error('is not a known key', didYouMean(key, known));
    }
    return Object.fromEntries(entries.filter(([, setting]) => setting.value.kind !== 'null')) as Settings<Key>;
  }
}

/** Leaves out the fields that are `undefined`, so that a value equals its copy through JSON. */
export function defined<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}
