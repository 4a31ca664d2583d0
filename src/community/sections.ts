/** Puts the entries of `projects` and the template's projects into `build` sections. */

import { WITHOUT_SOURCES } from '../dbuild/project.js';
import type { Json, JsonObject } from '../hocon/value.js';
import { formatPosition, type Position } from '../support/errors.js';
import { folderOf, placeOf } from '../support/git-uri.js';
import { didYouMean } from '../support/suggest.js';
import type { CommunityProject, Section } from './community.js';
import { type Entry, readUri } from './entry.js';
import { repositoryPath } from './references.js';
import { listOf, objectOr, overlay } from './values.js';

export interface Origin {
  readonly at: Position;
  readonly baseDir: string | undefined;
}

/** Without these, dbuild would expect the community to build its own Scala, and would force its own sbt. */
export const AS_RELEASED = {
  'cross-version': 'standard',
  'check-missing': false,
  'sbt-version': 'standard',
  'extraction-version': 'standard',
};

function withParts(project: CommunityProject, origin: Origin): CommunityProject {
  const { parts, ...extra } = objectOr(project.keys.extra);
  return parts ? { ...project, keys: { ...project.keys, extra }, parts: sectionsOf(parts, origin) } : project;
}

/** From the `build` of a dbuild file that was checked. */
export function sectionsOf(build: Json | undefined, origin: Origin): Section[] {
  const readProject = ({ name, uri: written, ...keys }: JsonObject): CommunityProject => {
    const address = written ? readUri(String(written), origin.baseDir, origin.at) : { uri: null, ref: null, keys: {} };
    const fields = { name: String(name), repo: null, branches: {}, build: true, parts: [], at: origin.at };
    return withParts({ ...fields, ...address, keys: { ...keys, ...address.keys } }, origin);
  };
  return listOf(build).map((section) => {
    const { projects, ...keys } = objectOr(section);
    return { keys, projects: listOf(projects).map((project) => readProject(objectOr(project))) };
  });
}

/** A template may reach a repository over another transport, so the transport does not count. */
function isSameRepository(entry: Entry, { uri }: CommunityProject): boolean {
  if (uri === null) return false;
  const plain = (address: string): string => {
    const place = placeOf(address);
    return repositoryPath(place ? `${place.host}/${place.path}`.toLowerCase() : folderOf(address));
  };
  if (entry.repo) return plain(uri).toLowerCase().endsWith(`/${entry.repo.toLowerCase()}`);
  return entry.uri !== null && plain(entry.uri) === plain(uri);
}

function amend(project: CommunityProject, entry: CommunityProject): CommunityProject {
  const { repo, uri } = (entry.repo ?? entry.uri ?? entry.keys.uri) ? entry : project;
  const keys = overlay(project.keys, entry.keys);
  const parts = entry.parts.length > 0 ? entry.parts : project.parts;
  return { ...entry, name: project.name, repo, uri, ref: entry.ref ?? project.ref, keys, parts };
}

/** A file's entry replaces the one of that name in a file that it extends. */
function distinct(entries: readonly Entry[]): Entry[] {
  const byName = new Map<string, Entry>();
  for (const entry of entries) {
    const first = byName.get(entry.name);
    if (first?.at.file === entry.at.file) {
      const problem = `repeats the name "${entry.name}" of ${formatPosition(first.at)}`;
      throw entry.setting.error(problem, 'Remove one, or give it another with "name".');
    }
    byName.set(entry.name, entry);
  }
  return [...byName.values()];
}

function checkSources(entry: Entry, known: readonly string[]): void {
  const { repo, uri, keys, ref, branches, setting } = entry;
  if (repo ?? uri) return;
  if (!keys.uri && !WITHOUT_SOURCES.includes(String(keys.system))) {
    const hint = known.length > 0 ? `, or name a project of the template. ${didYouMean(entry.name, known)}` : '.';
    throw setting.error('has no "repo" or "uri"', `Write "repo: owner/repo"${hint}`);
  }
  if (ref !== null || Object.keys(branches).length > 0) {
    throw setting.error('has a reference but no git repository', 'Remove "ref" and "branches".');
  }
}

/** An entry amends the template's project of its name, or else all of its repository. Any other is added. */
export function arrange(
  template: readonly Section[],
  entries: readonly Entry[],
  originOf: (entry: Entry) => Origin,
): Section[] {
  const given = allProjects(template);
  const amendments = new Map<CommunityProject, CommunityProject>();
  const added: CommunityProject[] = [];
  for (const entry of distinct(entries)) {
    const { setting, ...fields } = entry;
    const project = withParts(fields, originOf(entry));
    const explicit = setting.value.kind === 'object' && setting.entries().has('name');
    const byRepository = explicit ? [] : given.filter((other) => isSameRepository(entry, other));
    const targets = byRepository.length > 0 ? byRepository : given.filter(({ name }) => name === entry.name);
    for (const target of targets) amendments.set(target, amend(amendments.get(target) ?? target, project));
    if (targets.length > 0) continue;
    checkSources(
      entry,
      given.map(({ name }) => name),
    );
    added.push(project);
  }
  const apply = (sections: readonly Section[]): Section[] =>
    sections.map(({ keys, projects }) => ({
      keys,
      projects: projects.map((project) => {
        const amended = amendments.get(project) ?? project;
        return { ...amended, parts: apply(amended.parts) };
      }),
    }));
  // A project that joins a template shares the settings of its last section, or it would sit in another space.
  const last = template.at(-1)?.keys ?? AS_RELEASED;
  return [...apply(template), ...(added.length > 0 ? [{ keys: last, projects: added }] : [])];
}

/** With the parts of assembled projects. */
export function allProjects(sections: readonly Section[]): CommunityProject[] {
  return sections.flatMap(({ projects }) => projects.flatMap((project) => [project, ...allProjects(project.parts)]));
}
