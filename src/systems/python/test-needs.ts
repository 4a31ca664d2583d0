/** What a project's tests need: dependency groups, extras and requirements files. */
import { join } from 'node:path';
import { listed } from '../../support/words.js';
import { definitionFailure } from './failures.js';
import { groupsOf, type Member } from './member.js';
import { byNormalName } from './pyproject.js';
import { normalised } from './requirement.js';
import { type Listing, ListReader } from './requirement-files.js';
import type { Workspace } from './workspace.js';

export interface TestNeeds extends Listing {
  /** Those of each tested member that are installed. */
  readonly extras: ReadonlyMap<Member, readonly string[]>;
}

/** What another runner asks for, in place of what the names suggest. */
export interface Asked {
  readonly groups: readonly string[];
  readonly extras: readonly string[];
  readonly lines: readonly string[];
}

const FOR_TESTS = /^(tests?|testing)$/;
const FOR_DEVELOPMENT = /^(dev|develop|development)$/;
const listFor = (purpose: string): RegExp =>
  new RegExp(`^(requirements[-_./](${purpose})|(${purpose})[-_./]requirements)\\.txt$`);
const [TEST_LIST, DEVELOPMENT_LIST] = [listFor('tests?|testing'), listFor('dev|develop|development')];

/** The groups that `uv sync`, `poetry install` or `pdm install` would install. */
function defaultGroups({ lock, settings }: Workspace, member: Member): string[] {
  const { poetry, uv } = member.pyproject.tool ?? {};
  const all = [...groupsOf(member).keys()];
  const named = uv?.['default-groups'];
  if (named === 'all' || lock?.file === 'pdm.lock') return all;
  if (named) return [named].flat().map(normalised);
  if (lock?.file === 'poetry.lock' || poetry?.group || poetry?.['dev-dependencies']) {
    return all.filter((name) => !byNormalName(poetry?.group).get(name)?.optional);
  }
  return lock?.file === 'uv.lock' || Object.keys(settings).length > 0 ? ['dev'] : [];
}

function checkNames(key: string, names: readonly string[], known: readonly string[]): void {
  const unknown = names.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw definitionFailure(
    `extra.${key}: the project has no "${unknown}". It has: ${listed([...new Set(known)]) || 'none'}.`,
  );
}

/** What has "test" in its name is taken, and what has "dev" only where there is no such thing. */
export async function testNeedsOf(
  workspace: Workspace,
  extrasOf: (member: Member) => readonly string[],
  asked?: Asked,
): Promise<TestNeeds> {
  const { context, extra, files, root, tested } = workspace;
  const reader = new ListReader(context.checkoutDir, context.projectDir);
  if (extra['run-tests'] === false) return { ...reader.listing, extras: new Map() };
  // The root's groups hold the tools of all members.
  const members = [...new Set([root, ...tested])];
  const [groupNames, extraNames] = [members.flatMap((one) => [...groupsOf(one).keys()]), tested.flatMap(extrasOf)];
  const [ownGroups, ownExtras] = [extra.groups?.map(normalised), extra.extras?.map(normalised)];
  checkNames('groups', ownGroups ?? [], groupNames);
  checkNames('extras', ownExtras ?? [], extraNames);
  const namesTests =
    [...groupNames, ...extraNames].some((name) => FOR_TESTS.test(name)) || files.some((file) => TEST_LIST.test(file));
  const [purpose, list] = namesTests ? [FOR_TESTS, TEST_LIST] : [FOR_DEVELOPMENT, DEVELOPMENT_LIST];
  const chosen = (
    configured: string[] | undefined,
    instead: readonly string[] | undefined,
    guess: string[],
  ): string[] => (instead ? [...instead.map(normalised), ...(configured ?? [])] : (configured ?? guess));

  for (const member of members) {
    const groups = groupsOf(member);
    const guess = [...defaultGroups(workspace, member), ...[...groups.keys()].filter((name) => purpose.test(name))];
    for (const name of new Set(chosen(ownGroups, asked?.groups, guess))) {
      reader.listing.requirements.push(...(groups.get(name) ?? []));
    }
  }
  const usual = files.filter((file) => list.test(file) || (file === 'requirements.txt' && !workspace.lock));
  for (const file of extra.requirements ?? (asked ? [] : usual)) {
    await reader.readFile(join(context.projectDir, file), 'extra.requirements');
  }
  for (const line of asked?.lines ?? []) await reader.readLine(line, context.projectDir, "tox's deps");
  const extras = tested.map((member): [Member, string[]] => {
    const names = chosen(
      ownExtras,
      asked?.extras,
      extrasOf(member).filter((name) => purpose.test(name)),
    );
    return [member, extrasOf(member).filter((name) => names.includes(name))];
  });
  return { ...reader.listing, extras: new Map(extras) };
}
