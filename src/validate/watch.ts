/** While a run goes: points out the failures of projects that are known to pass without the change. */
import type { Reports } from '../engine/report.js';
import { standingOf } from './baseline.js';
import type { Loaded } from './engines.js';
import type { InquiryServices } from './inquiry.js';

export function watchForRegressions(
  baseline: Loaded,
  { changed, history, audience }: InquiryServices,
): (reports: Reports) => void {
  const seen = new Set<string>();
  return (reports) => {
    const failed = baseline.pinned.filter(({ name }) => reports.get(name)?.status === 'failed' && !seen.has(name));
    if (failed.length === 0) return;
    const standing = standingOf(changed, reports);
    for (const project of failed) {
      seen.add(project.name);
      if (standing(project.name) !== 'differs') continue;
      void history.known(project).then((known) => known?.failing.length === 0 && audience.onLikely(project.name, true));
    }
  };
}
