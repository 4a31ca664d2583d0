/** One row for each project and Scala version, under a name that dbuild accepts. */
import { dbuildName } from '../dbuild/names.js';
import type { Json, JsonObject } from '../hocon/value.js';
import type { Community, CommunityProject } from './community.js';
import { isObject, listOf, objectOr } from './values.js';

export interface Row {
  readonly id: string;
  readonly project: CommunityProject;
  readonly scala: string | null;
}

export const scalaTag = (version: string): string => version.replace(/\W/g, '_');

export function rowsOf({ projects, scala }: Community): Row[] {
  const rows = projects.flatMap((project) =>
    (project.build && scala.length > 0 ? scala : [null]).map((version) => {
      return { id: version ? `${project.name}-${scalaTag(version)}` : project.name, project, scala: version };
    }),
  );
  // Names become folders, so they must differ in more than letter case. One that is fine as written goes first.
  const taken = new Set<string>();
  const ids = new Map<Row, string>();
  const isFine = (row: Row): boolean => dbuildName(row.id) === row.id;
  for (const row of [...rows.filter(isFine), ...rows.filter((other) => !isFine(other))]) {
    const wanted = dbuildName(dbuildName(row.id).replace(/^-+/, ''));
    let id = wanted;
    for (let count = 2; taken.has(id.toLowerCase()); count++) id = `${wanted}-${count}`;
    taken.add(id.toLowerCase());
    ids.set(row, id);
  }
  return rows.map((row) => ({ ...row, id: ids.get(row) ?? row.id }));
}

/** `options`, with each project's name replaced by the ids of its rows. One that is not built drops out. */
export function optionsForRows(options: JsonObject, rows: readonly Row[]): JsonObject {
  const idsOf = (name: Json | undefined): string[] =>
    name === '.'
      ? ['.']
      : rows.filter(({ project }) => project.build && project.name === String(name)).map(({ id }) => id);
  const selectors = (value: Json): Json[] =>
    listOf(value).flatMap((item): Json[] => {
      if (!isObject(item)) return idsOf(item);
      if (item.from === '.') return listOf(item.subprojects ?? item.publish).flatMap(idsOf);
      return idsOf(item.from).map((from) => ({ ...item, from }));
    });
  const change = (object: JsonObject, keys: readonly string[], how: (value: Json) => Json): JsonObject =>
    Object.fromEntries(
      Object.entries(object).map(([key, value]) => [key, keys.includes(key) && value !== null ? how(value) : value]),
    );
  const records = (value: Json): Json =>
    listOf(value).map((record) => change(objectOr(record), ['projects', 'a', 'b'], selectors));
  const notifications = (value: Json): Json => change(objectOr(value), ['send', 'default'], records);
  return change(change(options, ['deploy', 'compare'], records), ['notifications'], notifications);
}
