/** Writes the dbuild file for one set of commits. */

import { pathToFileURL } from 'node:url';
import { META_KEY } from '../dbuild/meta.js';
import type { ProjectMeta } from '../dbuild/model.js';
import type { Source } from '../git/sources.js';
import type { Json, JsonObject } from '../hocon/value.js';
import { commented, writeHocon } from '../hocon/write.js';
import type { Why } from '../result/result.js';
import { folderOf, isPath, transportOf } from '../support/git-uri.js';
import type { Community, CommunityProject, Section } from './community.js';
import { withoutDotGit } from './references.js';
import { optionsForRows, type Row, scalaTag } from './rows.js';
import { isObject, listOf, objectOr } from './values.js';

/** What the file says of a project that has a repository. */
export interface Placement {
  readonly source: Source;
  readonly system: string;
  readonly repo: string | null;
  readonly ref: string;
  readonly why: Why;
}

export type Placements = ReadonlyMap<CommunityProject, Placement>;

/** dbuild needs a URL, and takes a remote one for git's only by its scheme or its ending. */
function addressOf({ uri, commit }: Source, engine: Community['engine']): string {
  if (engine === 'built-in') return `${isPath(uri) && uri.includes('#') ? pathToFileURL(uri).href : uri}#${commit}`;
  if (transportOf(uri) === 'local') return `${pathToFileURL(folderOf(uri)).href}#${commit}`;
  const url = uri.includes('://') ? uri : `ssh://${uri.replace(/:\/?/, '/')}`;
  return `${url.startsWith('git:') ? url : `${withoutDotGit(url)}.git`}#${commit}`;
}

/** Each Scala version gets a copy of every space, so that no artifact passes from one version to another. */
function spaceFor(space: Json | undefined, scala: string): Json {
  const root = `scala-${scalaTag(scala)}`;
  const within = (name: Json): string => (name === '' ? '' : `${root}.${name}`);
  if (!isObject(space)) return within(space ?? 'default');
  const from = listOf(space.from);
  return { from: (from.length > 0 ? from : ['default']).map(within), to: listOf(space.to ?? 'default').map(within) };
}

function inSpace(keys: JsonObject, scala: string | null): JsonObject {
  return scala ? { ...keys, space: spaceFor(keys.space, scala) } : keys;
}

export function generateFile(
  community: Community,
  rows: readonly Row[],
  placements: Placements,
  header: string,
): string {
  function projectOf(project: CommunityProject, name: string, scala: string | null): object {
    const placed = placements.get(project);
    const keys = project.keys.space ? inSpace(project.keys, scala) : project.keys;
    const parts = project.parts.map((section) => ({
      ...section.keys,
      projects: section.projects.filter(({ build }) => build).map((part) => projectOf(part, part.name, null)),
    }));
    return {
      name,
      ...keys,
      ...(placed && { system: placed.system, uri: commented(addressOf(placed.source, community.engine), placed.ref) }),
      ...(parts.length > 0 && { extra: { ...objectOr(keys.extra), parts } }),
    };
  }

  function sectionOf({ keys, projects }: Section, scala: string | null): object[] {
    const members = new Set(projects);
    const own = built.filter((row) => row.scala === scala && members.has(row.project));
    return own.length > 0
      ? [{ ...inSpace(keys, scala), projects: own.map((row) => projectOf(row.project, row.id, scala)) }]
      : [];
  }

  function metaOf({ id, project, scala }: Row): ProjectMeta {
    const placed = placements.get(project);
    return {
      label: id === project.name ? undefined : project.name,
      repo: placed?.repo ?? undefined,
      ref: placed?.ref,
      why: placed?.why,
      scala: scala ?? undefined,
      merge: placed?.source.merge,
      needs: project.needs?.flatMap(
        (name) => built.find((row) => row.project.name === name && row.scala === scala)?.id ?? [],
      ),
    };
  }

  const built = rows.filter(({ project }) => project.build);
  const versions = community.scala.length > 0 ? community.scala : [null];
  const sections = versions.flatMap((scala) => community.sections.flatMap((section) => sectionOf(section, scala)));
  const meta = { retries: community.retries, projects: Object.fromEntries(built.map((row) => [row.id, metaOf(row)])) };
  const options = optionsForRows(community.options, rows);
  return writeHocon(
    { build: sections.length === 1 ? sections[0] : sections, options, vars: { [META_KEY]: meta } },
    { header },
  );
}
