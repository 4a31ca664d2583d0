/** Finds out which builds a change can affect. Declared needs never clear one: a third library may lead to the change. */
import { reachable } from '../../support/reachable.js';
import type { Graph, Node } from '../graph/graph.js';
import { unsupplied } from '../supplies.js';
import type { Builder } from './builder.js';
import type { Attempt, ProjectState } from './state.js';

export class Survey {
  private readonly answers = new Map<Node, Promise<boolean>>();
  /** The changed projects, and those whose `needs` lead to one. */
  private readonly stated: ReadonlySet<string>;

  constructor(
    changed: readonly string[],
    private readonly states: ReadonlyMap<string, ProjectState>,
    private readonly graph: Graph,
    private readonly builder: Builder,
  ) {
    const stating = [...states.values()].filter(({ project }) => project.meta.needs?.length);
    this.stated = reachable(changed, (name) =>
      stating.flatMap(({ project }) => (project.meta.needs?.includes(name) ? [project.name] : [])),
    );
  }

  /** In doubt it can. */
  canAffect(node: Node): Promise<boolean> {
    // Begun later, so that a long chain does not become a deep stack.
    const answer = this.answers.get(node) ?? Promise.resolve().then(() => this.investigate(node));
    this.answers.set(node, answer);
    return answer;
  }

  private async throughEdges(node: Node): Promise<boolean> {
    const answers = await this.graph.along(node, (edges) => Promise.all(edges.map(({ to }) => this.canAffect(to))));
    return answers.includes(true);
  }

  private async investigate(node: Node): Promise<boolean> {
    const { graph, builder } = this;
    const state = this.states.get(node.project.name) as ProjectState;
    if (this.stated.has(node.project.name) || (await this.throughEdges(node))) return true;
    const probe: Attempt = { node, goal: 'resolve', rewired: [], blockedBy: [] };
    probe.outcome = await builder.onReleases(state, node);
    if (probe.outcome.kind === 'passed') {
      const found = unsupplied(probe.outcome.resolved, [], graph.claims(node));
      if (found.filter((need) => graph.discover(node, need)).length > 0) graph.plan([node]);
    } else {
      // It may ask for a version of a sibling that was never released.
      await builder.build(state, probe);
    }
    if (probe.outcome?.kind !== 'passed' || (await this.throughEdges(node))) return true;
    const others = new Set(graph.edgesOf(node).map(({ to }) => to.project.name));
    // An edge that should be there and is not may be the one that leads to the change.
    if (node.project.meta.needs?.some((name) => !others.has(name))) return true;
    if (node.primary && !node.deferred) state.spared = probe;
    return false;
  }
}
