/** What a build publishes and needs: as it is, for its other Scala versions, and in subprojects that are built on demand. */
import { familyOf } from '../modules.js';
import type { Extraction, Need, Product, Variant, Withheld } from '../system.js';
import type { CrossBuild, Subproject } from './protocol.js';
import { crossBuildFor, isIndifferent, SCALA_COMPILER, SCALA_LIBRARY } from './scala-versions.js';
import { publishes, type Selection, withDependencies } from './selection.js';

/** The build with the Scala versions that it chooses itself. */
export const DEFAULT_VARIANT = 'default';

export interface Described extends Selection {
  readonly all: readonly Subproject[];
  /** What the build definition itself resolves to. */
  readonly buildNeeds: readonly Need[];
  readonly origins: readonly string[];
  readonly ownTest: boolean;
}

/** What one variant builds. */
export interface Recipe {
  readonly name: string;
  readonly scala: string | undefined;
  readonly members: readonly Subproject[];
  readonly published: readonly Subproject[];
}

function productOf({ name, plugin }: Subproject, { id }: CrossBuild): Product {
  return { id, subproject: name, ...(plugin && { plugin }) };
}

/** A need is one of development only if it is so wherever it is declared. */
function distinct(needs: readonly Need[]): Need[] {
  const ordered = [...needs.filter(({ dev }) => dev), ...needs.filter(({ dev }) => !dev)];
  return [...new Map(ordered.map((need) => [`${need.level} ${need.id}`, need])).values()];
}

function variantOf(
  { all, spare, named, buildNeeds, ownTest }: Described,
  { name, scala, members, published }: Recipe,
): Variant {
  const buildsOf = (one: Subproject): CrossBuild[] =>
    scala === undefined || !one.usesScala ? [one.crossBuilds[0]] : [crossBuildFor(one, scala) ?? []].flat();
  const own = new Set(members.flatMap(buildsOf).map(({ id }) => id));
  const shipped = published.length > 0 ? withDependencies(members, published) : members;
  // The libraries of another Scala version are those of this one with another suffix, which is a guess.
  const libraries = members.flatMap((one) =>
    buildsOf(one)
      .flatMap(({ needs }) => needs.filter(({ id }) => id !== SCALA_LIBRARY))
      .map(({ id, declared, dev }) => ({
        ...{ id, declared, level: 0, optional: scala !== undefined },
        ...((dev || !shipped.includes(one)) && { dev: true }),
      })),
  );
  const excluded = all.filter(
    (one) => !members.includes(one) && members.some(({ dependsOn }) => dependsOn.includes(one.name)),
  );
  const usesCompiler = members.some((one) => buildsOf(one).length > 0 && !isIndifferent(one));
  const wished = [
    ...(usesCompiler ? [SCALA_LIBRARY, SCALA_COMPILER] : []),
    ...excluded.flatMap(buildsOf).map(({ id }) => id),
  ];
  // Only running a redefined `test` shows which subprojects it reaches.
  const perhaps = (ownTest && name === DEFAULT_VARIANT ? spare : [])
    .flatMap(({ crossBuilds }) => crossBuilds[0].needs.filter(({ id }) => id !== SCALA_LIBRARY))
    .map(({ id, declared }) => ({ id, declared, level: 0, optional: true, dev: true }));
  const needs = [...perhaps, ...wished.map((id) => ({ id, level: 0, optional: true })), ...libraries, ...buildNeeds];
  return {
    name,
    produces: published.flatMap((one) =>
      buildsOf(one).map((build) => ({ ...productOf(one, build), ...(!named && { released: one.uploaded }) })),
    ),
    needs: distinct(needs.filter(({ id, level }) => level > 0 || !own.has(id))),
  };
}

function otherVersions(subprojects: readonly Subproject[]): string[] {
  return [...new Set(subprojects.flatMap(({ crossBuilds }) => crossBuilds.slice(1).map(({ scala }) => scala)))];
}

/** Subprojects that sbt would publish, and the first variant does not. */
function onDemand({ all, selected, spare }: Described): Subproject[] {
  const family = ({ crossBuilds }: Subproject): string => familyOf(crossBuilds[0].id);
  // An empty root often bears the name of the library in it.
  const mimics = (one: Subproject): boolean =>
    one.empty && all.some((other) => other !== one && family(other) === family(one));
  return [...selected.filter((one) => !publishes(one)), ...spare].filter(
    (one) => one.withheld === undefined && !mimics(one),
  );
}

/** With `pinned`, the configuration has chosen the Scala version, so no other is offered. */
export function recipesOf(described: Described, pinned: boolean): Recipe[] {
  const { selected, spare } = described;
  const versionsOf = (some: readonly Subproject[]): (string | undefined)[] => [
    undefined,
    ...(pinned ? [] : otherVersions(some)),
  ];
  const published = selected.filter(publishes);
  return [
    ...versionsOf(selected).map((scala) => ({ name: scala ?? DEFAULT_VARIANT, scala, members: selected, published })),
    ...onDemand(described).flatMap((one) =>
      versionsOf([one]).map((scala) => ({
        name: `subproject ${one.name}${scala ? ` on ${scala}` : ''}`,
        scala,
        members: withDependencies([...selected, ...spare], [one]),
        published: [one],
      })),
    ),
  ];
}

export function extractionOf(described: Described, pinned: boolean): Extraction {
  const { all, selected, spare, origins } = described;
  const known = new Set<string>();
  const isNew = ({ id }: Product): boolean => !known.has(id);
  const [first, ...others] = recipesOf(described, pinned).flatMap((recipe) => {
    const variant = variantOf(described, recipe);
    const produces = variant.produces.filter(isNew);
    for (const { id } of produces) known.add(id);
    return produces.length > 0 || recipe.name === DEFAULT_VARIANT ? [{ ...variant, produces }] : [];
  });
  const productsOf = (one: Subproject): Product[] =>
    one.crossBuilds.map((build) => productOf(one, build)).filter(isNew);
  const allowed = [...selected, ...spare];
  const withheld = allowed.flatMap((one): Withheld[] => {
    const reason = `its subproject ${one.name} has ${one.withheld}, which extra.settings can overrule`;
    return one.withheld === undefined ? [] : productsOf(one).map((product) => ({ ...product, reason }));
  });
  const unselected = all
    .filter((one) => (publishes(one) || one.withheld) && !allowed.includes(one))
    .flatMap(productsOf);
  return { variants: [first as Variant, ...others], unselected, withheld, origins };
}
