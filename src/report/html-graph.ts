import { Graph, layout } from '@dagrejs/dagre';
import type { ProjectView } from '../result/result.js';
import { oneLine } from './escape.js';
import { type Html, html } from './html.js';
import { byUrgency } from './order.js';
import { rowIcon, rowName, rowWords } from './wording.js';

/** More would be unreadable, and laying them out would hold up the server. */
const MOST_NODES = 50;
const HEIGHT = 30;
const LETTER_WIDTH = 8;

interface Point {
  readonly x: number;
  readonly y: number;
}

function labelOf(row: ProjectView): string {
  return `${rowIcon(row)} ${oneLine(rowName(row), 32)}`;
}

/** Pairs of indexes, without the arrows that a longer path implies. */
function edgesOf(rows: readonly ProjectView[]): [number, number][] {
  const upstream = rows.map((row) =>
    rows.flatMap(({ name, scala }, index) =>
      row.dependsOn.includes(name) && (scala ?? row.scala) === row.scala ? [index] : [],
    ),
  );
  return upstream.flatMap((direct, to) => {
    const implied = new Set(direct.flatMap((index) => upstream[index] ?? []));
    for (const index of implied) for (const further of upstream[index] ?? []) implied.add(further);
    const cyclic = implied.has(to);
    return direct.filter((from) => cyclic || !implied.has(from)).map((from): [number, number] => [from, to]);
  });
}

/** Arrows run from a library to what is built on it. `undefined` when nothing depends on anything. */
export function htmlGraph(projects: readonly ProjectView[]): Html | undefined {
  const built = projects.filter((row) => row.status !== 'listed');
  const chosen = new Set(byUrgency(built).slice(0, MOST_NODES));
  const rows = built.filter((row) => chosen.has(row));
  const edges = edgesOf(rows);
  if (edges.length === 0) return undefined;

  const graph = new Graph();
  const size = { rankdir: 'LR' as const, nodesep: 12, ranksep: 40, marginx: 2, marginy: 2, width: 0, height: 0 };
  const boxes = rows.map((row) => ({
    row,
    width: 32 + LETTER_WIDTH * labelOf(row).length,
    height: HEIGHT,
    x: 0,
    y: 0,
  }));
  const lines = edges.map(() => ({ points: [] as Point[] }));
  graph.setGraph(size);
  for (const [index, box] of boxes.entries()) graph.setNode(String(index), box);
  for (const [index, [from, to]] of edges.entries()) graph.setEdge(String(from), String(to), lines[index]);
  layout(graph);

  const arrows = lines.map(
    ({ points }) =>
      html`<polyline points="${points.map(({ x, y }) => `${Math.round(x)},${Math.round(y)}`).join(' ')}" marker-end="url(#tip)"/>`,
  );
  const nodes = boxes.map(
    ({ row, width, x, y }) => html`<g class="${row.status}"><title>${rowName(row)}: ${rowWords(row)}</title>
<rect x="${x - width / 2}" y="${y - HEIGHT / 2}" width="${width}" height="${HEIGHT}" rx="6"/>
<text x="${x}" y="${y}">${labelOf(row)}</text></g>`,
  );
  return html`<div class="scroll" id="graph" tabindex="0"><svg class="graph" role="img" aria-label="Dependency graph" width="${Math.ceil(size.width)}" height="${Math.ceil(size.height)}">
<marker id="tip" markerWidth="8" markerHeight="8" refX="8" refY="4" orient="auto" markerUnits="userSpaceOnUse"><path d="M0 0L8 4L0 8z"/></marker>
${arrows}${nodes}</svg></div>
${rows.length < built.length && html`<p class="quiet">Showing ${rows.length} of ${built.length} projects, failures first.</p>`}`;
}
