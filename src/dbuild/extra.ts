import { keepSpelling, toJson } from '../hocon/value.js';
import { InputError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { DIFFERENCES } from './differences.js';
import type { DbuildProject, ExtraKeys, ExtraKind, SystemKeys } from './model.js';
import type { Setting } from './setting.js';

/** Systems that only dbuild itself builds. Their keys are checked by name and kept as they are. */
const FOREIGN_KEYS: Readonly<Record<string, readonly string[]>> = {
  scala: ['build-number', 'build-target', 'deploy-target', 'targets', 'build-options', 'exclude'],
  test: [],
};

/** dbuild writes this into the repeatable configuration that it prints. */
const COMBINED_OPTIONS = 'project-specific-all-java-options-combined';

export interface Extra {
  readonly values: Record<string, unknown>;
  /** The keys of the kind `sections`, still to be read. */
  readonly sections: readonly Setting[];
}

export function systemNames(systems: SystemKeys): string[] {
  return [...new Set([...Object.keys(systems), ...Object.keys(FOREIGN_KEYS)])];
}

function readValue(setting: Setting, kind: ExtraKind | undefined): unknown {
  switch (kind) {
    case 'text':
      return setting.text();
    case 'flag':
      return setting.flag();
    case 'texts':
      return setting.texts();
    case 'levels':
      return setting.levels();
    case 'records':
      return setting.list().map((record) => {
        return Object.fromEntries([...record.entries()].map(([key, field]) => [key, toJson(field.value, String)]));
      });
    default:
      return toJson(setting.value, keepSpelling);
  }
}

/** Without a system, any system's keys are taken. */
export function readExtra(
  setting: Setting | undefined,
  system: string | undefined,
  systems: SystemKeys,
  warnings: Set<string>,
): Extra {
  const kinds: ExtraKeys = Object.assign({}, ...(system ? [systems[system]] : Object.values(systems)));
  const names = (system && !systems[system] && FOREIGN_KEYS[system]) || Object.keys(kinds);
  const combined = setting?.entries().has(COMBINED_OPTIONS) && !names.includes(COMBINED_OPTIONS);
  if (combined) warnings.add(DIFFERENCES.combinedJavaOptions);
  const fields = setting?.object(combined ? [...names, COMBINED_OPTIONS] : names) ?? {};
  const values: Record<string, unknown> = {};
  const sections: Setting[] = [];
  for (const [key, field] of Object.entries(fields)) {
    if (!field || !names.includes(key)) continue;
    if (kinds[key] === 'sections') sections.push(field);
    else values[key] = readValue(field, kinds[key]);
  }
  return { values, sections };
}

/** For a project without `system`, once it is detected: the error for an `extra` key of another system. */
export function foreignExtraError(project: DbuildProject, system: string, keys: ExtraKeys): InputError | undefined {
  const key = Object.keys(project.extra).find((name) => !Object.hasOwn(keys, name));
  if (key === undefined) return undefined;
  return new InputError(`${project.name} is built with ${system}, which has no key extra.${key}.`, {
    remedy: `Remove the key, or name another system. ${didYouMean(key, Object.keys(keys))}`,
  });
}
