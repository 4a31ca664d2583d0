/** Checks parts of a dbuild file that are given as plain data, as in the community file. */
import { LIMITS } from '../hocon/limits.js';
import type { Value } from '../hocon/value.js';
import type { SystemKeys } from './model.js';
import { readOptions } from './options.js';
import { readProject, sectionOf } from './project.js';
import type { KnownProjects } from './selectors.js';
import { type KeyPath, Setting, SettingError } from './setting.js';

export interface KeyProblem {
  /** From the given object down to the offending key. */
  readonly path: KeyPath;
  readonly problem: string;
  readonly remedy: string;
}

const at = { file: '' };

function fromJson(data: unknown, path: KeyPath): Value {
  if (path.length > LIMITS.nesting) throw new SettingError(path, 'Values are nested too deeply.', at, 'Flatten them.');
  if (data === null || data === undefined) return { kind: 'null', text: 'null', at };
  if (Array.isArray(data)) return { kind: 'list', items: data.map((item, i) => fromJson(item, [...path, i])), at };
  if (typeof data === 'number') return { kind: 'number', text: String(data), at };
  if (typeof data !== 'object') return { kind: typeof data === 'boolean' ? 'boolean' : 'string', text: `${data}`, at };
  const fields = Object.entries(data).map(
    ([key, item]) => [key, { value: fromJson(item, [...path, key]), at }] as const,
  );
  return { kind: 'object', fields: new Map(fields), at };
}

function check(data: unknown, name: string, read: (setting: Setting) => unknown): KeyProblem | undefined {
  try {
    read(new Setting(fromJson(data, [name]), [name]));
    return undefined;
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    return { path: error.path.slice(1), problem: error.problem, remedy: error.remedy ?? '' };
  }
}

/** With `projects`, the names in selectors are checked too. */
export function checkOptions(options: unknown, projects?: KnownProjects): KeyProblem | undefined {
  return check(options, 'options', (setting) => readOptions(setting, projects, new Set()));
}

/** `name` and `uri` may be absent, and are not held to dbuild's rules. */
export function checkProjectKeys(keys: unknown, systems: SystemKeys): KeyProblem | undefined {
  const context = { systems, baseDir: undefined, meta: new Map(), generated: true, warnings: new Set<string>() };
  return check(keys, 'project', (setting) => readProject(setting, sectionOf({}), context));
}
