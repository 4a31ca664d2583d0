/** What a build is handed of its upstream. */
import type { DbuildProject } from '../../dbuild/model.js';
import type { Artifacts } from '../artifacts.js';
import type { Supply } from '../executor.js';
import { remembered } from '../remembered.js';
import type { Edge, Node } from './graph.js';
import { ignores } from './producers.js';

/** Nearly all builds get every module, for their own code. They share one object, since a chain has very many. */
const wholeSupplies = new WeakMap<Artifacts, Supply>();

function wholeSupply(artifacts: Artifacts): Supply {
  return remembered(wholeSupplies, artifacts, () => ({ artifacts, rewire: [artifacts.modules.map(({ id }) => id)] }));
}

export function suppliesOf(
  project: DbuildProject,
  edges: readonly Edge[],
  edgesOf: (node: Node) => readonly Edge[],
): Map<Node, Supply> {
  const supplies = new Map<Node, Supply>();
  const owners = new Map<string, Node>();
  const levels = Math.max(0, ...edges.map(({ need }) => need.level + 1));
  const mayIgnore = project.deps.some(({ ignore }) => ignore.length > 0);
  for (let level = 0; level < levels; level++) {
    const nodes = new Set(edges.flatMap(({ need, to }) => (need.level === level ? [to] : [])));
    // A rebuilt library asks for the rebuilt version of its own upstream, which deps.ignore cannot withhold.
    const indirect = new Set<Node>();
    for (const node of nodes) {
      for (const { need, to } of edgesOf(node)) {
        if (need.level !== 0) continue;
        nodes.add(to);
        if (mayIgnore) indirect.add(to);
      }
    }
    for (const node of nodes) {
      const { artifacts } = node;
      if (!artifacts) continue;
      const ids: string[] = [];
      for (const { id } of artifacts.modules) {
        // Of two builds of one module, the nearer counts.
        if ((owners.get(id) ?? node) !== node) continue;
        owners.set(id, node);
        if (!mayIgnore || indirect.has(node) || !ignores(project, { id, level })) ids.push(id);
      }
      if (level === 0 && ids.length === artifacts.modules.length) supplies.set(node, wholeSupply(artifacts));
      else {
        const lower = Array.from({ length: level }, (_, at) => supplies.get(node)?.rewire[at] ?? []);
        supplies.set(node, { artifacts, rewire: [...lower, ids] });
      }
    }
  }
  return supplies;
}
