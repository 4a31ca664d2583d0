import type { Extraction, Need, Product } from '../system.js';
import { idOf } from './failures.js';
import type { Dependency } from './metadata.js';
import { isLibrary, type Member, ownNames, type Workspace, withPathDependencies } from './workspace.js';

const STRAY = 'it is no member of its workspace. List its folder as a project too, with extra.directory';

export const productOf = ({ name }: Pick<Member, 'name'>): Product => ({ id: idOf(name), subproject: name });

/** What the tested members ask for, and the members that they are built on. */
export function requestsOf({ tested, own }: Workspace): { by: Member; dependency: Dependency }[] {
  const forTests = own.filter(({ dir }) => tested.some((one) => one.dependencies.some(({ path }) => path === dir)));
  return withPathDependencies([...tested, ...forTests], own).flatMap((by) =>
    by.dependencies
      .filter(({ kind }) => kind !== 'dev' || tested.includes(by))
      .map((dependency) => ({ by, dependency })),
  );
}

function needsOf(workspace: Workspace): Need[] {
  const { tested, packed, unselected } = workspace;
  // What only an untested member needs still makes the project a dependent, whose row then names that member.
  const untested = workspace.own
    .filter((by) => !tested.includes(by) && !unselected.includes(by))
    .flatMap((by) => by.dependencies.map((dependency) => ({ by, dependency })));
  const own = ownNames(workspace);
  const needs = new Map<string, Need>();
  for (const { by, dependency } of [...requestsOf(workspace), ...untested].filter(
    ({ dependency }) => !own.has(dependency.name),
  )) {
    const id = idOf(dependency.name);
    const known = needs.get(id) ?? { optional: true, dev: true, declared: dependency.req };
    const optional = dependency.optional || dependency.target !== null || !tested.includes(by);
    const dev = dependency.kind === 'dev' || (packed.length > 0 && !packed.includes(by));
    needs.set(id, {
      id,
      level: 0,
      declared: known.declared,
      optional: known.optional && optional,
      dev: known.dev && dev,
    });
  }
  return [...needs.values()];
}

export function extractionOf(workspace: Workspace): Extraction {
  const { own, packed, unselected, strays } = workspace;
  const reason = 'it has publish = false. If it is used from git, name it in extra.projects';
  return {
    variants: [{ name: 'default', produces: packed.map(productOf), needs: needsOf(workspace) }],
    unselected: unselected.map(productOf),
    withheld: [
      ...own
        .filter((member) => isLibrary(member) && !packed.includes(member) && !unselected.includes(member))
        .map((member) => ({ ...productOf(member), reason })),
      ...strays.map((name) => ({ ...productOf({ name }), reason: STRAY })),
    ],
    origins: [...new Set(own.flatMap(({ repository }) => repository ?? []))],
  };
}
