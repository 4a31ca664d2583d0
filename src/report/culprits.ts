/** What a search for the commit that broke a project has found, in words. */
import type { Culprit, RunView } from '../result/result.js';
import { listed } from '../support/words.js';
import { oneLine, plain } from './escape.js';
import { commitText } from './markdown-table.js';

interface Style {
  commit(id: string): string;
  text(words: string): string;
}

const MOST_CANDIDATES = 20;
const MOST_NOTES = 6;

function linesOf({ name, commit, candidates, subjects, broken, notes }: Culprit, style: Style): [string, ...string[]] {
  const described = (id: string): string => `${style.commit(id)} ${style.text(subjects[id] ?? '')}`.trim();
  const [project, others] = [style.text(name), style.text(listed(broken))];
  const details = notes.slice(0, MOST_NOTES).map(style.text);
  if (commit) return [`The commit of ${project} that first breaks ${others} is ${described(commit)}`, ...details];
  if (candidates.length === 0) return [`No commit of ${project} was found.`, ...details];
  const more = candidates.length > MOST_CANDIDATES ? [`and ${candidates.length - MOST_CANDIDATES} more`] : [];
  const headline = `It is not decided which commit of ${project} first breaks ${others}. It may be:`;
  return [headline, ...candidates.slice(0, MOST_CANDIDATES).map(described), ...more, ...details];
}

export function culpritText(culprit: Culprit): string {
  return linesOf(culprit, { commit: String, text: (words) => oneLine(words, 600) }).join('\n  ');
}

export function culpritMarkdown({ projects }: RunView, culprit: Culprit): string {
  const repo = projects.find(({ name }) => name === culprit.name)?.repo ?? null;
  const [headline, ...details] = linesOf(culprit, {
    commit: (id) => commitText(repo, id),
    text: (words) => plain(words),
  });
  return [`🔎 ${headline}`, details.map((line) => `- ${line}`).join('\n')].filter(Boolean).join('\n\n');
}
