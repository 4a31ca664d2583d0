/** What a search found, for the terminal. */
import { repoParams } from '../github/client.js';
import { counted, listed, sameName } from '../support/words.js';
import { UNKNOWN } from '../systems/declared.js';
import type { Build } from './builds.js';
import type { Discovery } from './discover.js';
import { type Edge, type Evidence, evidenceOf, isSure, isUsable } from './edges.js';
import { type Entry, needsText, projectsText } from './entries.js';

const MOST_UNREAD_OF_ONE = 5;

/** Names and messages come from other people's files. */
export const printable = (line: string): string => line.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]+/gu, ' ').slice(0, 600);

const labelOf = ({ repo, folder }: Build): string => (folder ? `${repo} (${folder})` : repo);

/** As a manifest would spell it. */
const moduleText = (id: string): string => id.replace(/^(go|crates|pypi)\/|_(\*|sbt)$/g, '').replace(`${UNKNOWN}:`, '');

function edgeText({ from, to }: Edge, { need }: Evidence, why?: string): string {
  const asked = [moduleText(need.id), need.version].filter(Boolean).join(' ');
  return `${labelOf(from)} → ${labelOf(to)}: ${asked} in ${from.folder}${need.file}${why ? `, but ${why}` : ''}`;
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [[title, ...lines.map((line) => `  ${printable(line)}`)].join('\n')] : [];
}

function unreadLines({ unread }: Discovery): string[] {
  return [...new Set(unread.map(({ repo }) => repo))].flatMap((name) => {
    const lines = unread.flatMap(({ repo, file, why }) =>
      repo === name ? `${repo}${file ? `, ${file}` : ''}: ${why}` : [],
    );
    const more = lines.length - MOST_UNREAD_OF_ONE;
    return more > 1 ? [...lines.slice(0, MOST_UNREAD_OF_ONE), `${name}: ${more} more files.`] : lines.sort();
  });
}

function summaryOf({ counts, self, edges, leftOut, stopped }: Discovery): string[] {
  const { candidates, read, fork, archived, empty, requests } = counts;
  const skipped = [fork && counted(fork, 'fork'), archived && `${archived} archived`, empty && `${empty} empty`];
  const passedOver = skipped.filter(Boolean).join(', ');
  const hasDependents = leftOut.length > 0 || edges.some(({ to }) => to.repo === self.name);
  return [
    `Read ${read - empty} of ${candidates - empty} repositories in ${counted(requests, 'request')}.${passedOver && ` Passed over: ${passedOver}.`}`,
    ...(hasDependents || stopped ? [] : [`None depends on ${self.name}. To search other accounts too, give --owner.`]),
  ];
}

function privacyOf({ self, private: hidden }: Discovery): string[] {
  const others = hidden.filter((repo) => repo !== self.name);
  if (others.length === 0) return [];
  if (!self.private) {
    return [
      `Warning: you named ${listed(others)}, which is private, and this repository is public. The file shows the name to all, and runs will refuse to build it.`,
    ];
  }
  const foreign = others.filter((repo) => !sameName(repoParams(repo).owner, repoParams(self.name).owner));
  const unreachable = foreign.length > 0 ? ` The App cannot read those of other owners: ${listed(foreign)}.` : '';
  return [`Private siblings, for which the Action needs its read-token: ${listed(others)}.${unreachable}`];
}

export function reportOf(discovery: Discovery): string {
  const { edges, leftOut } = discovery;
  const line = (edge: Edge): string => edgeText(edge, evidenceOf(edge), evidenceOf(edge).doubt);
  const sure = edges.filter(({ evidence }) => evidence.some(isSure));
  const obstacles = edges.flatMap((edge) => {
    const evidence = edge.evidence.find(({ obstacle }) => obstacle);
    return evidence ? edgeText(edge, evidence, evidence.obstacle) : [];
  });
  return `${[
    ...section('Edges:', sure.map(line)),
    ...section(
      'Doubtful edges, listed without "needs":',
      edges.filter((edge) => isUsable(edge) && !sure.includes(edge)).map(line),
    ),
    ...section('Listed, but likely to fail until deps.ignore allows the release:', obstacles),
    ...section(
      'Dependents that were left out:',
      leftOut.map(({ edge, why }) => edgeText(edge, evidenceOf(edge), why)),
    ),
    ...section('Could not read:', unreadLines(discovery)),
    [...summaryOf(discovery), ...privacyOf(discovery)].join('\n'),
  ].join('\n\n')}\n\n`;
}

/** For a file that is there already. */
export function additionsOf(entries: readonly Entry[], file: string): string {
  const fresh = entries.filter(({ isNew }) => isNew);
  const lacking = entries.filter(({ isNew, needs }) => !isNew && needs.length > 0);
  const parts = [
    ...(fresh.length > 0 ? [`Add under "projects:" in ${file}:\n${projectsText(fresh).trimEnd()}`] : []),
    ...section(
      `Add to the projects that ${file} has:`,
      lacking.map(({ name, needs }) => `${name}: ${needsText(needs)}`),
    ),
  ];
  return `${parts.join('\n\n') || `${file} has all that was found.`}\n\n`;
}
