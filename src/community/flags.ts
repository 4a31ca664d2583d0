import type { SystemKeys } from '../dbuild/model.js';
import { parseBoolean } from '../hocon/units.js';
import type { Json, JsonObject } from '../hocon/value.js';
import { isObject } from './values.js';

const PROJECT_FLAGS = ['use-jgit', 'check-missing', 'rewrite-overrides'];

function plainFlag(value: Json): Json {
  if (Array.isArray(value)) return value.map(plainFlag);
  return typeof value === 'string' ? (parseBoolean(value) ?? value) : value;
}

function respell(keys: JsonObject, isFlag: (key: string) => boolean): JsonObject {
  return Object.fromEntries(Object.entries(keys).map(([key, value]) => [key, isFlag(key) ? plainFlag(value) : value]));
}

/** `FALSE` and `no` become `false`, so that the generated file, and its uuid, do not depend on the spelling. */
export function withPlainFlags(keys: JsonObject, systems: SystemKeys): JsonObject {
  const isExtraFlag = (key: string): boolean => Object.values(systems).some((kinds) => kinds[key] === 'flag');
  return {
    ...respell(keys, (key) => PROJECT_FLAGS.includes(key)),
    ...(isObject(keys.extra) && { extra: respell(keys.extra, isExtraFlag) }),
  };
}
