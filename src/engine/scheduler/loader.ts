/** Extracts the projects. A build that needs a sibling's unreleased plugin loads in a later round, once that is published. */
import type { Need } from '../../systems/system.js';
import type { Supply } from '../executor.js';
import type { Edge, Graph } from '../graph/graph.js';
import type { ProjectState } from './state.js';
import type { Supervisor } from './supervisor.js';
import type { Tasks } from './tasks.js';

/** Has these edges built, and gives the root causes if some will never publish. */
export type AwaitUpstream = (state: ProjectState, edges: readonly Edge[]) => Promise<string[]>;

function needsOf({ extraction, blockedBy }: ProjectState): readonly Need[] {
  return (extraction?.kind === 'failed' && blockedBy.length === 0 && extraction.failure.needs) || [];
}

export class Loader {
  /** What each build definition was handed in order to load. */
  private readonly given = new Map<ProjectState, readonly Edge[]>();
  /** The community cannot meet their needs, so theirs may be a download that failed. */
  private readonly unaided = new Set<ProjectState>();

  constructor(
    private readonly graph: Graph,
    private readonly tasks: Tasks,
    private readonly supervisor: Supervisor,
    private readonly awaitUpstream: AwaitUpstream,
  ) {}

  /** Adds those that load to the graph, and gives the others. */
  async loadAll(states: readonly ProjectState[]): Promise<ProjectState[]> {
    let unloaded = [...states];
    for (let round = unloaded; round.length > 0; round = this.nextRound(unloaded)) {
      await Promise.all(round.map((state) => this.supervisor.start(() => this.extract(state))));
      this.supervisor.signal.throwIfAborted();
      for (const state of round) {
        const prerequisites = this.edgesOf(state).map(({ need }) => need);
        const { project, extraction } = state;
        if (extraction?.kind === 'extracted') this.graph.add(project, extraction.extraction, prerequisites);
      }
      unloaded = unloaded.filter(({ extraction }) => extraction?.kind !== 'extracted');
    }
    return unloaded;
  }

  upstreamOf(state: ProjectState): Supply[] {
    return this.graph.supplies(state.project, this.edgesOf(state)).upstream;
  }

  private edgesOf(state: ProjectState): readonly Edge[] {
    return this.given.get(state) ?? [];
  }

  private async extract(state: ProjectState): Promise<void> {
    state.blockedBy = await this.awaitUpstream(state, this.edgesOf(state));
    if (state.blockedBy.length > 0) return;
    const mayBeMet = (needs: readonly Need[]): boolean => needs.length > 0 && !this.unaided.has(state);
    state.extraction = await this.tasks.extract(state, this.upstreamOf(state), mayBeMet);
  }

  /** Hands the project what it lacks and the community now offers, and says whether there was any. */
  private supplyMore(state: ProjectState): boolean {
    const edges = this.edgesOf(state);
    const more = needsOf(state)
      .filter(({ id }) => !edges.some(({ need }) => need.id === id))
      .flatMap((need) => this.graph.edgeFor(state.project, need, true) ?? []);
    this.given.set(state, [...edges, ...more]);
    return more.length > 0;
  }

  private nextRound(unloaded: readonly ProjectState[]): ProjectState[] {
    const supplied = unloaded.filter((state) => this.supplyMore(state));
    if (supplied.length > 0) return supplied;
    const last = unloaded.filter((state) => needsOf(state).length > 0 && !this.unaided.has(state));
    for (const state of last) this.unaided.add(state);
    return last;
  }
}
