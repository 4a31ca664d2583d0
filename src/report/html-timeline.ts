import type { ProjectView } from '../result/result.js';
import { type Html, html } from './html.js';
import { duration, rowName } from './wording.js';

const THINNEST_PERCENT = 0.6;

/** One bar for each project that has started. `now` ends the bars of those still running. */
export function htmlTimeline(projects: readonly ProjectView[], now: number): Html | undefined {
  const spans = projects
    .flatMap((row) => {
      const start = Date.parse(row.startedAt ?? '');
      const end = row.status === 'running' ? now : Date.parse(row.finishedAt ?? row.startedAt ?? '');
      return Number.isNaN(start) ? [] : [{ row, start, end: Math.max(start, end) }];
    })
    .sort((a, b) => a.start - b.start);
  const first = spans[0]?.start;
  if (first === undefined) return undefined;
  const total = Math.max(1, ...spans.map(({ end }) => end - first));
  const bars = spans.map(({ row, start, end }) => {
    const width = Math.max(THINNEST_PERCENT, (100 * (end - start)) / total);
    const left = Math.min(100 - width, (100 * (start - first)) / total);
    return html`<span>${rowName(row)}</span>
<svg class="${row.status}" height="14" aria-hidden="true"><rect x="${left.toFixed(2)}%" width="${width.toFixed(2)}%" height="14" rx="3"/></svg>
<span class="quiet">${row.cached ? 'cached' : duration((end - start) / 1000)}</span>`;
  });
  return html`<div class="timeline">${bars}</div>`;
}
