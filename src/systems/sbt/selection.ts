import picomatch from 'picomatch';
import { InputError } from '../../support/errors.js';
import { reachable } from '../../support/reachable.js';
import { didYouMean } from '../../support/suggest.js';
import type { SbtConfig } from './keys.js';
import type { Subproject } from './protocol.js';

/** dbuild's name for the root project, where sbt derives one from the folder. */
const ROOT = 'default-sbt-project';

function matching(all: readonly Subproject[], patterns: readonly string[], key: string): Subproject[] {
  return patterns.flatMap((pattern) => {
    const exact = all.filter(({ name, root }) => name === pattern || (root && pattern === ROOT));
    if (exact.length > 0) return exact;
    if (/[*?[]/.test(pattern)) {
      const matches = picomatch(pattern, { nonegate: true, noextglob: true, nobrace: true, posix: true, dot: true });
      return all.filter(({ name }) => matches(name));
    }
    const names = all.map(({ name }) => name);
    throw new InputError(`extra.${key} names the subproject "${pattern}", which the build does not have.`, {
      remedy: didYouMean(pattern, names),
    });
  });
}

export function subprojectsReached(
  all: readonly Subproject[],
  start: readonly Subproject[],
  next: (subproject: Subproject) => readonly string[],
): Subproject[] {
  const byName = new Map(all.map((subproject) => [subproject.name, subproject]));
  const names = reachable(
    start.map(({ name }) => name),
    (name) => {
      const subproject = byName.get(name);
      return subproject ? next(subproject) : [];
    },
  );
  return all.filter(({ name }) => names.has(name));
}

/** As in dbuild: `projects` brings along what it depends on or aggregates, and `exclude` takes out single ones. */
export function select(all: readonly Subproject[], config: Pick<SbtConfig, 'projects' | 'exclude'>): Subproject[] {
  const excluded = new Set(matching(all, config.exclude, 'exclude'));
  const kept = (subproject: Subproject): boolean => !excluded.has(subproject);
  const asked = config.projects.length > 0 ? matching(all, config.projects, 'projects') : all;
  const selected = subprojectsReached(all, asked.filter(kept), (one) => [...one.dependsOn, ...one.aggregates]).filter(
    kept,
  );
  if (selected.length > 0) return selected;
  throw new InputError('extra.projects and extra.exclude leave no subproject to build.', {
    remedy: `The build has ${all.map(({ name }) => name).join(', ')}.`,
  });
}
