/** Environment markers, such as `python_version < "3.12" and extra == "test"`. */
import { normalised, type Requirement } from './requirement.js';
import { admits } from './specifiers.js';

/** By the names that markers use. */
export type MarkerValues = Readonly<Record<string, string>>;

const TOKEN = /"[^"]*"|'[^']*'|[()]|[<>=!~]+|not\s+in\b|[\w.]+/g;
const DEEPEST_NESTING = 100;

function compare(left: string, operator: string, right: string): boolean {
  if (operator.endsWith('in')) return right.includes(left) === (operator === 'in');
  if (/^\d/.test(left) && /^\d/.test(right)) return admits(operator + right, left);
  return operator === '!=' ? left !== right : operator.endsWith('=') && left === right;
}

export function holds(marker: string, values: MarkerValues): boolean {
  const tokens = (marker.match(TOKEN) ?? []).reverse();
  const take = (word: string): boolean => tokens.at(-1) === word && tokens.pop() !== undefined;
  const textOf = (token: string): string =>
    /^["']/.test(token) ? token.slice(1, -1) : (values[token.replace('.', '_')] ?? '');
  const term = (depth: number): boolean => {
    if (depth < DEEPEST_NESTING && take('(')) {
      const inner = either(depth + 1);
      take(')');
      return inner;
    }
    const [left = '', operator = '', right = ''] = [tokens.pop(), tokens.pop(), tokens.pop()];
    const read = [left, right].includes('extra') ? (token: string): string => normalised(textOf(token)) : textOf;
    return compare(read(left), operator, read(right));
  };
  const both = (depth: number): boolean => {
    let result = term(depth);
    while (take('and')) result = term(depth) && result;
    return result;
  };
  const either = (depth: number): boolean => {
    let result = both(depth);
    while (take('or')) result = both(depth) || result;
    return result;
  };
  return either(0);
}

export function applies({ marker }: Requirement, values: MarkerValues, extra = ''): boolean {
  return marker === undefined || holds(marker, { ...values, extra });
}

/** The extra that a requirement of a package's metadata belongs to. */
export function extraOf({ marker = '' }: Requirement): string | undefined {
  const extra = /\bextra\s*==\s*["']([^"']+)["']/.exec(marker)?.[1];
  return extra && normalised(extra);
}

/** A requirement that holds only where all these markers do. */
export function onlyWhere(requirement: Requirement, ...markers: readonly (string | undefined)[]): Requirement {
  const all = [requirement.marker, ...markers].filter(Boolean);
  return { ...requirement, marker: all.length > 1 ? all.map((marker) => `(${marker})`).join(' and ') : all[0] };
}
