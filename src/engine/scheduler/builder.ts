/** Takes one node to its goal, adding the edges that resolving reveals. */
import { type BuildOutcome, failedOutright } from '../executor.js';
import type { Graph, Node } from '../graph/graph.js';
import { missingDependency, rewiredBy, suspects, unmetNeed } from './checks.js';
import type { AwaitUpstream } from './loader.js';
import type { Attempt, BuildDetails, ProjectState } from './state.js';
import type { Tasks } from './tasks.js';

export class Builder {
  /** The projects whose builds do not load. */
  unloaded: readonly ProjectState[] = [];

  constructor(
    private readonly graph: Graph,
    private readonly tasks: Tasks,
    private readonly awaitUpstream: AwaitUpstream,
    private readonly trial: boolean,
  ) {}

  /** Resolves it as it stands, with nothing of the run. */
  onReleases(state: ProjectState, node: Node): Promise<BuildOutcome> {
    const nothing = { upstream: [], claims: { levels: [], exempt: [] }, expected: [] };
    return this.tasks.build(state, { ...this.detailsOf(node), ...nothing, goal: 'resolve' }, () => undefined);
  }

  /** Leaves the attempt with an outcome, or else with what blocks it. */
  async build(state: ProjectState, attempt: Attempt, onPublished?: () => void): Promise<void> {
    attempt.outcome = undefined;
    attempt.outcome = await this.outcomeOf(state, attempt, onPublished);
  }

  private async outcomeOf(
    state: ProjectState,
    attempt: Attempt,
    onPublished: (() => void) | undefined,
  ): Promise<BuildOutcome | undefined> {
    const { graph } = this;
    const { node, goal } = attempt;
    for (;;) {
      if (!(await this.awaitTurn(state, attempt))) return undefined;
      const edges = graph.edgesOf(node);
      const missing = missingDependency(node, graph);
      if (missing) return failedOutright(missing);
      const { upstream, makers } = graph.supplies(node.project, edges);
      attempt.details = {
        ...{ ...this.detailsOf(node), goal, upstream, claims: graph.claims(node) },
        trial: this.trial && goal === 'test' ? {} : undefined,
        // Beyond the first variant, the needs are a guess.
        expected: edges.flatMap(({ need, declared }) => (declared && node.primary && !need.optional ? [need] : [])),
      };
      const outcome = await this.tasks.build(state, attempt.details, (artifacts) => {
        node.artifacts ??= artifacts;
        onPublished?.();
      });
      if (outcome.kind !== 'needs') {
        node.artifacts ??= outcome.artifacts ?? undefined;
        attempt.rewired = rewiredBy(outcome, node, upstream, makers);
        return outcome;
      }
      if (outcome.needs.filter((need) => graph.discover(node, need)).length === 0) {
        return failedOutright(unmetNeed(node, outcome.needs, graph));
      }
      graph.plan([node]);
    }
  }

  /** Says whether nothing blocks the attempt. Meanwhile the executor may start its tool. */
  private async awaitTurn(state: ProjectState, attempt: Attempt): Promise<boolean> {
    const { graph } = this;
    const { node, goal } = attempt;
    const endWait = this.tasks.expect(node, graph.edgesOf(node), state, this.trial && goal === 'test');
    let coming = false;
    try {
      const failed = await graph.along(node, (upstream) => this.awaitUpstream(state, upstream));
      attempt.blockedBy = [...failed, ...suspects(node, graph, this.unloaded)];
      coming = attempt.blockedBy.length === 0;
      return coming;
    } finally {
      endWait(coming);
    }
  }

  private detailsOf(node: Node): Pick<BuildDetails, 'variant' | 'secondary' | 'priority' | 'deferred' | 'floors'> {
    const { project, variant, primary, priority, deferred } = node;
    const floors = this.graph.floorsOf(project);
    return { variant: variant.name, secondary: !primary, priority, deferred: deferred?.toSorted(), floors };
  }
}
