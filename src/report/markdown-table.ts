import type { ProjectView } from '../result/result.js';
import { isWebAddress, link, plain } from './escape.js';
import { byUrgency, tableOrder } from './order.js';
import { rowIcon, rowName, rowWords, tally } from './wording.js';

const HEAD = '| Project | Reference | Commit | Result |\n| :-- | :-- | :-- | :-- |';
const REPO = /^[\w.-]+\/[\w.-]+$/;
const ROOM_FOR_THE_REST = 200;

/** The lines that fit in `room` bytes, up to the first that does not. */
export function fitting<T>(items: readonly T[], room: number, render: (item: T) => string): Map<T, string> {
  const kept = new Map<T, string>();
  let left = room;
  for (const item of items) {
    const text = render(item);
    left -= Buffer.byteLength(text) + 2;
    if (left < 0) break;
    kept.set(item, text);
  }
  return kept;
}

/** GitHub shortens and links `owner/repo@sha`. */
export function commitText(repo: string | null, commit: string): string {
  return repo && REPO.test(repo) && /^[0-9a-f]+$/.test(commit) ? `${repo}@${commit}` : plain(commit.slice(0, 12));
}

function referenceCell({ repo, ref, why }: ProjectView, serverUrl: string): string {
  if (ref === null) return '';
  if (!repo || !REPO.test(repo) || why === 'local') return plain(ref, 80);
  const pull = /^(?:refs\/)?pull\/(\d+)\//.exec(ref)?.[1];
  const path = pull
    ? `pull/${pull}`
    : `tree/${Buffer.from(ref).toString().split('/').map(encodeURIComponent).join('/')}`;
  return link(plain(ref, 80), `${serverUrl}/${repo}/${path}`);
}

function tableRow(row: ProjectView, serverUrl: string): string {
  const words = plain(rowWords(row));
  const cells = [
    plain(rowName(row), 80),
    referenceCell(row, serverUrl),
    row.commit ? commitText(row.why === 'local' ? null : row.repo, row.commit) : '',
    words && `${rowIcon(row)} ${isWebAddress(row.log) ? link(words, row.log) : words}`,
  ];
  return `|${cells.map((cell) => (cell ? ` ${cell} ` : ' ')).join('|')}|`;
}

/** The table within `room` bytes. The rows that matter least give way to a count. */
export function resultTable(rows: readonly ProjectView[], serverUrl: string, room: number): string {
  const kept = fitting(byUrgency(rows), room - HEAD.length - ROOM_FOR_THE_REST, (row) => tableRow(row, serverUrl));
  const lines = tableOrder(rows).flatMap((row) => kept.get(row) ?? []);
  const rest = rows.filter((row) => !kept.has(row));
  if (rest.length > 0) lines.push(`| … and ${rest.length} more | | | ${tally(rest)} |`);
  return [HEAD, ...lines].join('\n');
}
