/** dbuild's index of what a record deployed. */
import type { StoredModule } from '../engine/artifacts.js';
import { InputError } from '../support/errors.js';
import { staysInside } from './paths.js';

/** The Scala version and, for a plugin, sbt's: `_2.13`, `_3`, `_2.12.20`, `_2.12_1.0`. */
const CROSS_SUFFIX = /_(2\.\d+(?:\.\d+[^_]*)?|3(?:\.\d+\.\d+[^_]*)?)(?:_(\d+(?:\.\d+)?))?$/;

export function checkIndexFilename(filename: string): string {
  const path = filename.replace(/^(\.\/)+/, '');
  if (staysInside(path)) return path;
  throw new InputError(`The index's filename ${JSON.stringify(filename)} is not a file inside its target.`, {
    remedy: 'Write a relative name without "..", such as index.json.',
  });
}

function entryOf({ id, version, attributes }: StoredModule): object {
  const isJvm = id.includes(':');
  const cut = id.indexOf(isJvm ? ':' : '/');
  const artifact = id.slice(cut + 1);
  const [suffix = '', scala, sbt] = (isJvm && CROSS_SUFFIX.exec(artifact)) || [];
  return {
    organization: id.slice(0, Math.max(cut, 0)),
    name: artifact.slice(0, artifact.length - suffix.length),
    version,
    // A reader puts name and attributes together again, so these must be as the name had them.
    attributes: { scalaVersion: scala ?? null, sbtVersion: sbt ?? attributes?.sbtVersion ?? null },
  };
}

export function indexOf(modules: readonly StoredModule[]): string {
  return `${JSON.stringify({ modules: modules.map(entryOf) }, null, 2)}\n`;
}
