import type { Extraction, Need, Product } from '../system.js';
import { buildRequirements } from './backend.js';
import { COMPILED_BUILDS, TEST_FILE } from './detect.js';
import { definitionFailure } from './failures.js';
import { extraOf } from './markers.js';
import type { Declared, Member } from './member.js';
import { idOf, type Requirement } from './requirement.js';
import { usesTox } from './runner.js';
import { declaredRange } from './specifiers.js';
import { testNeedsOf } from './test-needs.js';
import type { Workspace } from './workspace.js';

async function needsOf(workspace: Workspace, declared: ReadonlyMap<Member, Declared>): Promise<Need[]> {
  const own = [...workspace.listed, ...declared.values()].map(({ name }) => name);
  const isVirtual = ({ name }: Requirement): boolean =>
    workspace.all.some((one) => one.name === name && !one.isPackage);
  const needs = new Map<string, Need>();
  const add = ({ name, specifier }: Requirement, level: number, dev: boolean, optional: boolean): void => {
    if (own.includes(name)) return;
    const known = needs.get(`${level} ${name}`) ?? { declared: declaredRange(specifier), dev, optional };
    needs.set(`${level} ${name}`, {
      ...{ id: idOf(name), level, declared: known.declared },
      ...(dev && known.dev && { dev }),
      ...(optional && known.optional && { optional }),
    });
  };
  for (const [member, { requires, buildRequires = [] }] of declared) {
    for (const one of buildRequires) add(one, 1, true, true);
    for (const one of requires) add(one, 0, extraOf(one) !== undefined, one.marker !== undefined || isVirtual(one));
    for (const one of member.isPackage ? buildRequirements(member) : []) add(one, 1, true, one.marker !== undefined);
  }
  // Only tox itself can tell what it needs, so these are a guess there.
  const isGuess = await usesTox(workspace);
  const { requirements } = await testNeedsOf(workspace, (member) => declared.get(member)?.extras ?? []);
  for (const one of requirements) add(one, 0, true, isGuess || one.marker !== undefined || isVirtual(one));
  return [...needs.values()];
}

/** Linters keep their settings in `pyproject.toml`, also in projects of other languages, which would pass unbuilt. */
function checkIsPython({ all, files, extra }: Workspace): void {
  if (all.some(({ isPackage }) => isPackage) || extra.runner || extra['test-tasks'] || extra['tox-env']) return;
  const other = COMPILED_BUILDS.find((name) => files.includes(name));
  if (!other && (all.some(({ name }) => name) || files.some((file) => TEST_FILE.test(file)))) return;
  const found = other ? `has a ${other}` : 'has no tests in Python';
  throw definitionFailure(
    `It defines no Python package, and ${found}. Set its "system", or else extra.runner or extra.test-tasks.`,
  );
}

/** `declared` is of the selected members. */
export async function extractionOf(workspace: Workspace, declared: ReadonlyMap<Member, Declared>): Promise<Extraction> {
  const { selected, leftOut, strangers } = workspace;
  checkIsPython(workspace);
  const productOf = (member: Member): Product[] => {
    const name = declared.get(member)?.name ?? member.name;
    return name ? [{ id: idOf(name), subproject: name }] : [];
  };
  const produces = selected.filter(({ isPackage }) => isPackage).flatMap(productOf);
  const others = (members: readonly Member[]): Product[] =>
    members.flatMap(productOf).filter(({ id }) => !produces.some((product) => product.id === id));
  const withheld = (member: Member, reason: string) => others([member]).map((product) => ({ ...product, reason }));
  return {
    variants: [{ name: 'default', produces, needs: await needsOf(workspace, declared) }],
    unselected: others(leftOut),
    withheld: [
      ...selected.flatMap((member) => withheld(member, 'its settings or its lockfile say that it is no package')),
      ...strangers.flatMap((member) =>
        withheld(member, `${member.path} is no member of its workspace. Name that folder in its extra.projects`),
      ),
    ],
    origins: [...new Set([...declared.values()].flatMap(({ origins }) => origins))],
  };
}
