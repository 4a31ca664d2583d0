import { join } from 'node:path';
import { type Document, parseDocument } from 'yaml';
import { definitionFailure, readProjectFile } from './manifest.js';

export type Table = Record<string, unknown>;

export const isTable = (value: unknown): value is Table =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const pnpmWorkspaceFile = (rootDir: string): string => join(rootDir, 'pnpm-workspace.yaml');

/** pnpm's workspace file, which holds the same settings as `pnpm` in package.json. It keeps its comments. */
export async function readPnpmSettings(checkoutDir: string, rootDir: string): Promise<Document> {
  const settings = parseDocument((await readProjectFile(checkoutDir, pnpmWorkspaceFile(rootDir))) ?? '');
  if (settings.errors[0]) throw definitionFailure(`pnpm-workspace.yaml: ${settings.errors[0].message}`);
  return settings;
}

/** The name in a key such as `@acme/lib@1.2`. */
export function nameIn(selector: string): string {
  return selector.replace(/(?!^)@.*/, '');
}
