/** Extracts every project, then builds each as soon as its upstream has published. It never touches a checkout. */

import type { DbuildProject } from '../../dbuild/model.js';
import { type BuildOutcome, type Failure, failedOutright, type PinnedBuild } from '../executor.js';
import { type Edge, Graph, type Node } from '../graph/graph.js';
import { audit, type Former, missingDependency, rewiredBy, suspects, unmetNeed } from './audit.js';
import { Loader } from './loader.js';
import { type Attempt, baselineScope, initialState, type ProjectState, type RunSettings } from './state.js';
import { Supervisor } from './supervisor.js';
import { Tasks } from './tasks.js';

export class Scheduler {
  readonly states: ReadonlyMap<string, ProjectState>;
  readonly graph = new Graph();
  /** The changed projects that do not load without the change, so that what it withdraws is unknown. */
  readonly unloadedFormerly = new Map<DbuildProject, Failure>();
  private readonly supervisor: Supervisor;
  private readonly loader: Loader;
  private readonly tasks: Tasks;
  private readonly attempts = new Map<Node, Attempt>();

  private readonly selected: ReadonlySet<string>;

  private unloaded: readonly ProjectState[] = [];

  constructor(private readonly settings: RunSettings) {
    this.states = new Map(settings.projects.map((project) => [project.name, initialState(project)]));
    this.selected = new Set(settings.only.length > 0 ? settings.only : this.states.keys());
    this.supervisor = new Supervisor(settings);
    this.tasks = new Tasks(settings, this.supervisor.signal);
    this.loader = new Loader(this.graph, this.tasks, this.supervisor, (state, edges) =>
      this.awaitUpstream(state, edges),
    );
  }

  isSelected({ name }: DbuildProject): boolean {
    return this.selected.has(name);
  }

  /** Both reject with what stopped the run, once all its tasks have ended. `states` says how far it got. */
  extract(): Promise<void> {
    return this.supervisor.run(() => this.extractAll());
  }

  run(): Promise<void> {
    return this.supervisor.run(async () => {
      await this.extractAll();
      await this.supervisor.limited('build-phase', this.settings.options.timeouts.buildPhase, () => this.buildAll());
    });
  }

  private stateOf({ name }: DbuildProject): ProjectState {
    return this.states.get(name) as ProjectState;
  }

  private extractAll(): Promise<void> {
    return this.supervisor.limited('extraction-phase', this.settings.options.timeouts.extractionPhase, async () => {
      this.unloaded = await this.loader.loadAll([...this.states.values()]);
    });
  }

  private async buildAll(): Promise<void> {
    const roots = [...this.states.values()].flatMap(({ project, extraction }) => {
      if (extraction?.kind !== 'extracted' || !this.isSelected(project)) return [];
      const also = this.settings.variants?.get(project.name);
      const variants = extraction.extraction.variants.filter(({ name }, at) => at === 0 || name === also);
      return variants.map((variant) => this.graph.nodeOf(project, variant));
    });
    for (const node of this.graph.plan(roots)) this.want(node);
    await this.supervisor.drain();
    const before = await Promise.all(this.settings.formerly.map((project) => this.extractFormer(project)));
    audit([...this.states.values()], this.graph, before.flat());
  }

  /** Cached, unless the change touches the build definition. */
  private async extractFormer(project: PinnedBuild): Promise<Former[]> {
    const upstream = this.loader.upstreamOf(this.stateOf(project));
    const outcome = await this.tasks.extract(initialState(project), upstream, (needs) => needs.length > 0, {
      scope: baselineScope(this.settings.scope),
      useCache: true,
    });
    if (outcome.kind === 'extracted') return [{ project, extraction: outcome.extraction }];
    this.unloadedFormerly.set(project, outcome.failure);
    return [];
  }

  private want(node: Node): Attempt {
    const known = this.attempts.get(node);
    if (known) return known;
    const { tests } = this.settings;
    const state = this.stateOf(node.project);
    const tested = node.primary && (tests === 'needed' || (tests === 'only' && this.isSelected(node.project)));
    let settle = (): void => undefined;
    const published = new Promise<void>((resolve) => {
      settle = resolve;
    });
    const attempt: Attempt = { node, tested, published, rewired: [], blockedBy: [] };
    this.attempts.set(node, attempt);
    state.attempts[node.primary ? 'unshift' : 'push'](attempt);
    void this.supervisor
      .start(async () => {
        attempt.outcome = await this.build(state, attempt, settle);
        state.finishedAt = Date.now();
        this.settings.onChange();
      })
      .then(settle);
    return attempt;
  }

  /** Gives the root causes, if some upstream will never publish. */
  private async awaitUpstream(state: ProjectState, edges: readonly Edge[]): Promise<string[]> {
    const unplanned = edges.map(({ to }) => to).filter((node) => !this.attempts.has(node));
    for (const node of this.graph.plan(unplanned)) this.want(node);
    const attempts = edges.map(({ to }) => this.want(to));
    for (const { node } of attempts) state.dependsOn.add(node.project.name);
    await Promise.all(attempts.map(({ published }) => published));
    this.supervisor.signal.throwIfAborted();
    const failed = attempts.filter(({ node }) => !node.artifacts);
    return [
      ...new Set(failed.flatMap(({ node, blockedBy }) => (blockedBy.length > 0 ? blockedBy : [node.project.name]))),
    ];
  }

  /** Gives nothing when it is blocked. */
  private async build(
    state: ProjectState,
    attempt: Attempt,
    onPublished: () => void,
  ): Promise<BuildOutcome | undefined> {
    const { graph } = this;
    const { node } = attempt;
    for (;;) {
      const edges = graph.edgesOf(node);
      attempt.blockedBy = [...(await this.awaitUpstream(state, edges)), ...suspects(node, graph, this.unloaded)];
      if (attempt.blockedBy.length > 0) return undefined;
      const missing = missingDependency(node, graph);
      if (missing) return failedOutright(missing);
      const supplies = graph.supplies(node.project, edges);
      const details = {
        ...{ upstream: [...supplies.values()], claims: graph.claims(node), priority: node.priority },
        ...{ variant: node.variant.name, secondary: !node.primary, runTests: attempt.tested },
        // Beyond the first variant, the needs are a guess.
        expected: edges.flatMap(({ need, declared }) => (declared && node.primary && !need.optional ? [need] : [])),
      };
      const outcome = await this.tasks.build(state, details, (artifacts) => {
        node.artifacts ??= artifacts;
        onPublished();
      });
      if (outcome.kind !== 'needs') {
        node.artifacts ??= outcome.artifacts ?? undefined;
        attempt.rewired = rewiredBy(outcome, node, supplies);
        return outcome;
      }
      if (outcome.needs.filter((need) => graph.discover(node, need)).length === 0) {
        return failedOutright(unmetNeed(node, outcome.needs, graph));
      }
      graph.plan([node]);
    }
  }
}
