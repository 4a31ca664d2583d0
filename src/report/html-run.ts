import type { Deployment, ProjectView, RunView, Subject } from '../result/result.js';
import { counted, listed } from '../support/words.js';
import { type Html, html, htmlPage, outsideLink } from './html.js';
import { htmlGraph } from './html-graph.js';
import { htmlTimeline } from './html-timeline.js';
import type { Unapproved } from './markdown.js';
import { failuresOf, tableOrder } from './order.js';
import { canReproduce, checkoutCommand } from './reproduce.js';
import { allNotes, duration, rowIcon, rowName, rowWords, shownBy, tally, verdictOf, WHY } from './wording.js';

/** The page at `/runs/<id>`. A row's `log` only says whether it has one. */
export interface RunPage {
  readonly id: string;
  readonly run: RunView;
  readonly serverUrl: string;
  readonly hasFile: boolean;
  readonly awaiting: readonly Unapproved[];
  readonly now: number;
}

export function subjectName(subject: Subject | null): string {
  if (!subject) return 'The branches';
  return subject.number === null ? `${subject.repo} merge queue` : `${subject.repo}#${subject.number}`;
}

function subjectUrl({ repo, number, commit }: Subject, serverUrl: string): string {
  return `${serverUrl}/${repo}/${number === null ? `commit/${commit}` : `pull/${number}`}`;
}

function commitLink({ repo, commit }: Pick<ProjectView, 'repo' | 'commit'>, serverUrl: string): Html | null {
  return commit
    ? outsideLink(html`<code>${commit.slice(0, 7)}</code>`, repo && `${serverUrl}/${repo}/commit/${commit}`)
    : null;
}

function logPath({ id }: RunPage, row: ProjectView): string {
  return `${id}/logs/${encodeURIComponent(row.id)}`;
}

function section(title: string, body: Html | readonly Html[] | undefined): Html | undefined {
  return body && (!Array.isArray(body) || body.length > 0)
    ? html`<section><h2>${title}</h2>${body}</section>`
    : undefined;
}

function header({ id, run, serverUrl, hasFile, awaiting }: RunPage, live: boolean): Html {
  const { subject, projects, seconds, startedAt } = run;
  const { icon, word, caveat } =
    awaiting.length > 0 ? { icon: '✋', word: 'WAITING FOR APPROVAL', caveat: '' } : verdictOf(run);
  const shown = awaiting.length > 0 ? '' : shownBy(run);
  const facts = [
    tally(projects),
    `started ${startedAt.slice(0, 16).replace('T', ' ')} UTC`,
    !live && seconds > 0 && `took ${duration(seconds)}`,
  ];
  return html`<header>
<h1>${outsideLink(subjectName(subject), subject && subjectUrl(subject, serverUrl))} ${subject && commitLink(subject, serverUrl)}</h1>
<p class="verdict ${run.only.length > 0 && run.result === 'success' ? 'partial' : run.result}">${icon} <strong>${word}</strong>${caveat}${shown && ` · ${shown}`}</p>
<p class="quiet">${facts.filter(Boolean).join(' · ')}</p>
<nav><a href="${id}/result.json" download>JSON</a>${hasFile && html`<a href="${id}/validation.dbuild" download>dbuild file</a>`}${!live && subject && html`<a href="${id}/restart">Restart</a>`}</nav>
</header>`;
}

function table(page: RunPage): Html | undefined {
  const rows = tableOrder(page.run.projects).map((row) => {
    const words = row.log ? html`<a href="${logPath(page, row)}">${rowWords(row)}</a>` : rowWords(row);
    return html`<tr><th scope="row">${rowName(row)}</th>
<td>${row.ref} ${row.why && html`<small>${WHY[row.why]}</small>`}</td>
<td>${commitLink(row, page.serverUrl)}</td><td>${rowIcon(row)} ${words}</td></tr>`;
  });
  if (rows.length === 0) return undefined;
  return html`<table class="projects"><thead><tr><th>Project</th><th>Reference</th><th>Commit</th><th>Result</th></tr></thead><tbody>${rows}</tbody></table>`;
}

function failure(page: RunPage, row: ProjectView): Html {
  return html`<article><h3>${rowIcon(row)} ${rowName(row)}: ${rowWords(row)}</h3>
${row.summary && html`<p>${row.summary}</p>`}${row.excerpt && html`<pre>${row.excerpt}</pre>`}
${row.failedTests.length > 0 && html`<p>Failed tests: ${listed(row.failedTests, 50)}</p>`}
${row.log && html`<p><a href="${logPath(page, row)}?from=error#first-error">The first error in the log</a></p>`}
${canReproduce(page.run.engine, row) && html`<p class="quiet">To reproduce it: <code>${checkoutCommand(row.uuid ?? 'validation.dbuild', row)}</code></p>`}</article>`;
}

function deployment({ uri, status, modules, errors }: Deployment): Html {
  const items = [...modules.map(({ module, version }) => `${module} ${version}`), ...errors];
  return html`<p>${status === 'deployed' ? `📦 ${counted(modules.length, 'module')} to` : '❌ Failed:'} <code>${uri}</code></p>
<ul>${items.map((item) => html`<li>${item}</li>`)}</ul>`;
}

function rewiring({ projects }: RunView): Html | undefined {
  const lines = projects.flatMap((row) =>
    row.rewired.map(
      ({ module, declared, used }) => html`<li>${rowName(row)}: <code>${module}</code> ${declared} → ${used}</li>`,
    ),
  );
  return lines.length > 0
    ? html`<details id="rewired"><summary>What was rewired (${lines.length})</summary><ul>${lines}</ul></details>`
    : undefined;
}

export function runPage(page: RunPage): string {
  const { run, awaiting, now } = page;
  const live = run.result === 'queued' || run.result === 'running';
  const waits = awaiting.map(
    ({ repo, number, author }) => `${repo}#${number} by ${author} needs a maintainer’s /restart.`,
  );
  const notes = [...waits, ...allNotes(run)].map((note) => html`<li>${note}</li>`);
  const main = html`<main id="run" data-live="${String(live)}">${header(page, live)}
${run.problem && html`<pre class="problem">${run.problem.message}</pre>`}${table(page)}
${section('Notes', notes.length > 0 ? html`<ul>${notes}</ul>` : undefined)}
${section(
  'Failures',
  failuresOf(run.projects).map((row) => failure(page, row)),
)}
${section('Deployed', run.deployments.map(deployment))}
${section('Dependencies', htmlGraph(run.projects))}
${section('Timeline', htmlTimeline(run.projects, now))}${rewiring(run)}</main>`;
  return htmlPage(`${verdictOf(run).icon} ${subjectName(run.subject)}`, '../', main);
}

/** Crawlers and mail scanners follow links, and the page knows nobody, so it only says where a restart is asked for. */
export function restartPage(id: string, subject: Subject, serverUrl: string): string {
  const url = subjectUrl(subject, serverUrl);
  const byComment = html`<li>Comment <code>/restart</code> on ${outsideLink('the pull request', `${url}#new_comment_field`)}.</li>`;
  const main = html`<main><header><h1>Restart ${subjectName(subject)}</h1></header>
<p>A restart is asked for on GitHub, by someone with write permission:</p>
<ul>${subject.number !== null && byComment}
<li>Press <strong>Restart</strong> on ${outsideLink('the check', `${url}/checks`)}.</li></ul>
<nav><a href="../${id}">Back to the run</a></nav></main>`;
  return htmlPage(`Restart ${subjectName(subject)}`, '../../', main);
}
