/** An sbt build is a program. This follows the part of Scala that most builds keep to, and doubts the rest. */
import { posix } from 'node:path';
import {
  type Declared,
  type DeclaredModule,
  type DeclaredNeed,
  type ManifestReader,
  type Manifests,
  parsed,
} from '../declared.js';
import { declaredProjects, lastOf, type Subproject, subprojectsOf } from './static/build.js';
import { Evaluator } from './static/evaluate.js';
import { moduleOf, needOf, needsOf } from './static/modules.js';
import { type Block, parseScala } from './static/syntax.js';
import { GAP, leavesOf, list, textOf, type Value } from './static/values.js';

const BUILD = /^[^/]+\.sbt$|^project\/(src\/main\/scala\/.*|[^/]+)\.scala$/;
const BUILD_OF_BUILD = /^project\/([^/]+\.sbt|project\/[^/]+\.scala)$/;

/** Widely used plugins that set `organization`. */
const ORGANIZATIONS: readonly (readonly [plugin: string, organization: string])[] = [
  ['org.http4s:sbt-http4s-org_sbt', 'org.http4s'],
  ['org.typelevel:sbt-typelevel_sbt', 'org.typelevel'],
];

async function blocksOf(files: Manifests, wanted: (path: string) => boolean): Promise<Map<string, Block>> {
  const paths = files.paths.filter(wanted);
  const blocks = await Promise.all(paths.map((path) => parsed(files, path, parseScala)));
  return new Map(paths.flatMap((path, at) => (blocks[at] ? [[path, blocks[at]]] : [])));
}

/** The validator replaces only plugins in a build definition, not its libraries. */
function pluginsOf(blocks: ReadonlyMap<string, Block>): DeclaredNeed[] {
  const items = new Evaluator().files(blocks).flatMap((file) => file.items);
  return leavesOf(list(items)).flatMap(({ value, sure }) =>
    value.kind === 'setting' && value.value.kind === 'library' && value.value.cross === 'plugin'
      ? needOf(value.value).map((need) => ({ ...need, doubt: sure ? undefined : 'it is added under a condition' }))
      : [],
  );
}

/** Makes the evaluator see the libraries in objects that no setting led to. */
function touch(value: Value | undefined, depth = 0): void {
  if (value?.kind === 'object' && depth < 3) for (const name of value.names) touch(value.get(name), depth + 1);
}

function originsOf(subproject: Subproject): string[] {
  return ['scmInfo', 'homepage']
    .flatMap((key) => leavesOf(lastOf(subproject, key)?.value ?? list([])))
    .map(({ value }) => textOf(value))
    .filter((text) => !text.includes(GAP));
}

/** Subprojects may share a module, each for its own Scala version or platform. */
function merged(modules: readonly DeclaredModule[]): DeclaredModule[] {
  return [...new Set(modules.map(({ id }) => id))].flatMap((id) => {
    const all = modules.filter((module) => module.id === id);
    const published = all.filter(({ withheld }) => !withheld);
    const versions = published.map(({ scala }) => scala);
    const scala = versions.every((some) => some !== undefined) ? [...new Set(versions.flat())] : undefined;
    return published[0] ? { ...published[0], scala, spare: published.every(({ spare }) => spare) } : all.slice(0, 1);
  });
}

async function read(files: Manifests): Promise<Declared> {
  const [main, meta] = await Promise.all([
    blocksOf(files, (path) => BUILD.test(path)),
    blocksOf(files, (path) => BUILD_OF_BUILD.test(path)),
  ]);
  const folders = declaredProjects(new Evaluator().files(main)).map(({ folder }) => folder);
  const nested = await blocksOf(files, (path) => /\/.*\.sbt$/.test(path) && folders.includes(posix.dirname(path)));
  const evaluator = new Evaluator();
  const evaluated = evaluator.files(new Map([...main, ...nested]));
  const rootHasSources = files.paths.some((path) => /^(src|app)\/|^[^/]+\.(scala|java)$/.test(path));
  const subprojects = subprojectsOf(evaluated, rootHasSources);
  const plugins = pluginsOf(meta);
  const organization = ORGANIZATIONS.find(([plugin]) => plugins.some(({ id }) => id === plugin))?.[1];

  const modules = subprojects.flatMap((subproject) => {
    const { folder, aggregates } = subproject.project;
    const onlyAggregates = folder === '.' && aggregates.length > 0 && !rootHasSources;
    return (!onlyAggregates && moduleOf(subproject, organization)) || [];
  });
  const needs = subprojects.flatMap((subproject) => {
    const isWithheld = moduleOf(subproject, organization)?.withheld !== undefined;
    return needsOf(subproject).map((need) => ({ ...need, dev: need.dev || isWithheld }));
  });

  for (const { definitions } of evaluated) for (const definition of definitions) touch(definition);
  const placed = new Set(
    [...new Set(subprojects.flatMap(({ settings }) => settings.map(({ value }) => value)))]
      .flatMap(leavesOf)
      .flatMap(({ value }) => (value.kind === 'library' ? value.parts[1] : [])),
  );
  const stray = evaluator.libraries
    .filter(({ parts }) => !placed.has(parts[1]))
    .flatMap((library) => needOf(library))
    .map((need) => ({ ...need, dev: true, doubt: 'the build names it, but no subproject is seen to use it' }));
  return {
    modules: merged(modules),
    needs: [...needs, ...plugins, ...stray].filter(({ id }) => !modules.some((module) => module.id === id)),
    origins: subprojects.flatMap(originsOf),
  };
}

export const sbtManifests: ManifestReader = { read };
