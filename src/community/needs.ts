import { didYouMean } from '../support/suggest.js';
import type { Section } from './community.js';
import type { Entry } from './entry.js';

/** An edge that can never be found would fail every run. */
export function checkNeeds(entries: readonly Entry[], sections: readonly Section[]): void {
  const built = new Map(sections.flatMap(({ projects }) => projects.map(({ name, build }) => [name, build] as const)));
  for (const { name, needs, setting } of entries) {
    for (const item of (needs && setting.entries().get('needs')?.list()) || []) {
      const sibling = item.text();
      if (sibling === name) throw item.error('names the project itself', 'Name the siblings that it is built on.');
      if (!built.has(sibling))
        throw item.error(`names "${sibling}", which is no project`, didYouMean(sibling, built.keys()));
      if (!built.get(sibling)) throw item.error(`names ${sibling}, which is not built`, 'Remove its "build: false".');
    }
  }
}
