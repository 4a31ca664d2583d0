import { annotationsOf, type CheckState, conclusionOf } from '../../github/checks.js';
import { oneLine } from '../../report/escape.js';
import { markdownReport } from '../../report/markdown.js';
import { headline } from '../../report/wording.js';
import type { RunView } from '../../result/result.js';
import type { Run } from '../runs/run.js';

/** How a run is shown outside. */

export interface Site {
  readonly serverUrl: string;
  readonly publicUrl: string;
}

export function runUrl({ publicUrl }: Site, { id }: Run): string {
  return `${publicUrl}/runs/${id}`;
}

/** With the addresses of the log pages in place of this machine's paths. */
export function publicView(site: Site, run: Run): RunView {
  const projects = run.view.projects.map((row) => ({
    ...row,
    log: row.log && `${runUrl(site, run)}/logs/${encodeURIComponent(row.id)}`,
  }));
  return { ...run.view, projects };
}

export function reportOf(site: Site, run: Run, { companion = false } = {}): string {
  const { plan, awaiting, pull, ending, view } = run;
  if (ending === 'ignored')
    return `⏭️ Not validated: ${view.notes[0]} To validate it all the same, comment \`/restart\`.`;
  return markdownReport(publicView(site, run), {
    ...{ serverUrl: site.serverUrl, dbuildFile: plan?.file, runUrl: runUrl(site, run), awaiting, companion },
    restartUrl: pull && `${runUrl(site, run)}/restart`,
  });
}

function stateOf({ state, ending, view, allowInconclusive }: Run): CheckState['state'] {
  if (state !== 'done') return state === 'running' ? 'in_progress' : 'queued';
  if (ending) return ending === 'ignored' ? 'skipped' : 'action_required';
  return conclusionOf(view, allowInconclusive);
}

const TITLES = {
  ignored: 'Only ignored paths changed',
  waiting: 'Waiting for a maintainer’s /restart',
  outdated: 'Out of date: comment /restart',
};

export function checkOf(site: Site, run: Run): CheckState {
  // The check is written once for each state, so while it runs a tally would soon be stale.
  const shown = run.state === 'done' ? run : { ...run, view: { ...run.view, projects: [] } };
  return {
    state: stateOf(run),
    title: run.ending ? TITLES[run.ending] : oneLine(headline(shown.view), 200),
    summary: run.state === 'done' ? reportOf(site, run) : `[Follow the run](${runUrl(site, run)})`,
    detailsUrl: runUrl(site, run),
    annotations: annotationsOf(shown.view),
  };
}
