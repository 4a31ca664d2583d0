import { type Json, type JsonObject, keepSpelling, toJson, type Value } from '../hocon/value.js';
import { writeHocon } from '../hocon/write.js';
import { META_KEY } from './meta.js';
import type { DbuildProject } from './model.js';

const objects = (value: Json | undefined): JsonObject[] => [value ?? []].flat() as JsonObject[];

function pinSections(build: Json | undefined, pinned: readonly DbuildProject[]): object[] {
  const pin = (written: JsonObject): object => {
    const project = pinned.find(({ name }) => name === String(written.name));
    if (!project) return written;
    const extra = written.extra as JsonObject | undefined;
    const parts = project.parts.length > 0 && { extra: { ...extra, parts: pinSections(extra?.parts, project.parts) } };
    return { ...written, system: project.system, uri: project.uri, ...parts };
  };
  return objects(build).map((section) => ({ ...section, projects: objects(section.projects).map(pin) }));
}

/** A resolved dbuild file as text that stands alone, with the URIs of `pinned`. Variables may hold secrets, and go. */
export function pinnedText(tree: Value, pinned: readonly DbuildProject[], withResolvers: boolean): string {
  const { build, options, vars } = toJson(tree, keepSpelling) as JsonObject;
  const meta = (vars as JsonObject | undefined)?.[META_KEY] as JsonObject | undefined;
  // A project that has been given another commit is no longer that merge.
  for (const { name } of pinned.filter((project) => !project.meta.merge)) {
    delete (meta?.projects as Record<string, { merge?: Json } | undefined> | undefined)?.[name]?.merge;
  }
  return writeHocon({
    build: pinSections(build, pinned),
    options: withResolvers ? options : { ...(options as JsonObject), resolvers: undefined },
    vars: meta && { [META_KEY]: meta },
  });
}
