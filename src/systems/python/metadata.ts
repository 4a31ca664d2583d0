import { normalised, parseRequirement, type Requirement } from './requirement.js';

/** What a distribution says of itself. */
export interface Metadata {
  readonly name: string;
  readonly version: string;
  /** Those of an extra have `extra == "…"` in their marker. */
  readonly requires: readonly Requirement[];
  readonly extras: readonly string[];
  readonly origins: readonly string[];
}

/** The addresses of the code. A home page stands in only where there is none, since plugins name their host's there. */
export function originsAmong(urls: readonly (readonly [label: string, url: string])[]): string[] {
  const labelled = (pattern: RegExp): string[] => urls.flatMap(([label, url]) => (pattern.test(label) ? url : []));
  const code = labelled(/^(source|repo|code|git)/i);
  return code.length > 0 ? code : labelled(/^home/i);
}

/** Reads a `METADATA` file. `undefined`: it has no name that a package could have. */
export function parseMetadata(text: string): Metadata | undefined {
  const head = (text.split(/\r?\n\r?\n/, 1)[0] ?? '').replace(/\r?\n[ \t]+/g, ' ');
  const fields = [...head.matchAll(/^([\w-]+):(.*)$/gm)];
  const all = (field: string): string[] =>
    fields.flatMap(([, key = '', value = '']) => (key.toLowerCase() === field ? value.trim() : []));
  const [[name = ''], [version = '']] = [all('name'), all('version')];
  if (!/^[A-Za-z0-9][\w.-]*$/.test(name)) return undefined;
  const urls = all('project-url').map((entry) => [entry, entry.slice(entry.indexOf(',') + 1).trim()] as const);
  return {
    name: normalised(name),
    version,
    requires: all('requires-dist').flatMap((line) => parseRequirement(line) ?? []),
    extras: all('provides-extra').map(normalised),
    origins: originsAmong([...urls, ...all('home-page').map((url) => ['home', url] as const)]),
  };
}
