import type { Value } from '../hocon/value.js';
import { needsOfDbuild } from './differences.js';
import { readMeta } from './meta.js';
import type { DbuildFile, SystemKeys } from './model.js';
import { readOptions } from './options.js';
import { readSections } from './project.js';
import { Setting } from './setting.js';
import { resolveSource, type Source, type SourceOptions } from './source.js';

export type { FileReader } from '../hocon/load.js';

export interface ReadOptions extends SourceOptions {
  readonly systems: SystemKeys;
}

export interface CheckedSource {
  readonly tree: Value;
  readonly file: DbuildFile;
}

export async function readSource(source: Source, systems: SystemKeys): Promise<CheckedSource> {
  const warnings = new Set<string>();
  const tree = await resolveSource({ ...source, warn: (message) => warnings.add(message) });
  const root = new Setting(tree, [], { file: source.file, line: 1 });
  const keys = root.object(['build', 'options', 'vars', 'properties']);
  // They were read before the rest was resolved. This only checks their type.
  keys.properties?.texts();
  const build = keys.build ?? root.missing('build', 'List the projects as build.projects: [{ name: …, uri: … }].');
  const meta = readMeta(keys.vars);
  const context = { systems, baseDir: source.baseDir, meta: meta.projects, generated: meta.present, warnings };
  const projects = readSections(build, context);
  const names = projects.map((project) => project.name);
  const options = readOptions(keys.options, names, warnings);
  const file = { projects, options, retries: meta.retries, warnings: [...warnings, ...needsOfDbuild(projects)] };
  return { tree, file };
}

/** Without `options.files`, the text can include nothing and name no properties. */
export async function readDbuildText(text: string, name: string, options: ReadOptions): Promise<DbuildFile> {
  return (await readSource({ ...options, text, file: name }, options.systems)).file;
}
