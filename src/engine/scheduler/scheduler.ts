/** Extracts every project, then builds each as soon as its upstream has published. It never touches a checkout. */
import { setMaxListeners } from 'node:events';
import type { DbuildProject } from '../../dbuild/model.js';
import { limitText } from '../../support/time.js';
import type { Need } from '../../systems/system.js';
import type { BuildOutcome, Failure, PinnedBuild } from '../executor.js';
import { NOTHING_FOUND } from '../executor.js';
import { type Edge, Graph, type Node } from '../graph/graph.js';
import { audit, type Former, missingDependency, rewiredBy, suspects, unmetNeed } from './audit.js';
import { type Attempt, initialState, type ProjectState, type RunSettings } from './state.js';
import { Tasks } from './tasks.js';

/** The reason of a run's signal when one of `options.timeouts` has passed. */
export class RunTimeout extends Error {}

export class Scheduler {
  readonly states: ReadonlyMap<string, ProjectState>;
  readonly graph = new Graph();
  /** The changed projects that do not load without the change, so that what it withdraws is unknown. */
  readonly unloadedFormerly = new Map<DbuildProject, Failure>();
  private readonly stop = new AbortController();
  private readonly tasks: Tasks;
  private readonly attempts = new Map<Node, Attempt>();
  private readonly underWay: Promise<void>[] = [];
  private readonly selected: ReadonlySet<string>;
  /** What each build definition was handed in order to load. */
  private readonly given = new Map<ProjectState, Edge[]>();
  private unloaded: readonly ProjectState[] = [];

  constructor(private readonly settings: RunSettings) {
    this.states = new Map(settings.projects.map((project) => [project.name, initialState(project)]));
    this.selected = new Set(settings.only.length > 0 ? settings.only : this.states.keys());
    this.tasks = new Tasks(settings, this.stop.signal);
    setMaxListeners(0, this.stop.signal);
  }

  isSelected({ name }: DbuildProject): boolean {
    return this.selected.has(name);
  }

  /** Both reject with what stopped the run, once all its tasks have ended. `states` says how far it got. */
  extract(): Promise<void> {
    return this.supervised(() => this.extractAll());
  }

  run(): Promise<void> {
    return this.supervised(async () => {
      await this.extractAll();
      await this.limited('build-phase', this.settings.options.timeouts.buildPhase, () => this.buildAll());
    });
  }

  private async supervised(work: () => Promise<void>): Promise<void> {
    const { signal, options, spentMs } = this.settings;
    const cancel = (): void => this.stop.abort(signal.reason);
    signal.throwIfAborted();
    signal.addEventListener('abort', cancel);
    try {
      await this.limited('dbuild', options.timeouts.run, work, spentMs).catch((error) => this.stop.abort(error));
      await this.drain();
      this.stop.signal.throwIfAborted();
    } finally {
      signal.removeEventListener('abort', cancel);
    }
  }

  private async limited(key: string, ms: number, work: () => Promise<void>, spentMs = 0): Promise<void> {
    const setting = `${key === 'dbuild' ? '"timeout", or ' : ''}options.timeouts.${key}`;
    const message = `The run was stopped at its time limit of ${limitText(ms)} (${setting}).`;
    const timer = setTimeout(() => this.stop.abort(new RunTimeout(message)), Math.max(0, ms - spentMs));
    await work().finally(() => clearTimeout(timer));
  }

  /** Whatever goes wrong in `work` stops the whole run: a project's own faults are values. */
  private start(work: () => Promise<void>): Promise<void> {
    const started = work().catch((error) => this.stop.abort(error));
    this.underWay.push(started);
    return started;
  }

  private async drain(): Promise<void> {
    while (this.underWay.length > 0) await Promise.all(this.underWay.splice(0));
  }

  private stateOf({ name }: DbuildProject): ProjectState {
    return this.states.get(name) as ProjectState;
  }

  /** A build that needs a sibling's unreleased plugin loads in a later round, once that is published. */
  private extractAll(): Promise<void> {
    return this.limited('extraction-phase', this.settings.options.timeouts.extractionPhase, async () => {
      const { given } = this;
      const wanted = (state: ProjectState, needs: readonly Need[] = []): Edge[] =>
        needs
          .filter((need) => !given.get(state)?.some((edge) => edge.need.id === need.id))
          .flatMap((need) => this.graph.edgeFor(state.project, need, true) ?? []);
      const extract = async (state: ProjectState, settled: (needs: readonly Need[]) => boolean): Promise<void> => {
        const edges = given.get(state) ?? [];
        state.blockedBy = await this.awaitUpstream(state, edges);
        if (state.blockedBy.length > 0) return;
        const upstream = [...this.graph.supplies(state.project, edges).values()];
        state.extraction = await this.tasks.extract(state, upstream, settled);
      };
      const needsOf = ({ extraction, blockedBy }: ProjectState): readonly Need[] =>
        (extraction?.kind === 'failed' && blockedBy.length === 0 && extraction.failure.needs) || [];
      const lastTried = new Set<ProjectState>();
      let round = [...this.states.values()];
      let waiting: ProjectState[] = [];
      while (round.length > 0) {
        await Promise.all(
          round.map((state) => this.start(() => extract(state, (needs) => needs.length > 0 && !lastTried.has(state)))),
        );
        this.stop.signal.throwIfAborted();
        for (const state of round) {
          if (state.extraction?.kind !== 'extracted') waiting.push(state);
          else
            this.graph.add(
              state.project,
              state.extraction.extraction,
              (given.get(state) ?? []).map(({ need }) => need),
            );
        }
        round = waiting.filter((state) => wanted(state, needsOf(state)).length > 0);
        for (const state of round) given.set(state, [...(given.get(state) ?? []), ...wanted(state, needsOf(state))]);
        // The community cannot help the rest, so theirs may be a download that failed.
        if (round.length === 0) {
          round = waiting.filter((state) => needsOf(state).length > 0 && !lastTried.has(state));
          for (const state of round) lastTried.add(state);
        }
        waiting = waiting.filter((state) => !round.includes(state));
      }
      this.unloaded = waiting;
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
    await this.drain();
    this.stop.signal.throwIfAborted();
    const before = await Promise.all(this.settings.formerly.map((project) => this.extractFormer(project)));
    audit([...this.states.values()], this.graph, before.flat());
  }

  /** Cached, unless the change touches the build definition. */
  private async extractFormer(project: PinnedBuild): Promise<Former[]> {
    const now = this.stateOf(project);
    const upstream = [...this.graph.supplies(now.project, this.given.get(now) ?? []).values()];
    const outcome = await this.tasks.extract(initialState(project), upstream, (needs) => needs.length > 0, {
      scope: `${this.settings.scope} baseline`,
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
    void this.start(async () => {
      attempt.outcome = await this.build(state, attempt, settle);
      state.finishedAt = Date.now();
      this.settings.onChange();
    }).then(settle);
    return attempt;
  }

  /** Gives the root causes, if some upstream will never publish. */
  private async awaitUpstream(state: ProjectState, edges: readonly Edge[]): Promise<string[]> {
    const unplanned = edges.map(({ to }) => to).filter((node) => !this.attempts.has(node));
    for (const node of this.graph.plan(unplanned)) this.want(node);
    const attempts = edges.map(({ to }) => this.want(to));
    for (const { node } of attempts) state.dependsOn.add(node.project.name);
    await Promise.all(attempts.map(({ published }) => published));
    this.stop.signal.throwIfAborted();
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
    const refuse = (failure: Failure): BuildOutcome => ({
      ...NOTHING_FOUND,
      kind: 'failed',
      failure,
      cached: false,
      inputs: '',
    });
    for (;;) {
      const edges = graph.edgesOf(node);
      attempt.blockedBy = [...(await this.awaitUpstream(state, edges)), ...suspects(node, graph, this.unloaded)];
      if (attempt.blockedBy.length > 0) return undefined;
      const missing = missingDependency(node, graph);
      if (missing) return refuse(missing);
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
        return refuse(unmetNeed(node, outcome.needs, graph));
      }
      graph.plan([node]);
    }
  }
}
