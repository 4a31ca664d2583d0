import type { Landing } from '../../bot/landing.js';
import { SIGNALS, titleOf } from '../../bot/standing.js';
import { annotationsOf, type CheckState } from '../../github/checks.js';
import { link, oneLine, plain } from '../../report/escape.js';
import { markdownReport } from '../../report/markdown.js';
import type { RunView } from '../../result/result.js';
import { type Run, runStanding } from '../runs/run.js';
import type { KnownCommunity } from '../store/communities.js';

/** How a run is shown outside. */

export interface Addresses {
  readonly serverUrl: string;
  readonly publicUrl: string;
}

export function runUrl({ publicUrl }: Addresses, { id }: Run): string {
  return `${publicUrl}/runs/${id}`;
}

export function healthUrl({ publicUrl }: Addresses, { keeper, secret, private: isPrivate }: KnownCommunity): string {
  return `${publicUrl}/health/${isPrivate ? secret : keeper}`;
}

/** With the addresses of the log pages in place of this machine's paths. */
export function publicView(addresses: Addresses, run: Run): RunView {
  const projects = run.view.projects.map((row) => ({
    ...row,
    log: row.log && `${runUrl(addresses, run)}/logs/${encodeURIComponent(row.id)}`,
  }));
  return { ...run.view, projects };
}

export function reportOf(addresses: Addresses, run: Run, { companion = false } = {}): string {
  const { plan, awaiting, pull, ending, view } = run;
  if (ending === 'ignored')
    return `⏭️ Not validated: ${view.notes[0]} To validate it all the same, comment \`/restart\`.`;
  return markdownReport(publicView(addresses, run), {
    ...{ serverUrl: addresses.serverUrl, dbuildFile: plan?.file, runUrl: runUrl(addresses, run), awaiting, companion },
    restartUrl: pull && `${runUrl(addresses, run)}/restart`,
  });
}

/** `community` adds a link to its health, which is how a private one's address becomes known. */
export function checkOf(addresses: Addresses, run: Run, community?: KnownCommunity): CheckState {
  // The check is written once for each state, so while it runs a tally would soon be stale.
  const shown = run.state === 'done' ? run.view : { ...run.view, projects: [] };
  const report = run.state === 'done' ? reportOf(addresses, run) : `[Follow the run](${runUrl(addresses, run)})\n`;
  return {
    state: SIGNALS[runStanding(run)].check,
    title: oneLine(titleOf(shown, run), 200),
    summary: community ? `${report}\n${link('The health of the branches', healthUrl(addresses, community))}` : report,
    detailsUrl: runUrl(addresses, run),
    annotations: annotationsOf(shown),
  };
}

export function landingCheckOf({ state, title }: Landing): CheckState {
  const rule = 'This check waits until each `Depends-On:` pull request outside a cycle is merged.';
  const summary = `${plain(title, 1000)}\n\n${rule}`;
  return { state: state === 'pending' ? 'in_progress' : state, title: oneLine(title, 200), summary, annotations: [] };
}
