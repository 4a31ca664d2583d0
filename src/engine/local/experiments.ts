/** Has the edges proven that no resolved tree shows, and keeps each proof until the project or its tools change. */
import { listed } from '../../support/words.js';
import { BuildFailure } from '../../systems/failure.js';
import { familyOf } from '../../systems/modules.js';
import type { Publication } from '../../systems/system.js';
import type { StoredModule } from '../artifacts.js';
import type { BuildTask, Findings } from '../executor.js';
import { givenModules } from '../supplies.js';
import type { Entries } from './entries.js';

export interface Trying {
  /** Absent if the build did not get as far as publishing. */
  readonly experiment: Publication['experiment'];
  /** A build that has failed keeps its own failure, and without a proof counts as not built on that sibling. */
  readonly failed: boolean;
  readonly entries: Pick<Entries<unknown>, 'lasting'>;
  readonly clean: boolean;
  onStart(): void;
}

function modulesBySibling({ upstream, expected }: BuildTask): StoredModule[][] {
  const families = new Set(expected.flatMap(({ id, byExperiment }) => (byExperiment ? [familyOf(id)] : [])));
  if (families.size === 0) return [];
  return upstream
    .map(({ artifacts }) => artifacts.modules.filter(({ id }) => families.has(familyOf(id))))
    .filter((modules) => modules.length > 0);
}

export async function proveByExperiments(
  task: BuildTask,
  { experiment, failed, entries, clean, onStart }: Trying,
): Promise<Pick<Findings, 'resolved' | 'notes'>> {
  const [proven, notes]: [StoredModule[], string[]] = [[], []];
  for (const modules of modulesBySibling(task)) {
    const ids = modules.map(({ id }) => id);
    // Another sibling, or a wider network, could supply a copy.
    const setting = [[...givenModules(task.upstream).keys()].sort(), task.network?.reach];
    const proof = entries.lasting<true>(['experiment', ids, setting]);
    if (!(await proof.read())) {
      if (failed && (task.trial || !experiment)) continue;
      if (!experiment) throw new Error(`${task.project.system} makes no experiments.`);
      onStart();
      try {
        await experiment(ids);
      } catch (error) {
        if (!failed || !(error instanceof BuildFailure)) throw error;
        notes.push(`No experiment shows that it is built on ${listed(ids)}.`);
        continue;
      }
      await proof.write(true, clean).catch(() => notes.push('The cache could not be written.'));
    }
    proven.push(...modules);
  }
  return { resolved: proven.map(({ id, version }) => ({ id, version, level: 0, byExperiment: true })), notes };
}
