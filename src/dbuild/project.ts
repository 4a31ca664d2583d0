/** The `build` sections and their projects. */
import { isAbsolute, resolve } from 'node:path';
import { formatPosition } from '../support/errors.js';
import { DIFFERENCES } from './differences.js';
import { readExtra, systemNames } from './extra.js';
import type { DbuildProject, DepsModifier, ProjectMeta, SectionDefaults, Space, SystemKeys } from './model.js';
import { dbuildName, projectNameProblem, spaceNameProblem } from './names.js';
import { defined, type Setting, type Settings } from './setting.js';

const INHERITED_KEYS = ['cross-version', 'check-missing', 'rewrite-overrides', 'use-jgit', 'space'] as const;
const SBT_KEYS = [
  'sbt-version',
  'extraction-version',
  'sbt-settings',
  'sbt-commands',
  'sbt-post-commands',
  'sbt-java-options',
] as const;
const OWN_KEYS = ['name', 'system', 'uri', 'set-version', 'set-version-suffix', 'deps', 'extra'] as const;

export const PROJECT_KEYS = [...OWN_KEYS, ...INHERITED_KEYS] as const;
const SECTION_KEYS = ['projects', ...INHERITED_KEYS, ...SBT_KEYS] as const;

const CROSS_VERSIONS = ['disabled', 'standard', 'full', 'binary', 'binaryFull'];
export const WITHOUT_SOURCES = ['nil', 'assemble', 'test'];
const DEFAULT_SPACE = ['default'];

type SectionKeys = Settings<(typeof SECTION_KEYS)[number]>;

interface Section {
  readonly keys: SectionKeys;
  readonly defaults: SectionDefaults;
}

export interface ProjectContext {
  readonly systems: SystemKeys;
  /** What a relative local `uri` starts from. */
  readonly baseDir: string | undefined;
  readonly meta: ReadonlyMap<string, ProjectMeta>;
  /** A generated file was not written with dbuild's defaults in mind. */
  readonly generated: boolean;
  readonly warnings: Set<string>;
}

function spaceNames(setting: Setting | undefined): string[] | undefined {
  return setting?.list().map((item) => {
    const problem = spaceNameProblem(item.text());
    if (problem) throw item.error(`is "${item.text()}", but a space's name ${problem}`, 'Choose another name.');
    return item.text();
  });
}

function readSpace(setting: Setting | undefined): Space {
  if (setting?.value.kind === 'list') {
    throw setting.error('must be a name or an object, not a list', 'Write space { from: [a, b], to: a }.');
  }
  const { from, to } =
    setting?.value.kind === 'object' ? setting.object(['from', 'to']) : { from: setting, to: setting };
  const sources = spaceNames(from);
  return { from: sources?.length ? sources : DEFAULT_SPACE, to: spaceNames(to) ?? DEFAULT_SPACE };
}

function moduleNames(setting: Setting | undefined): string[] {
  return (setting?.list() ?? []).map((item) => {
    if (item.text().trim() === '') throw item.error('is empty', 'Write a module as "organization#name".');
    return item.text();
  });
}

function readDeps(setting: Setting): DepsModifier {
  const { ignore, inject } = setting.object(['ignore', 'inject']);
  return { ignore: moduleNames(ignore), inject: moduleNames(inject) };
}

function readUri(uri: string, baseDir: string | undefined): string {
  // A colon before the first slash marks a scheme, or git's short form for SSH.
  if (baseDir === undefined || uri === 'nil' || /^[^/#]+:/.test(uri) || isAbsolute(uri)) return uri;
  const hash = uri.includes('#') ? uri.indexOf('#') : uri.length;
  return resolve(baseDir, uri.slice(0, hash)) + uri.slice(hash);
}

function unlessStandard(setting: Setting | undefined): string | undefined {
  return setting?.text() === 'standard' ? undefined : setting?.text();
}

function readDefaults(section: SectionKeys): SectionDefaults {
  return defined({
    sbtVersion: unlessStandard(section['sbt-version']),
    extractionVersion: unlessStandard(section['extraction-version']),
    sbtSettings: section['sbt-settings']?.levels() ?? [],
    sbtCommands: section['sbt-commands']?.texts() ?? [],
    sbtPostCommands: section['sbt-post-commands']?.texts() ?? [],
    sbtJavaOptions: section['sbt-java-options']?.texts(),
  });
}

export function sectionOf(keys: SectionKeys): Section {
  return { keys, defaults: readDefaults(keys) };
}

function noteDifferences(keys: SectionKeys, usesSbt: boolean, { warnings, generated }: ProjectContext): void {
  if (keys['use-jgit']?.flag()) warnings.add(DIFFERENCES.jgit);
  const written = keys['cross-version']?.list().map((level) => level.oneOf(CROSS_VERSIONS));
  const levels = written ?? (usesSbt && !generated ? ['disabled'] : []);
  if (levels.every((level) => level === 'standard')) return;
  warnings.add(DIFFERENCES.crossVersion);
  if (usesSbt && !keys['check-missing']) warnings.add(DIFFERENCES.checkMissing);
}

/** `name` and `uri` are checked by the caller. */
export function readProject(setting: Setting, section: Section, context: ProjectContext): DbuildProject {
  const own = setting.object(PROJECT_KEYS);
  const keys = { ...section.keys, ...own };
  const name = own.name?.text() ?? '';
  const system = own.system?.oneOf(systemNames(context.systems));
  const extra = readExtra(own.extra, system, context.systems, context.warnings);
  noteDifferences(keys, system ? system === 'sbt' : SBT_KEYS.some((key) => section.keys[key]), context);
  return defined({
    name,
    system,
    uri: readUri(own.uri?.text() ?? 'nil', context.baseDir),
    setVersion: own['set-version']?.text(),
    setVersionSuffix: own['set-version-suffix']?.text(),
    deps: own.deps?.list().map(readDeps) ?? [],
    checkMissing: keys['check-missing']?.flags() ?? [],
    rewriteOverrides: keys['rewrite-overrides']?.flags() ?? [],
    space: readSpace(keys.space),
    extra: extra.values,
    parts: extra.sections.flatMap((parts) => readSections(parts, { ...context, meta: new Map() }, true)),
    section: section.defaults,
    meta: context.meta.get(name) ?? {},
  });
}

function checkIdentity(setting: Setting, taken: Map<string, Setting>, nested: boolean): void {
  const { name = setting.missing('name'), uri, system } = setting.object(PROJECT_KEYS);
  const text = name.text();
  const problem = projectNameProblem(text, nested ? 1 : undefined);
  if (problem) throw name.error(`is "${text}", but a project's name ${problem}`, `Write "${dbuildName(text)}".`);
  const first = taken.get(text);
  if (first) throw name.error(`repeats "${text}" of ${formatPosition(first.at)}`, 'Give each project its own name.');
  taken.set(text, name);
  if (!uri?.text() && !WITHOUT_SOURCES.includes(system?.text() ?? '')) {
    setting.missing('uri', `Say where ${text} comes from, as in uri: "https://git.example.test/${text}.git#main".`);
  }
}

export function readSections(build: Setting, context: ProjectContext, nested = false): DbuildProject[] {
  const taken = new Map<string, Setting>();
  return build.list().flatMap((setting) => {
    const moved = setting.entries().get('options');
    if (moved) throw moved.error('is from an older dbuild', 'Move its keys up, from build.options.x to build.x.');
    const keys = setting.object(SECTION_KEYS);
    const section = sectionOf(keys);
    return (keys.projects ?? setting.missing('projects')).list().map((project) => {
      checkIdentity(project, taken, nested);
      return readProject(project, section, context);
    });
  });
}
