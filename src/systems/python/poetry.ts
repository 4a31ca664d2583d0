/** Poetry's own tables, in the standards' terms. */
import { onlyWhere } from './markers.js';
import { byNormalName, type Poetry, type PoetryDependencies, type PoetryDependency } from './pyproject.js';
import { normalised, type Requirement, requirementOn } from './requirement.js';

function clauseOf(operator: string, version: string): string {
  if (operator !== '^' && operator !== '~') return (operator === '' || operator === '=' ? '==' : operator) + version;
  const parts = (/^\d+(\.\d+)*/.exec(version)?.[0] ?? '0').split('.').map(Number);
  const significant = parts.some(Boolean) ? parts.findIndex(Boolean) : parts.length - 1;
  const at = operator === '^' ? significant : Math.min(1, parts.length - 1);
  return `>=${version},<${[...parts.slice(0, at), (parts[at] ?? 0) + 1].join('.')}`;
}

function alternativesOf(constraint: string): string[][] {
  return constraint.split(/\|+/).map((alternative) => {
    const clauses = [...alternative.matchAll(/(?<!\s(?=\s))([<>=!~^]{0,3})\s*v?(\d[\w.*+!-]*)/g)];
    return clauses.flatMap(([, operator = '', version = '']) => clauseOf(operator, version).split(','));
  });
}

/** PEP 440 has no "or", so alternatives become the range from the first one's start to the last one's end. */
export function specifierOf(constraint = '*'): string {
  const [first = [], ...others] = alternativesOf(constraint);
  const last = others.at(-1);
  if (!last) return first.join(',');
  return [...first.filter((one) => one.startsWith('>')), ...last.filter((one) => one.startsWith('<'))].join(',');
}

function pythonMarker(constraint = '*'): string | undefined {
  const condition = (clause: string): string => {
    const [, operator, version = ''] = /^([<>=!~]+)(.*)$/.exec(clause) ?? [];
    return `${version.split('.').length > 2 ? 'python_full_version' : 'python_version'} ${operator} "${version}"`;
  };
  const alternatives = alternativesOf(constraint).map((clauses) => clauses.map(condition).join(' and '));
  return alternatives.includes('') ? undefined : alternatives.join(' or ');
}

function addressOf({ git, rev, tag, branch, subdirectory, url }: PoetryDependency): string | undefined {
  if (!git) return url;
  const repository = git.replace(/^git\+/, '').replace(/^([\w-]+@[\w.-]+):/, 'ssh://$1/');
  const ref = rev ?? tag ?? branch;
  return `git+${repository}${ref ? `@${ref}` : ''}${subdirectory ? `#subdirectory=${subdirectory}` : ''}`;
}

function entriesOf(table: PoetryDependencies = {}): [name: string, PoetryDependency][] {
  return [...byNormalName(table)]
    .filter(([name]) => name !== 'python')
    .flatMap(([name, value]) =>
      [value].flat().map((one): [string, PoetryDependency] => [name, typeof one === 'string' ? { version: one } : one]),
    );
}

/** An optional dependency holds for the `extras` that name it. */
export function poetryRequirements(table?: PoetryDependencies, extras: Poetry['extras'] = {}): Requirement[] {
  return entriesOf(table).flatMap(([name, dependency]) => {
    const { version, markers, python, platform, optional } = dependency;
    const base = requirementOn(name, dependency.extras?.map(normalised));
    const requirement = onlyWhere(
      { ...base, specifier: specifierOf(version), url: addressOf(dependency) },
      ...[markers, pythonMarker(python), platform && `sys_platform == "${platform}"`],
    );
    if (!optional) return [requirement];
    const naming = [...byNormalName(extras)].filter(([, names]) => names.map(normalised).includes(name));
    return naming.map(([extra]) => onlyWhere(requirement, `extra == "${extra}"`));
  });
}

export function poetryGroups({ group, 'dev-dependencies': legacy }: Poetry = {}): [string, PoetryDependencies][] {
  const groups = [...byNormalName(group)].map(([name, one]): [string, PoetryDependencies] => [
    name,
    one.dependencies ?? {},
  ]);
  return legacy ? [...groups, ['dev', legacy]] : groups;
}

/** Every dependency of every table. */
export function poetryEntries(poetry: Poetry = {}): [name: string, PoetryDependency][] {
  return [poetry.dependencies, ...poetryGroups(poetry).map(([, table]) => table)].flatMap((table) => entriesOf(table));
}
