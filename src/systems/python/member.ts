/** One package of a repository, as far as its files tell without running any. */
import { basename, join, relative, resolve } from 'node:path';
import { regularFileIn } from '../../support/files.js';
import { definitionFailure } from './failures.js';
import type { Lock } from './locks.js';
import { onlyWhere } from './markers.js';
import { type Metadata, originsAmong } from './metadata.js';
import { poetryEntries, poetryGroups, poetryRequirements, specifierOf } from './poetry.js';
import { readToml, skimText } from './project-files.js';
import { byNormalName, PYPROJECT, type Pyproject, requirementsIn } from './pyproject.js';
import { normalised, type Requirement } from './requirement.js';

export interface Member {
  readonly dir: string;
  /** Relative to the project's folder, which itself is `.`. */
  readonly path: string;
  /** Its name, or its folder's while only its build knows the name. */
  readonly label: string;
  readonly name?: string;
  readonly pyproject: Pyproject;
  /** For messages. */
  readonly file: string;
  /** Otherwise it has dependencies and tests, and nothing to build. */
  readonly isPackage: boolean;
}

export type Declared = Pick<Metadata, 'requires' | 'extras' | 'origins'> & {
  readonly name?: string;
  /** What its backend asks for beyond `build-system.requires`. */
  readonly buildRequires?: readonly Requirement[];
};

export async function readMember(checkoutDir: string, projectDir: string, dir: string, lock?: Lock): Promise<Member> {
  const file = join(dir, 'pyproject.toml');
  const pyproject = (await readToml(checkoutDir, file, PYPROJECT)) ?? {};
  const { project, tool = {}, 'build-system': backend } = pyproject;
  const setup = await skimText(checkoutDir, join(dir, 'setup.cfg'));
  const written = project?.name ?? tool.poetry?.name ?? /^\[metadata\][^[]*?^name *[=:] *([\w.-]+)$/m.exec(setup)?.[1];
  const name = written && normalised(written);
  const isVirtual =
    [tool.uv?.package, tool.poetry?.['package-mode'], tool.pdm?.distribution].includes(false) ||
    lock?.packages.some((locked) => locked.name === name && locked.source?.virtual !== undefined);
  const isDescribed = name || backend?.['backend-path'] || (await regularFileIn(checkoutDir, join(dir, 'setup.py')));
  return {
    ...{ dir, path: relative(projectDir, dir) || '.', label: name || basename(dir), name, pyproject },
    ...{ file: relative(checkoutDir, file), isPackage: Boolean(isDescribed) && !isVirtual },
  };
}

/** `undefined`: only its build backend can tell. */
export function declaredBy({ name, pyproject, file, isPackage }: Member): Declared | undefined {
  const { project, tool: { poetry } = {} } = pyproject;
  const isComputed = !project || project.dynamic?.some((key) => key.endsWith('dependencies'));
  if (isPackage && isComputed && !poetry) return undefined;
  const optional = byNormalName(project?.['optional-dependencies']);
  const addresses = { ...project?.urls, ...(poetry?.repository && { repository: poetry.repository }) };
  return {
    name,
    requires: [
      ...requirementsIn(project?.dependencies, `${file}: project.dependencies`),
      ...(project?.dependencies ? [] : poetryRequirements(poetry?.dependencies, poetry?.extras)),
      ...[...optional].flatMap(([extra, lines]) =>
        requirementsIn(lines, `${file}: the extra ${extra}`).map((one) => onlyWhere(one, `extra == "${extra}"`)),
      ),
    ],
    extras: [...optional.keys(), ...byNormalName(poetry?.extras).keys()],
    origins: originsAmong(Object.entries(addresses)),
  };
}

/** Whether its backend may ask for build tools that `build-system.requires` does not name. */
export async function mayNeedMoreTools(checkoutDir: string, { dir, isPackage }: Member): Promise<boolean> {
  const names = ['setup.py', 'setup.cfg', 'pyproject.toml', 'hatch.toml'];
  const texts = names.map((name) => skimText(checkoutDir, join(dir, name)));
  const sign = /setup_requires|backend-path|^\[(tool\.hatch\.)?build\..*hooks\.(?!vcs)/m;
  return isPackage && (await Promise.all(texts)).some((text) => sign.test(text));
}

export function requiredPython({ pyproject: { project, tool } }: Member): string {
  const poetry = tool?.poetry?.dependencies?.python;
  return project?.['requires-python'] ?? (typeof poetry === 'string' ? specifierOf(poetry) : '');
}

/** Its dependency groups by name: the standard's, and the older tables of uv, Poetry, PDM and Hatch. */
export function groupsOf({ pyproject, file }: Member): Map<string, Requirement[]> {
  const { tool = {} } = pyproject;
  const standard = byNormalName(pyproject['dependency-groups']);
  const linesOf = (name: string, seen: Set<string>): string[] => {
    const entries = standard.get(name);
    if (!entries) throw definitionFailure(`${file}: there is no group "${name}" to include. Correct the name.`);
    if (seen.has(name)) return [];
    seen.add(name);
    return entries.flatMap((one) => (typeof one === 'string' ? one : linesOf(normalised(one['include-group']), seen)));
  };
  const groups = new Map<string, Requirement[]>();
  const add = (name: string, more: Requirement[]): unknown => groups.set(name, [...(groups.get(name) ?? []), ...more]);
  const addLines = (name: string, lines: readonly string[]): unknown =>
    add(name, requirementsIn(lines, `${file}: the group ${name}`));
  // Paths and placeholders in these tables have a meaning only to their own tool.
  const plain = (lines: readonly string[] = []): string[] => lines.filter((line) => !/^-|[{}]/.test(line));
  for (const name of standard.keys()) addLines(name, linesOf(name, new Set()));
  if (tool.uv?.['dev-dependencies']) addLines('dev', tool.uv['dev-dependencies']);
  for (const [name, table] of poetryGroups(tool.poetry)) add(name, poetryRequirements(table));
  for (const [name, lines] of byNormalName(tool.pdm?.['dev-dependencies'])) addLines(name, plain(lines));
  for (const [name, env] of byNormalName(tool.hatch?.envs)) {
    const lines = [...plain(env.dependencies), ...plain(env['extra-dependencies'])];
    if (lines.length > 0) addLines({ default: 'dev', 'hatch-test': 'test' }[name] ?? name, lines);
  }
  return groups;
}

/** The folders and archives that it takes dependencies from, by the dependency's name. */
export function pathSourcesOf({ dir, pyproject: { tool } }: Member): [name: string, path: string][] {
  const ofUv = [...byNormalName(tool?.uv?.sources)].flatMap(([name, sources]) =>
    [sources].flat().map((source) => [name, source] as const),
  );
  return [...ofUv, ...poetryEntries(tool?.poetry)].flatMap(([name, { path }]): [string, string][] =>
    path === undefined ? [] : [[name, resolve(dir, path)]],
  );
}
