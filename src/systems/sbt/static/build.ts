/** The subprojects of an evaluated build, each with the settings that apply to it. */
import { posix } from 'node:path';
import { reachable } from '../../../support/reachable.js';
import type { Evaluated } from './evaluate.js';
import { GAP, leavesOf, list, type Project, type Setting, textOf, type Value, wordOf } from './values.js';

export interface Applied extends Setting {
  readonly sure: boolean;
}

export interface Subproject {
  readonly project: Project;
  readonly plugins: readonly string[];
  /** Those of `ThisBuild` first, so that the last for a key counts. */
  readonly settings: readonly Applied[];
  /** The root aggregates it or depends on it, so the validator builds it. */
  readonly reached: boolean;
}

type ScalaObject = Extract<Value, { kind: 'object' }>;

const isShared = ({ scope }: Setting): boolean => scope.includes('ThisBuild') || scope.includes('Global');

function settingsIn(values: readonly (Value | undefined)[]): Applied[] {
  return leavesOf(list(values.filter((value) => value !== undefined))).flatMap(({ value, sure }) =>
    value.kind === 'setting' ? { ...value, sure } : [],
  );
}

/** Several vals may hold one project, as `core` and `core.jvm` do. */
function projectsIn(values: readonly Value[]): Project[] {
  const projects = new Map<string, Project>();
  for (const { value } of leavesOf(list(values))) {
    if (value.kind !== 'project') continue;
    const known = projects.get(`${value.id} ${value.folder}`) ?? value;
    const both = <T>(of: (project: Project) => readonly T[]): T[] => [...new Set([...of(known), ...of(value)])];
    projects.set(`${value.id} ${value.folder}`, {
      ...known,
      ...{ settings: both((one) => one.settings), plugins: both((one) => one.plugins) },
      ...{ aggregates: both((one) => one.aggregates), dependsOn: both((one) => one.dependsOn) },
    });
  }
  return [...projects.values()];
}

export function declaredProjects(files: readonly Evaluated[]): Project[] {
  return projectsIn(files.filter(({ file }) => !file.includes('/')).flatMap(({ definitions }) => definitions));
}

function reachedFrom(root: Project, all: readonly Project[]): Set<Project> {
  const named = ({ aggregates, dependsOn }: Project): Project[] =>
    leavesOf(list([...aggregates, ...dependsOn].map((later) => later()))).flatMap(({ value, sure }) =>
      all.filter(({ id, folder }) =>
        value.kind === 'project' ? sure && value.id === id && value.folder === folder : sure && textOf(value) === id,
      ),
    );
  return reachable([root], named);
}

export function subprojectsOf(files: readonly Evaluated[], rootHasSources: boolean): Subproject[] {
  const declared = declaredProjects(files);
  // sbt makes up a root that aggregates all.
  const root: Project = declared.find(({ folder }) => folder === '.') ?? {
    ...{ kind: 'project', file: 'build.sbt', id: GAP, folder: '.', settings: [], plugins: [], dependsOn: [] },
    aggregates: declared.map((project) => () => project),
  };
  const all = [...new Set([root, ...declared])];
  const reached = root.aggregates.length > 0 || rootHasSources ? reachedFrom(root, all) : new Set(all);
  const objects = files.flatMap(({ definitions }) => definitions.filter((one) => one.kind === 'object'));
  const isTriggered = (plugin: ScalaObject): boolean => /^allRequirements$/i.test(wordOf(plugin.get('trigger')) ?? '');

  const own = all.map((project) => {
    const enabled = leavesOf(list(project.plugins)).flatMap(({ value }) => wordOf(value) ?? []);
    const plugins = objects.filter((one) => isTriggered(one) || enabled.includes(one.name));
    const bare = files.filter(({ file }) => file.endsWith('.sbt') && posix.dirname(file) === project.folder);
    // A triggered plugin that requires another is only in the projects that have that one.
    const isEverywhere = (plugin: ScalaObject): boolean =>
      enabled.includes(plugin.name) ||
      !plugin.get('requires') ||
      /^(Jvm|Ivy|Core)Plugin$/.test(wordOf(plugin.get('requires')) ?? '');
    const settings = [
      ...plugins.flatMap((plugin) =>
        settingsIn([plugin.get('projectSettings')]).map((one) => ({ ...one, sure: one.sure && isEverywhere(plugin) })),
      ),
      ...settingsIn([...project.settings, ...bare.flatMap(({ items }) => items)]),
    ];
    return { project, plugins: enabled, settings };
  });
  const active = objects.filter((one) => isTriggered(one) || own.some(({ plugins }) => plugins.includes(one.name)));
  const shared = [
    ...settingsIn(['globalSettings', 'buildSettings'].flatMap((key) => active.map((one) => one.get(key)))),
    ...own.flatMap(({ settings }) => settings.filter(isShared)),
  ];
  return own.map(({ project, plugins, settings }) => ({
    ...{ project, plugins, reached: reached.has(project) },
    settings: [...shared, ...settings.filter((one) => !isShared(one))],
  }));
}

/** The configurations and tasks that a setting is confined to. */
export function narrowingOf({ scope }: Setting): string[] {
  return scope.filter((word) => !/^(ThisBuild|Global|ThisProject|LocalRootProject)$/.test(word));
}

/** The last setting of the key for the project as a whole, or within `task`. */
export function lastOf({ settings }: Subproject, key: string, task = ''): Applied | undefined {
  return settings.findLast((one) => one.key === key && narrowingOf(one).join() === task);
}
