import colors from 'picocolors';
import type { Deployment, ProjectView, RunView } from '../result/result.js';
import { counted, listed } from '../support/words.js';
import { oneLine, printable } from './escape.js';
import { blockedBy, failuresOf, tableOrder } from './order.js';
import { canReproduce, checkoutCommand } from './reproduce.js';
import { allNotes, duration, isFailure, rowName, rowWords, shownBy, tally, verdictOf, WHY } from './wording.js';

export type Colors = ReturnType<typeof colors.createColors>;

function indented(text: string): string {
  return printable(text).trimEnd().replace(/^/gm, '  ');
}

/** A row's state in words that need no icon, and in its colour. */
export function rowText(row: ProjectView, paint: Colors): string {
  const words = oneLine(rowWords(row));
  if (row.status === 'passed') return paint.green(`passed: ${words}`);
  if (row.status === 'listed') return paint.dim('not built');
  if (!isFailure(row)) return paint.yellow(words);
  const text =
    row.status === 'failed' && !row.blame && !row.confirming && words !== 'failed' ? `failed: ${words}` : words;
  return row.blame === 'already-broken' ? paint.yellow(text) : paint.red(text);
}

function table(rows: readonly ProjectView[], paint: Colors): string {
  const head = ['Project', 'Reference', 'Commit'];
  const lines = tableOrder(rows).map((row) => {
    const reference = `${oneLine(row.ref ?? '', 40)}${row.why ? ` (${WHY[row.why]})` : ''}`.trim();
    return { cells: [oneLine(rowName(row), 60), reference, row.commit?.slice(0, 7) ?? ''], end: rowText(row, paint) };
  });
  const widths = head.map((title, at) => Math.max(title.length, ...lines.map(({ cells }) => cells[at]?.length ?? 0)));
  const layOut = (cells: string[], end: string): string =>
    [...cells.map((cell, at) => cell.padEnd(widths[at] ?? 0)), end].join('  ');
  return [paint.bold(layOut(head, 'Result')), ...lines.map(({ cells, end }) => layOut(cells, end))].join('\n');
}

function failure(run: RunView, row: ProjectView, paint: Colors): string {
  const blocked = blockedBy(row, run.projects).map(rowName);
  const lines = [
    row.summary,
    row.excerpt,
    blocked.length > 0 && `It blocks ${listed(blocked, 30)}.`,
    row.log && `Log: ${row.log}`,
    canReproduce(run.engine, row) && `Reproduce: ${checkoutCommand(row.uuid ?? run.uuid, row)}`,
  ];
  return `${paint.bold(oneLine(rowName(row)))}: ${rowText(row, paint)}\n${indented(lines.filter(Boolean).join('\n'))}`;
}

function deployed({ uri, status, modules, errors }: Deployment): string {
  const title =
    status === 'deployed' ? `Deployed ${counted(modules.length, 'module')} to ${uri}` : `The deploy to ${uri} failed`;
  const lines = [...modules.map(({ module, version }) => `${module} ${version}`), ...errors];
  return [oneLine(title), ...lines.map(indented)].join('\n');
}

/** The report for a terminal. The verdict comes last, where the eye rests. */
export function textReport(run: RunView, { color = false }: { color?: boolean } = {}): string {
  const paint = colors.createColors(color);
  const { word, caveat } = verdictOf(run);
  const shown = shownBy(run);
  const hue = { success: paint.green, failed: paint.red }[run.result as string] ?? paint.yellow;
  const rewired = run.projects.reduce((sum, row) => sum + row.rewired.length, 0);
  const facts = [tally(run.projects), rewired > 0 && `${counted(rewired, 'module')} rewired`, duration(run.seconds)];
  const parts = [
    run.projects.length > 0 && table(run.projects, paint),
    ...failuresOf(run.projects).map((row) => failure(run, row, paint)),
    ...run.deployments.map(deployed),
    allNotes(run)
      .map((note) => `Note: ${printable(note)}`)
      .join('\n'),
    run.problem && printable(run.problem.message),
    `The result is: ${paint.bold(hue(word))}${printable(caveat)}${shown && ` · ${shown}`}\n${paint.dim(facts.filter(Boolean).join('; '))}`,
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}
