/** The parts of `pyproject.toml` that are read here. Its build backend reads the rest. */
import * as z from 'zod';
import { definitionFailure } from './failures.js';
import { normalised, parseRequirement, type Requirement } from './requirement.js';

const texts = z.array(z.string());
const byName = <T extends z.ZodType>(value: T) => z.record(z.string(), value);
const oneOrMore = <T extends z.ZodType>(value: T) => z.union([value, z.array(value)]);

const SOURCE = z
  .looseObject({ path: z.string(), workspace: z.unknown(), git: z.string(), index: z.string() })
  .partial();

export const UV_SETTINGS = z
  .looseObject({
    package: z.boolean(),
    workspace: z.object({ members: texts, exclude: texts }).partial(),
    sources: byName(oneOrMore(SOURCE)),
    index: z.array(z.looseObject({ url: z.string() })),
    'default-groups': oneOrMore(z.string()),
    'dev-dependencies': texts,
    'override-dependencies': z.array(z.unknown()),
    'constraint-dependencies': texts,
    'build-constraint-dependencies': z.array(z.unknown()),
  })
  .partial();

const POETRY_DEPENDENCY = z
  .object({
    ...{ version: z.string(), extras: texts, optional: z.boolean(), markers: z.string(), python: z.string() },
    ...{ platform: z.string(), path: z.string(), url: z.string(), source: z.string(), subdirectory: z.string() },
    ...{ git: z.string(), rev: z.string(), tag: z.string(), branch: z.string() },
  })
  .partial();
const POETRY_DEPENDENCIES = byName(z.union([z.string(), oneOrMore(POETRY_DEPENDENCY)]));

const POETRY = z
  .object({
    ...{ name: z.string(), repository: z.string(), homepage: z.string(), 'package-mode': z.boolean() },
    dependencies: POETRY_DEPENDENCIES,
    'dev-dependencies': POETRY_DEPENDENCIES,
    group: byName(z.object({ optional: z.boolean(), dependencies: POETRY_DEPENDENCIES }).partial()),
    extras: byName(texts),
    source: z.array(z.object({ name: z.string(), url: z.string(), priority: z.string() }).partial()),
  })
  .partial();

const PROJECT = z
  .object({
    ...{ name: z.string(), 'requires-python': z.string(), dynamic: texts, urls: byName(z.string()) },
    dependencies: texts,
    'optional-dependencies': byName(texts),
  })
  .partial();

const TOOLS = z
  .object({
    uv: UV_SETTINGS,
    poetry: POETRY,
    pdm: z.object({ distribution: z.boolean(), 'dev-dependencies': byName(texts) }).partial(),
    hatch: z
      .object({ envs: byName(z.object({ dependencies: texts, 'extra-dependencies': texts }).partial()) })
      .partial(),
    pytest: byName(z.unknown()),
    tox: byName(z.unknown()),
  })
  .partial();

export const PYPROJECT = z
  .object({
    project: PROJECT,
    'build-system': z.object({ requires: texts, 'build-backend': z.string(), 'backend-path': texts }).partial(),
    'dependency-groups': byName(z.array(z.union([z.string(), z.object({ 'include-group': z.string() })]))),
    tool: TOOLS,
  })
  .partial();

export type Pyproject = z.infer<typeof PYPROJECT>;
export type UvSettings = z.infer<typeof UV_SETTINGS>;
export type Poetry = z.infer<typeof POETRY>;
export type PoetryDependency = z.infer<typeof POETRY_DEPENDENCY>;
export type PoetryDependencies = z.infer<typeof POETRY_DEPENDENCIES>;

/** `where` names the file and the key. */
export function requirementsIn(lines: readonly string[] | undefined, where: string): Requirement[] {
  return (lines ?? []).map((line) => {
    const requirement = parseRequirement(line);
    if (requirement) return requirement;
    throw definitionFailure(`${where}: "${line.slice(0, 200)}" is no requirement. Write one like "name>=1.0".`);
  });
}

/** The table with its keys normalised, as the names of packages, extras and groups are compared. */
export function byNormalName<T>(table: Readonly<Record<string, T>> = {}): Map<string, T> {
  return new Map(Object.entries(table).map(([name, value]) => [normalised(name), value]));
}
