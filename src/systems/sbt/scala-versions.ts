/** The Scala versions that a project can be built with, and which subprojects take part in each. */
import type { CrossBuild, Subproject } from './protocol.js';
import { publishes } from './selection.js';

/** A community that publishes these chooses the compiler. */
export const SCALA_LIBRARY = 'org.scala-lang:scala-library';
export const SCALA_COMPILER = 'org.scala-lang:scala-compiler';

export function binaryVersion(scala: string): string {
  return scala.startsWith('2.') ? scala.split('.', 2).join('.') : (scala.split('.')[0] ?? scala);
}

export function crossBuildFor({ crossBuilds }: Subproject, scala: string): CrossBuild | undefined {
  // With `CrossVersion.full`, each version of a series is a module of its own.
  const exact = crossBuilds.find((build) => build.scala === scala && build.id.endsWith(`_${scala}`));
  return exact ?? crossBuilds.find((build) => binaryVersion(build.scala) === binaryVersion(scala));
}

/** The id that a subproject publishes with this Scala version, which it need not list. */
export function idUnder({ crossBuilds: [own] }: Subproject, scala: string | undefined): string {
  const suffixes = [own.scala, binaryVersion(own.scala)].map((version) => `_${version}`);
  const kind = suffixes.findIndex((suffix) => own.id.endsWith(suffix));
  if (scala === undefined || kind < 0) return own.id;
  return `${own.id.slice(0, own.id.lastIndexOf('_'))}_${kind === 0 ? scala : binaryVersion(scala)}`;
}

/** A plugin's Scala version is sbt's, and a Java project has none. */
export const isIndifferent = ({ plugin, usesScala }: Subproject): boolean => plugin || !usesScala;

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
  const libraries = concerned.some(publishes) ? concerned.filter(publishes) : concerned;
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
