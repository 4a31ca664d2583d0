/** A released module that is fetched in place of being built: what `aether` and `ivy` have in common. */
import type { DbuildProject, ExtraKeys, ExtraOf } from '../../dbuild/model.js';
import { InputError } from '../../support/errors.js';
import type { ArtifactKind, PomDependency } from './pom.js';

export const RELEASE_KEYS = {
  'main-jar': 'flag',
  sources: 'flag',
  javadoc: 'flag',
  // dbuild writes this into the repeatable configuration that it prints.
  'snapshot-marker': 'text',
} as const satisfies ExtraKeys;

export interface Coordinates {
  readonly id: string;
  readonly version: string;
}

export interface ReleaseFile extends ArtifactKind {
  readonly path: string;
}

export interface Release {
  readonly dependencies: readonly PomDependency[];
  /** Without the descriptor. */
  readonly files: readonly ReleaseFile[];
}

/** It becomes part of a path. */
export const SAFE_NAME = /^\w[\w.+-]*$/;

export function coordinatesOf({ name, system, uri }: DbuildProject): Coordinates {
  const [, scheme, group = '', artifact = '', version = ''] = /^(\w+):([^#]*)#([^;]*);(.*)$/.exec(uri) ?? [];
  if (scheme === system && [group, artifact, version].every((part) => SAFE_NAME.test(part) && !part.includes('..'))) {
    return { id: `${group}:${artifact}`, version };
  }
  throw new InputError(`The uri of ${name} is "${uri}", which names no module.`, {
    remedy: `Write "${system}:organization#name;version" with one exact version, as in "${system}:org.scala-lang#scala-library;2.13.16".`,
  });
}

/** Whether the same uri can give other files tomorrow. */
export function isChanging({ uri }: DbuildProject): boolean {
  return /(-SNAPSHOT|\+|;latest\.\w+|;LATEST|;RELEASE)$/.test(uri);
}

export function wantedJars(extra: ExtraOf<typeof RELEASE_KEYS>): ArtifactKind[] {
  const wanted = { '': extra['main-jar'] ?? true, sources: extra.sources, javadoc: extra.javadoc };
  return Object.entries(wanted).flatMap(([classifier, on]) => (on ? { classifier, extension: 'jar' } : []));
}
