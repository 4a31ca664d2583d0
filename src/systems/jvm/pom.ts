import { tag } from './xml.js';

export interface PomDependency {
  readonly id: string;
  readonly version: string;
  readonly scope: string;
  readonly classifier?: string;
  readonly type?: string;
  readonly optional: boolean;
  /** Ids, in which either half may be `*`. */
  readonly exclusions: readonly string[];
}

/** One file of a module. */
export interface ArtifactKind {
  readonly classifier: string;
  readonly extension: string;
}

export const POM: ArtifactKind = { classifier: '', extension: 'pom' };

/** Where the file lies in an output folder. */
export function mavenPath(id: string, version: string, { classifier, extension }: ArtifactKind): string {
  const [group = '', name = ''] = id.split(':');
  const file = `${[name, version, classifier].filter(Boolean).join('-')}.${extension}`;
  return ['maven', ...group.split('.'), name, version, file].join('/');
}

function idTags(id: string): string[] {
  const [group, name] = id.split(':');
  return [tag('groupId', group), tag('artifactId', name)];
}

function dependencyTag({ id, version, scope, classifier, type, optional, exclusions }: PomDependency): string {
  return tag('dependency', [
    ...idTags(id),
    tag('version', version),
    tag('type', type === 'jar' ? undefined : type),
    tag('classifier', classifier || undefined),
    tag('scope', scope || undefined),
    tag('optional', optional ? 'true' : undefined),
    tag('exclusions', exclusions.length > 0 ? exclusions.map((other) => tag('exclusion', idTags(other))) : undefined),
  ]);
}

export function pomText(
  id: string,
  version: string,
  packaging: string,
  dependencies: readonly PomDependency[],
): string {
  const module = [...idTags(id), tag('version', version), tag('packaging', packaging)];
  return tag('project', [
    tag('modelVersion', '4.0.0'),
    ...module,
    tag('dependencies', dependencies.map(dependencyTag)),
  ]);
}
