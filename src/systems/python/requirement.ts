/** Requirements as PEP 508 writes them. */

export interface Requirement {
  /** Normalised, like the extras. */
  readonly name: string;
  readonly extras: readonly string[];
  /** Such as `>=1,<2`. It may be empty. */
  readonly specifier: string;
  readonly url?: string;
  readonly marker?: string;
}

const LONGEST_REQUIREMENT = 10_000;
const HEAD = /^([A-Za-z0-9](?:[\w.-]*[A-Za-z0-9])?)\s*(?:\[([\w\s.,-]*)\])?\s*/;
const SPECIFIER = /^(?:(?:[<>]=?|[=!~]=|===)[\w.*+!-]+(?:,|$))*$/;

export function normalised(name: string): string {
  return name.toLowerCase().replace(/[-_.]+/g, '-');
}

/** The prefix keeps it apart from an npm package of the same name. */
export function idOf(name: string): string {
  return `pypi/${name}`;
}

export function nameOf(id: string): string | undefined {
  return /^pypi\/(.+)$/.exec(id)?.[1];
}

export function requirementOn(name: string, extras: readonly string[] = []): Requirement {
  return { name, extras, specifier: '' };
}

export function extrasIn(list = ''): string[] {
  return list.split(',').flatMap((extra) => normalised(extra.trim()) || []);
}

export function parseRequirement(written: string): Requirement | undefined {
  const text = written.trim();
  const [head, name, extras] = (text.length <= LONGEST_REQUIREMENT && HEAD.exec(text)) || [];
  if (!head || !name) return undefined;
  const rest = text.slice(head.length);
  const base = requirementOn(normalised(name), extrasIn(extras));
  if (rest.startsWith('@')) {
    const [, url, marker] = /^@\s*(\S+?)(?:(?:\s+;|;\s)\s*(.*))?$/.exec(rest) ?? [];
    return url ? { ...base, url, marker } : undefined;
  }
  const [versions = '', ...marker] = rest.split(';');
  const specifier = versions.replace(/[\s()]/g, '');
  return SPECIFIER.test(specifier) ? { ...base, specifier, marker: marker.join(';').trim() || undefined } : undefined;
}

export function formatRequirement({ name, extras, specifier, url, marker }: Requirement): string {
  const head = extras.length > 0 ? `${name}[${extras.join(',')}]` : name;
  return `${head}${url ? ` @ ${url}` : specifier}${marker ? ` ; ${marker}` : ''}`;
}
