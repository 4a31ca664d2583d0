import type { ProjectView } from '../result/result.js';
import { fenced, oneLine } from './escape.js';
import { isFailure, rowName } from './wording.js';

/** Mermaid's own defaults, beyond which it draws an error. */
const MOST_EDGES = 500;
const MOST_CHARACTERS = 50_000;

function label(row: ProjectView): string {
  return oneLine(rowName(row), 80).replace(/[^\p{L}\p{N} ._/()-]/gu, (mark) => `#${mark.codePointAt(0)};`);
}

/** Arrows run from a library to what is built on it. `undefined` without an edge, or with too many to draw. */
export function mermaidGraph(projects: readonly ProjectView[]): string | undefined {
  const rows = projects.filter((row) => row.status !== 'listed');
  const indexes = new Map(rows.map((row, index) => [`${row.scala}\n${row.name}`, index]));
  const edges = rows.flatMap((row, to) =>
    row.dependsOn.flatMap((name) => {
      const from = indexes.get(`${row.scala}\n${name}`) ?? indexes.get(`null\n${name}`);
      return from === undefined ? [] : [`  p${from} --> p${to}`];
    }),
  );
  const style = (row: ProjectView): string => {
    if (isFailure(row)) return ':::failed';
    return row.status === 'blocked' ? ':::blocked' : '';
  };
  const text = [
    'graph LR',
    ...rows.map((row, index) => `  p${index}["${label(row)}"]${style(row)}`),
    ...edges,
    '  classDef failed stroke:#d1242f,stroke-width:3px',
    '  classDef blocked stroke-dasharray:4',
  ].join('\n');
  const drawable = edges.length > 0 && edges.length <= MOST_EDGES && text.length <= MOST_CHARACTERS;
  return drawable ? fenced(text, 'mermaid') : undefined;
}
