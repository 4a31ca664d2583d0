import { didYouMean } from '../support/suggest.js';
import type { Selector } from './model.js';
import type { Setting } from './setting.js';

/** The projects of the file, or `undefined` where they are not known yet. */
export type KnownProjects = readonly string[] | undefined;

function projectName(setting: Setting, known: KnownProjects): string {
  const name = setting.text();
  if (name === '.' || !known || known.includes(name)) return name;
  throw setting.error(`names the unknown project "${name}"`, didYouMean(name, known));
}

export function readSelectors(setting: Setting, known: KnownProjects): Selector[] {
  return setting.list().flatMap((item): Selector[] => {
    if (item.value.kind !== 'object') return [{ from: projectName(item, known) }];
    const { from = item.missing('from'), subprojects, publish } = item.object(['from', 'subprojects', 'publish']);
    if (subprojects && publish) throw publish.error('is the older name of "subprojects"', 'Keep one of the two.');
    const chosen = subprojects ?? publish ?? item.missing('subprojects');
    // The subprojects of the whole build are its projects.
    if (from.text() === '.') return chosen.list().map((project) => ({ from: projectName(project, known) }));
    return [{ from: projectName(from, known), subprojects: chosen.texts() }];
  });
}
