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

const builtWith = ({ dependsOn, aggregates }: Subproject): string[] => [...dependsOn, ...aggregates];

/** A subproject that only aggregates others is published when a dependent asks for it, since many share a name. */
export function publishes({ withheld, empty, aggregates }: Subproject): boolean {
  return withheld === undefined && !(empty && aggregates.length > 0);
}

type Choices = Pick<SbtConfig, 'projects' | 'exclude'> & Partial<Pick<SbtConfig, 'runTests' | 'testTasks'>>;

/** What is neither published nor tested may have rotted without `sbt test` minding. */
function inUse(reached: readonly Subproject[], { runTests, testTasks }: Choices): readonly Subproject[] {
  if (!runTests || testTasks?.join() !== 'test') return reached;
  return withDependencies(
    reached,
    reached.filter(({ current, tested, withheld }) => current || tested || !withheld),
  );
}

export interface Selection {
  readonly selected: readonly Subproject[];
  /** Neither left out by the configuration nor reached from the root. */
  readonly spare: readonly Subproject[];
  /** `selected` is what sbt's prompt reaches, less what is excluded. */
  readonly fromRoot: boolean;
  /** `projects` says what is handed on. */
  readonly named: boolean;
}

/** As in dbuild, `projects` brings along what it depends on or aggregates, and `exclude` takes out single ones. */
export function select(all: readonly Subproject[], config: Choices): Selection {
  const excluded = new Set(matching(all, config.exclude, 'exclude'));
  const kept = (subproject: Subproject): boolean => !excluded.has(subproject);
  const named = config.projects.length > 0;
  // At a root that has nothing and aggregates nothing, `test` would show nothing.
  const start = all.filter(
    (one) => one.current && (!one.empty || one.aggregates.length + one.testConfigurations.length > 0),
  );
  const rooted = inUse(subprojectsReached(all, start, builtWith), config).filter(kept);
  const fromRoot = !named && rooted.length > 0;
  const asked = (named ? matching(all, config.projects, 'projects') : all).filter(kept);
  const selected = fromRoot ? rooted : subprojectsReached(all, asked, builtWith).filter(kept);
  if (selected.length > 0) return { selected, spare: asked.filter((one) => !selected.includes(one)), fromRoot, named };
  throw new InputError('extra.projects and extra.exclude leave no subproject to build.', {
    remedy: `The build has ${all.map(({ name }) => name).join(', ')}.`,
  });
}

/** These subprojects and those of `among` that they depend on. */
export function withDependencies(among: readonly Subproject[], start: readonly Subproject[]): Subproject[] {
  return subprojectsReached(among, start, ({ dependsOn }) => dependsOn);
}

export const namesIn = (subprojects: readonly Subproject[]): string[] => subprojects.map(({ name }) => name);
