import type { DbuildProject, ExtraKeys, ExtraOf } from '../../dbuild/model.js';
import { InputError } from '../../support/errors.js';
import { didYouMean } from '../../support/suggest.js';
import type { ArtifactKind } from '../jvm/pom.js';
import { RELEASE_KEYS, SAFE_NAME, wantedJars } from '../jvm/release.js';

export const IVY_KEYS = { ...RELEASE_KEYS, artifacts: 'records' } as const satisfies ExtraKeys;

export interface IvyArtifact extends ArtifactKind {
  readonly type: string;
  readonly configs: readonly string[];
}

const FIELDS = ['classifier', 'type', 'ext', 'configs'];
const TYPES: Readonly<Record<string, string>> = { sources: 'src', javadoc: 'doc' };

function artifactOf(record: Readonly<Record<string, unknown>>, project: string): IvyArtifact {
  const unknown = Object.keys(record).find((key) => !FIELDS.includes(key));
  if (unknown)
    throw new InputError(`extra.artifacts of ${project} has the unknown key ${unknown}.`, {
      remedy: didYouMean(unknown, FIELDS),
    });
  const name = (value: unknown): string => {
    if (typeof value === 'string' && (value === '' || SAFE_NAME.test(value))) return value;
    throw new InputError(`extra.artifacts of ${project} holds ${JSON.stringify(value)}.`, {
      remedy: 'Write a name of letters, digits, dots and dashes.',
    });
  };
  const { classifier = '', type, ext, configs = 'default' } = record;
  return {
    classifier: name(classifier),
    type: name(type || 'jar'),
    extension: name(ext || 'jar'),
    configs: [configs].flat().map(name),
  };
}

export function wantedArtifacts({ name, extra }: DbuildProject): IvyArtifact[] {
  const { artifacts = [] } = extra as ExtraOf<typeof IVY_KEYS>;
  const jars = wantedJars(extra).map((kind) => ({
    ...kind,
    type: TYPES[kind.classifier] ?? 'jar',
    configs: ['default'],
  }));
  const all = [...jars, ...artifacts.map((record) => artifactOf(record, name))];
  return [...new Map(all.map((artifact) => [`${artifact.classifier}.${artifact.extension}`, artifact])).values()];
}
