import Anser from 'anser';
import type { ProjectView, Subject } from '../result/result.js';
import { type Html, html, htmlPage } from './html.js';
import { subjectName } from './html-run.js';
import { rowIcon, rowName, rowWords } from './wording.js';

/** How sbt, Maven, npm, tsc, git and the usual test runners mark an error, in text without colours. */
export const ERROR_LINE =
  /\[(?:error|ERROR)\]|\*\*\* FAILED \*\*\*|\berror TS\d|^[ \t]*(?:npm (?:ERR!|error)|ERR_PNPM|not ok \d|FAIL\b|(?:fatal|error):|\w{0,40}Error(?: \[\w{1,60}\])?:|✖)/m;

/** Some whole lines of a log, between two offsets in bytes. */
export interface LogPart {
  readonly text: string;
  readonly from: number;
  readonly to: number;
  /** Of the whole log. */
  readonly size: number;
}

const HUES = ['white', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'white'];

/** Every colour becomes one of the few that the page has a readable shade of, in light and in dark. */
function hueOf({ fg, fg_truecolor }: Anser.AnserJsonEntry): string | undefined {
  const cube = Number(/^ansi-palette-(\d+)$/.exec(fg ?? '')?.[1]) - 16;
  const rgb =
    cube >= 0 && cube < 216
      ? [36, 6, 1].map((step) => Math.floor(cube / step) % 6)
      : fg_truecolor?.split(',').map(Number);
  if (!rgb) return /^ansi-(?:bright-)?([a-z]+)$/.exec(fg ?? '')?.[1];
  return HUES[rgb.reduce((bits, level, index) => (level > Math.max(...rgb) / 2 ? bits + 2 ** index : bits), 0)];
}

function span(piece: Anser.AnserJsonEntry, text: string): Html {
  const classes = [hueOf(piece), ...piece.decorations].filter(Boolean).map((name) => `ansi-${name}`);
  return classes.length > 0 ? html`<span class="${classes.join(' ')}">${text}</span>` : html`${text}`;
}

/** An element for each line. The one at the index `firstError` is the target of the jump. */
export function logLines(text: string, firstError?: number): Html {
  const lines: { plain: string; spans: Html[] }[] = [];
  let line: (typeof lines)[number] = { plain: '', spans: [] };
  // A progress bar redraws its line after each carriage return.
  const settled = text.split('\n').map((whole) => whole.split('\r').findLast(Boolean) ?? '');
  for (const piece of Anser.ansiToJson(settled.join('\n'), { use_classes: true, remove_empty: true })) {
    for (const [index, content] of piece.content.split('\n').entries()) {
      if (index > 0) {
        lines.push(line);
        line = { plain: '', spans: [] };
      }
      line.plain += content;
      if (content) line.spans.push(span(piece, content));
    }
  }
  if (line.plain) lines.push(line);
  return html`${lines.map(({ plain, spans }, index) => html`<div${ERROR_LINE.test(plain) && html` class="error"`}${index === firstError && html` id="first-error"`}>${spans}</div>`)}`;
}

/** The page at `/runs/<id>/logs/<project>`. */
export interface LogPage {
  readonly id: string;
  readonly subject: Subject | null;
  readonly row: ProjectView;
  readonly part: LogPart;
  /** Where the part before this one starts. */
  readonly earlier: number;
  readonly firstError?: number;
  /** Whether to keep asking for what follows. */
  readonly follow: boolean;
  readonly remark?: string;
}

export function logPage({ id, subject, row, part, earlier, firstError, follow, remark }: LogPage): string {
  const name = encodeURIComponent(row.id);
  const main = html`<main class="wide"><header><h1><a href="../../${id}">${subjectName(subject)}</a> / ${rowName(row)}</h1>
<p id="status">${rowIcon(row)} ${rowWords(row)}</p></header>
<nav class="sticky"><a href="?from=error#first-error">First error</a><a href="?from=0">Start</a><a href="./${name}#end">End</a><a href="../raw/${name}">Raw log</a></nav>
${remark && html`<p class="quiet">${remark}</p>`}
${part.from > 0 && html`<p><a href="?from=${earlier}">Earlier lines</a></p>`}
<div id="log" data-next="${part.to}"${follow && html` data-tail="../tail/${name}"`}>${logLines(part.text, firstError)}</div>
<p id="end">${!follow && part.to < part.size && html`<a href="?from=${part.to}">Later lines</a>`}</p></main>`;
  return htmlPage(`${rowName(row)} · ${subjectName(subject)}`, '../../../', main);
}
