/** Small readers shared by the parts of the community file. */
import type { KeyProblem } from '../dbuild/check.js';
import type { Setting } from '../dbuild/setting.js';
import { type Json, type JsonObject, keepSpelling, toJson } from '../hocon/value.js';
import { InputError } from '../support/errors.js';

export function isObject(value: Json | undefined): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export const objectOr = (value: Json | undefined): JsonObject => (isObject(value) ? value : {});

/** In a dbuild file, one value stands for a list of one. */
export const listOf = (value: Json | undefined): Json[] => [value ?? []].flat();

export const plain = (setting: Setting): Json => toJson(setting.value, keepSpelling);

/** Objects are merged key by key; anything else is replaced. */
export function overlay(base: JsonObject, over: JsonObject): JsonObject {
  const entries = Object.entries(over).map(([key, value]) => {
    const under = base[key];
    return [key, isObject(under) && isObject(value) ? overlay(under, value) : value];
  });
  return { ...base, ...Object.fromEntries(entries) };
}

/** A problem that was found in plain data, placed at the line of `setting` that it came from. */
export function errorWithin(setting: Setting, { path, problem, remedy }: KeyProblem): InputError {
  let found = setting;
  for (const step of path) {
    const next = found.value.kind === 'object' ? found.entries().get(String(step)) : found.list()[Number(step)];
    found = next ?? found;
  }
  return new InputError(problem.replace(/^project\b/, setting.name), { at: found.at, remedy });
}
