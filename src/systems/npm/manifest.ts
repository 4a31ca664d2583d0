import { relative } from 'node:path';
import * as z from 'zod';
import { InputError, messageOf } from '../../support/errors.js';
import { regularFileIn } from '../../support/files.js';
import { readTextFile } from '../../support/text-file.js';
import { BuildFailure } from '../failure.js';

export const DEPENDENCY_FIELDS = [
  'dependencies',
  'optionalDependencies',
  'devDependencies',
  'peerDependencies',
] as const;

/** Lockfiles of large monorepos reach tens of megabytes. */
const MAX_BYTES = 128 * 1024 * 1024;

const texts = z.record(z.string(), z.string()).optional();
const table = z.record(z.string(), z.unknown()).optional();

const MANIFEST = z.looseObject({
  name: z.string().optional(),
  version: z.string().optional(),
  packageManager: z.string().optional(),
  scripts: table,
  dependencies: texts,
  optionalDependencies: texts,
  devDependencies: texts,
  peerDependencies: texts,
  peerDependenciesMeta: table,
  overrides: table,
  resolutions: table,
  pnpm: z.looseObject({ overrides: table }).optional(),
});

export type Manifest = z.infer<typeof MANIFEST>;

export function definitionFailure(summary: string): BuildFailure {
  return new BuildFailure({ phase: 'extract', summary, excerpt: summary });
}

export function parseManifest(text: string, name: string): Manifest {
  let value: unknown;
  try {
    value = JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch (error) {
    throw definitionFailure(`${name} is not valid JSON: ${messageOf(error).replace(/\s+/g, ' ')}`);
  }
  // The package managers take `null` for a field that is not there.
  for (const key of Object.keys(MANIFEST.shape)) if (Object(value)[key] === null) delete Object(value)[key];
  const issue = MANIFEST.safeParse(value).error?.issues[0];
  if (issue) throw definitionFailure(`${name}: ${[issue.path.join('.'), issue.message].filter(Boolean).join(': ')}.`);
  // The value as it was read, because the parsed copy has its keys in another order.
  return value as Manifest;
}

/** A text file of the checkout, or `undefined` if it is missing or a link out of it. */
export async function readProjectFile(checkoutDir: string, path: string): Promise<string | undefined> {
  const file = await regularFileIn(checkoutDir, path);
  try {
    return file === undefined ? undefined : readTextFile(file, { maxBytes: MAX_BYTES, stray: 'replace' });
  } catch (error) {
    if (error instanceof InputError) throw definitionFailure(`${relative(checkoutDir, path)}: ${error.problem}`);
    throw error;
  }
}

/** Laid out `like` the file that it replaces, since a test script may check the formatting. */
export function manifestText(manifest: object, like = ''): string {
  const text = `${JSON.stringify(manifest, null, /^[ \t]+(?=")/m.exec(like)?.[0] ?? 2)}\n`;
  return like.includes('\r\n') ? text.replaceAll('\n', '\r\n') : text;
}

/** The package that a dependency installs, which differs from its key for an alias (`"old": "npm:lib@1"`). */
export function targetOf(key: string, spec: string): string {
  return /^npm:(@[^/@]+\/[^@]+|[^@]+(?=@)|[a-z][\w.-]*$)/i.exec(spec)?.[1] ?? key;
}

export function dependenciesOf(manifest: Manifest): { key: string; id: string; spec: string; field: string }[] {
  return DEPENDENCY_FIELDS.flatMap((field) =>
    Object.entries(manifest[field] ?? {}).map(([key, spec]) => ({ key, id: targetOf(key, spec), spec, field })),
  );
}

/** Nobody installs such a peer, unless something else asks for it. */
export function isOptionalPeer(manifest: Manifest, key: string): boolean {
  return Boolean(Object(manifest.peerDependenciesMeta?.[key]).optional);
}

/** The text of a script, or nothing. */
export function scriptOf(manifest: Manifest, name: string): string {
  const script = manifest.scripts?.[name];
  return typeof script === 'string' ? script.trim() : '';
}

const HOSTS: Readonly<Record<string, string>> = {
  github: 'github.com',
  gitlab: 'gitlab.com',
  bitbucket: 'bitbucket.org',
};

/** The address in a `repository` field, with npm's short forms written out. */
export function originsOf(repository: unknown): string[] {
  const address: unknown = Object(repository).url ?? repository;
  if (typeof address !== 'string' || address === '') return [];
  const [, host = 'github', path] = /^(?:(github|gitlab|bitbucket):)?(\w[\w.-]*\/[\w.-]+)(?:#.*)?$/.exec(address) ?? [];
  return [path ? `https://${HOSTS[host]}/${path}` : address];
}
