/** Parsers for option values. This file is loaded for `--help`, so it imports nothing heavy. */
import { InvalidArgumentError } from 'commander';

export function count(text: string): number {
  if (/^[1-9]\d{0,5}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1 up.');
}

/** `a,b`, and the option may be repeated. */
export function names(text: string, before: readonly string[] = []): string[] {
  const given = text
    .split(',')
    .map((name) => name.trim())
    .filter(Boolean);
  if (given.length > 0) return [...before, ...given];
  throw new InvalidArgumentError('Name at least one project.');
}

function split(text: string, form: string): [string, string] {
  const equals = text.indexOf('=');
  if (equals < 1) throw new InvalidArgumentError(`Write it as ${form}.`);
  return [text.slice(0, equals), text.slice(equals + 1)];
}

/** `name=value`, and the option may be repeated for other names. */
export function assignments(text: string, before: Readonly<Record<string, string>> = {}): Record<string, string> {
  const [name, value] = split(text, 'name=value, with a project’s name first: --pin core=main, --local core=../core');
  if (Object.hasOwn(before, name) && before[name] !== value) throw new InvalidArgumentError(`${name} is given twice.`);
  return { ...before, [name]: value };
}

/** As in dbuild, a later `-D` replaces an earlier one. */
export function defines(text: string, before: Readonly<Record<string, string>> = {}): Record<string, string> {
  const [key, value] = split(text, 'key=value');
  return { ...before, [key]: value };
}
