/** Version specifiers, as far as the numbers go. uv does the resolving; this serves Python's own version and notes. */
import { isOlderMajor } from '../versions.js';

interface Clause {
  readonly operator: string;
  readonly version: string;
}

function clausesOf(specifier: string): Clause[] {
  return [...specifier.matchAll(/(===|[<>=!~]=|[<>])\s*v?([^\s,]+)/g)].map(([, operator = '', version = '']) => ({
    operator,
    version,
  }));
}

function numbers(version: string): number[] {
  return (/^\d+(?:\.\d+)*/.exec(version)?.[0] ?? '0').split('.').map(Number);
}

export function compareVersions(a: string, b: string): number {
  const [ours, theirs] = [numbers(a), numbers(b)];
  const length = Math.max(ours.length, theirs.length);
  return Array.from({ length }, (_, at) => (ours[at] ?? 0) - (theirs[at] ?? 0)).find(Boolean) ?? 0;
}

function meets(version: string, { operator, version: bound }: Clause): boolean {
  const order = compareVersions(version, bound);
  const startsWith = (prefix: readonly number[]): boolean =>
    prefix.every((part, at) => part === (numbers(version)[at] ?? 0));
  const equal = bound.endsWith('.*') ? startsWith(numbers(bound)) : order === 0;
  const outcomes: Record<string, boolean> = {
    ...{ '<': order < 0, '<=': order <= 0, '>': order > 0, '>=': order >= 0 },
    ...{ '==': equal, '===': equal, '!=': !equal, '~=': order >= 0 && startsWith(numbers(bound).slice(0, -1)) },
  };
  return outcomes[operator] ?? false;
}

export function admits(specifier: string, version: string): boolean {
  return clausesOf(specifier).every((clause) => meets(version, clause));
}

/** Whether all that the specifier admits is of an older major version than `rebuilt`. */
export function stopsBefore(specifier: string, rebuilt: string): boolean {
  const [major = 0, minor = 0] = numbers(rebuilt);
  const first = major === 0 ? `0.${minor}` : `${major}.0`;
  return clausesOf(specifier).some((clause) => {
    if (meets(rebuilt, clause) || /^[>!]/.test(clause.operator)) return false;
    if (clause.operator === '<') return compareVersions(clause.version, first) <= 0;
    return isOlderMajor([...numbers(clause.version), 0].join('.'), rebuilt);
  });
}

/** With its lower bound first, where the engine looks for the version that is asked for. */
export function declaredRange(specifier: string): string {
  const isLower = ({ operator }: Clause): number => Number(/^[>=~]/.test(operator));
  const clauses = clausesOf(specifier).sort((a, b) => isLower(b) - isLower(a));
  return clauses.map(({ operator, version }) => operator + version).join(',') || '*';
}

export function pinOf(specifier: string): string | undefined {
  return /^===?([^,*]+)$/.exec(specifier)?.[1];
}

const PEP_440 = /^(\d+!)?\d+(\.\d+)*((a|b|rc)\d+)?(\.post\d+)?(\.dev\d+)?(\+[a-z0-9]+(\.[a-z0-9]+)*)?$/;

/** A version that a wheel can have. What PEP 440 has no place for becomes a local label, which ranges ignore. */
export function wheelVersion(version: string): string {
  if (PEP_440.test(version)) return version;
  const [, release = '0', rest = ''] = /^v?(\d+(?:\.\d+)*)?(.*)$/s.exec(version) ?? [];
  const label = rest.toLowerCase().match(/[a-z0-9]+/g);
  return label ? `${release}+${label.join('.')}` : release;
}
