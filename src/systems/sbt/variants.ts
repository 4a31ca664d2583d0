/** The Scala versions that a project can be built with, and which subprojects take part in each. */
import type { Extraction, Need, Product, Variant } from '../system.js';
import type { CrossBuild, Subproject } from './protocol.js';

/** The build with the Scala versions that it chooses itself. */
export const DEFAULT_VARIANT = 'default';

/** A community that publishes these chooses the compiler. */
export const SCALA_LIBRARY = 'org.scala-lang:scala-library';
export const SCALA_COMPILER = 'org.scala-lang:scala-compiler';

export function binaryVersion(scala: string): string {
  return scala.startsWith('2.') ? scala.split('.', 2).join('.') : (scala.split('.')[0] ?? scala);
}

function crossBuildFor({ crossBuilds }: Subproject, scala: string): CrossBuild | undefined {
  return crossBuilds.find((build) => binaryVersion(build.scala) === binaryVersion(scala));
}

/** The id that a subproject publishes with this Scala version, which it need not list. */
export function idUnder({ crossBuilds: [own] }: Subproject, scala: string | undefined): string {
  const suffixes = [own.scala, binaryVersion(own.scala)].map((version) => `_${version}`);
  const kind = suffixes.findIndex((suffix) => own.id.endsWith(suffix));
  if (scala === undefined || kind < 0) return own.id;
  return `${own.id.slice(0, own.id.lastIndexOf('_'))}_${kind === 0 ? scala : binaryVersion(scala)}`;
}

/** A plugin's Scala version is sbt's, and a Java project has none. */
const isIndifferent = ({ plugin, usesScala }: Subproject): boolean => plugin || !usesScala;

/** The Scala version of each subproject that changes, and the selected ones that are left out. */
export interface Switch {
  readonly versions: ReadonlyMap<string, string>;
  readonly leftOut: readonly string[];
}

export const NO_SWITCH: Switch = { versions: new Map(), leftOut: [] };

/**
 * Like `++`: the subprojects that list the version's series take it, and the others are left out.
 * With `exact`, they take this very version, and all do if none lists the series.
 */
export function switchTo(
  all: readonly Subproject[],
  selected: readonly Subproject[],
  scala: string,
  exact: boolean,
): Switch {
  const concerned = selected.filter((one) => !isIndifferent(one));
  const libraries = concerned.some((one) => one.publishes) ? concerned.filter((one) => one.publishes) : concerned;
  const forced = exact && !libraries.some((one) => crossBuildFor(one, scala));
  const versions = new Map<string, string>();
  for (const one of all.filter(({ plugin }) => !plugin)) {
    const listed = crossBuildFor(one, scala);
    // With a project matrix, another subproject is there to build this series.
    const twin = listed !== one.crossBuilds[0] && all.some(({ crossBuilds }) => crossBuilds[0].id === listed?.id);
    if ((listed && !twin) || forced || (exact && !one.usesScala))
      versions.set(one.name, listed && !exact ? listed.scala : scala);
  }
  // A plugin cannot load a library of another series.
  const plugins = selected.filter((one) => one.plugin && !crossBuildFor(one, scala));
  const stranded = plugins.filter(({ dependsOn }) => dependsOn.some((name) => versions.has(name)));
  return {
    versions,
    leftOut: [...concerned.filter(({ name }) => !versions.has(name)), ...stranded].map(({ name }) => name),
  };
}

function productOf({ name, plugin }: Subproject, { id }: CrossBuild): Product {
  return { id, subproject: name, ...(plugin && { plugin }) };
}

function distinct(needs: readonly Need[]): Need[] {
  return [...new Map(needs.map((need) => [`${need.level} ${need.id}`, need])).values()];
}

export interface Described {
  readonly all: readonly Subproject[];
  readonly selected: readonly Subproject[];
  /** What the build definition itself resolves to. */
  readonly buildNeeds: readonly Need[];
}

function variantOf({ all, selected, buildNeeds }: Described, scala: string | undefined): Variant {
  const buildOf = (one: Subproject): CrossBuild | undefined =>
    scala === undefined || !one.usesScala ? one.crossBuilds[0] : crossBuildFor(one, scala);
  const members = selected.flatMap((one) => [buildOf(one) ?? []].flat().map((build) => ({ one, build })));
  const own = new Set(members.map(({ build }) => build.id));
  // The libraries of another Scala version are those of this one with another suffix, which is a guess.
  const libraries = members
    .flatMap(({ build }) => build.needs.filter(({ id }) => id !== SCALA_LIBRARY))
    .map((need) => ({ ...need, level: 0, optional: scala !== undefined }));
  const excluded = all.filter(
    (one) => !selected.includes(one) && selected.some(({ dependsOn }) => dependsOn.includes(one.name)),
  );
  const compiler = members.some(({ one }) => !isIndifferent(one)) ? [SCALA_LIBRARY, SCALA_COMPILER] : [];
  const wished = [...compiler, ...excluded.flatMap((one) => buildOf(one)?.id ?? [])];
  const needs = [...wished.map((id) => ({ id, level: 0, optional: true })), ...libraries, ...buildNeeds];
  return {
    name: scala ?? DEFAULT_VARIANT,
    produces: members.filter(({ one }) => one.publishes).map(({ one, build }) => productOf(one, build)),
    needs: distinct(needs.filter(({ id, level }) => level > 0 || !own.has(id))),
  };
}

/** With `pinned`, the configuration has chosen the Scala version, so there is no other variant. */
export function extractionOf(described: Described, pinned: boolean): Extraction {
  const { all, selected } = described;
  const variants: [Variant, ...Variant[]] = [variantOf(described, undefined)];
  const known = new Set(variants[0].produces.map(({ id }) => id));
  const others = pinned ? [] : selected.flatMap(({ crossBuilds }) => crossBuilds.slice(1).map(({ scala }) => scala));
  for (const scala of new Set(others)) {
    const variant = variantOf(described, scala);
    const produces = variant.produces.filter(({ id }) => !known.has(id));
    for (const { id } of produces) known.add(id);
    if (produces.length > 0) variants.push({ ...variant, produces });
  }
  const unselected = all
    .filter((one) => one.publishes && !selected.includes(one))
    .flatMap((one) => one.crossBuilds.map((build) => productOf(one, build)));
  return { variants, unselected: unselected.filter(({ id }) => !known.has(id)) };
}
