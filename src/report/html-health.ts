/** The page of a community's branches, and its badge. */
import { counted } from '../support/words.js';
import { type Html, html, htmlPage, outsideLink } from './html.js';

export type Condition = 'passing' | 'broken' | 'flaky' | 'unknown';

/** One run of the branches. */
export interface BranchResult {
  readonly runId: string;
  readonly at: number;
  readonly projects: readonly {
    name: string;
    condition: Condition;
    words: string;
    ref: string | null;
    commit: string | null;
  }[];
  /** Why it shows nothing. */
  readonly problem?: string | undefined;
}

export interface Flake {
  readonly project: string;
  readonly test: string;
  readonly times: number;
  /** Of the last time. */
  readonly at: number;
  readonly runId: string;
}

export interface HealthPage {
  readonly keeper: string;
  /** Oldest first. */
  readonly results: readonly BranchResult[];
  readonly broken: readonly { readonly name: string; readonly since: string }[];
  readonly flakes: readonly Flake[];
  readonly issueUrl?: string | undefined;
  readonly refusal?: string | undefined;
  readonly nextAt?: number | undefined;
  readonly serverUrl: string;
  readonly url: string;
  /** Leads from the page to the top of the site. */
  readonly root: string;
}

interface Summary {
  readonly tone: 'passed' | 'failed' | 'error' | 'none';
  readonly words: string;
}

/** The marks differ in shape too, for those who cannot tell the colours apart. */
const LOOKS: Readonly<Record<Condition, { tone: Summary['tone']; mark: string }>> = {
  passing: { tone: 'passed', mark: '✓' },
  broken: { tone: 'failed', mark: '✕' },
  flaky: { tone: 'error', mark: '~' },
  unknown: { tone: 'none', mark: '?' },
};
const BADGE_COLOURS = { passed: '#18742f', failed: '#c4202c', error: '#8a5d00', none: '#59636e' };

function timeText(at: number): string {
  return `${new Date(at).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}

/** Passing takes a last run in which every project was seen to pass. */
function summaryOf({ results, broken }: Pick<HealthPage, 'results' | 'broken'>): Summary {
  const last = results.at(-1);
  if (broken.length > 0) return { tone: 'failed', words: `${broken.length} broken` };
  if (!last) return { tone: 'none', words: 'no run yet' };
  if (last.problem || last.projects.some(({ condition }) => condition === 'unknown'))
    return { tone: 'error', words: 'unknown' };
  const flaky = last.projects.filter(({ condition }) => condition === 'flaky').length;
  return flaky > 0 ? { tone: 'error', words: `${flaky} flaky` } : { tone: 'passed', words: 'passing' };
}

export function healthBadge(page: Pick<HealthPage, 'results' | 'broken'>): string {
  const { tone, words } = summaryOf(page);
  const [left, right] = [106, 14 + 7 * words.length];
  return html`<svg xmlns="http://www.w3.org/2000/svg" width="${left + right}" height="20" role="img" aria-label="community build: ${words}">
<rect width="${left + right}" height="20" rx="3" fill="${BADGE_COLOURS[tone]}"/><path d="M3 0H${left}V20H3a3 3 0 0 1-3-3V3a3 3 0 0 1 3-3" fill="#444"/>
<g fill="#fff" font-family="Verdana,DejaVu Sans,sans-serif" font-size="11" text-anchor="middle">
<text x="${left / 2}" y="14" textLength="${left - 12}">community build</text><text x="${left + right / 2}" y="14">${words}</text></g></svg>
`.markup;
}

function projectTable({ results, broken, root }: HealthPage): Html | undefined {
  const projects = results.findLast((result) => result.projects.length > 0)?.projects ?? [];
  const since = new Map(broken.map((one) => [one.name, one.since]));
  const byName = results.map((result) => new Map(result.projects.map((project) => [project.name, project])));
  const rows = projects
    .toSorted((a, b) => Number(since.has(b.name)) - Number(since.has(a.name)))
    .map(({ name, ref, words, condition }) => {
      const marks = results.map(({ runId, at }, index) => {
        const then = byName[index]?.get(name);
        const { tone, mark } = LOOKS[then?.condition ?? 'unknown'];
        const label = `${timeText(at)}: ${then?.words ?? 'not built'}`;
        return html`<a class="${tone}" href="${root}runs/${runId}" title="${label}" aria-label="${label}">${mark}</a>`;
      });
      return html`<tr><th scope="row">${name} <small>${ref}</small></th><td><div class="history">${marks}</div></td>
<td class="state ${LOOKS[condition].tone}">${words} ${since.has(name) && html`<small>broken since ${since.get(name)}</small>`}</td></tr>`;
    });
  if (rows.length === 0) return undefined;
  return html`<table class="projects health"><thead><tr><th>Project</th><th>Recent runs, oldest first</th><th>Last result</th></tr></thead><tbody>${rows}</tbody></table>`;
}

function flakeList({ flakes, root }: HealthPage): Html {
  if (flakes.length === 0) return html`<p class="quiet">None was seen in the last 30 days.</p>`;
  const items = flakes.map(
    ({ project, test, times, at, runId }) =>
      html`<li><strong>${project}</strong>: ${test} <small>${counted(times, 'time')} in 30 days, last on <a href="${root}runs/${runId}">${timeText(at)}</a></small></li>`,
  );
  return html`<ul>${items}</ul>`;
}

export function healthPage(page: HealthPage): string {
  const { keeper, results, issueUrl, refusal, nextAt, serverUrl, url, root } = page;
  const { tone, words } = summaryOf(page);
  const last = results.at(-1);
  const facts = [last && `Last run ${timeText(last.at)}`, nextAt && `next scheduled run ${timeText(nextAt)}`];
  const main = html`<main><header><h1>The branches of ${outsideLink(keeper, `${serverUrl}/${keeper}`)}’s community</h1>
<p class="verdict ${tone}"><strong>${words.toUpperCase()}</strong></p>
<p class="quiet">${facts.filter(Boolean).join(' · ') || 'They are built on a push to a default branch, and on the community file’s schedule.'}</p>
<nav>${last && html`<a href="${root}runs/${last.runId}">The last run</a>`}${issueUrl && outsideLink('The issue', issueUrl)}</nav></header>
${[refusal, last?.problem].map((text) => text && html`<pre class="problem">${text}</pre>`)}${projectTable(page)}
<section><h2>Flaky tests</h2>${flakeList(page)}</section>
<section><h2>Badge</h2><p>${{ markup: healthBadge(page) }}</p><pre>[![community build](${url}/badge.svg)](${url})</pre></section></main>`;
  return htmlPage(`${words} · ${keeper}`, root, main);
}
