/** Extracts every project, then builds each as soon as its upstream has published. It never touches a checkout. */
import type { DbuildProject } from '../../dbuild/model.js';
import { reachable } from '../../support/reachable.js';
import type { BuildTask, Failure, PinnedBuild } from '../executor.js';
import { type Edge, Graph, type Node } from '../graph/graph.js';
import { affectedAmong, audit } from './audit.js';
import { Builder } from './builder.js';
import { Loader } from './loader.js';
import type { Former } from './owners.js';
import { type Attempt, baselineScope, initialState, type ProjectState, type RunSettings } from './state.js';
import { Supervisor } from './supervisor.js';
import { Survey } from './survey.js';
import { Tasks } from './tasks.js';

export interface Repeat extends Pick<BuildTask, 'failedBefore'> {
  /** Names of tests. */
  readonly only?: readonly string[];
  readonly limitMs: number;
}

interface Wanted {
  readonly attempt: Attempt;
  /** Settles once its artifacts are there, or never will be. */
  readonly published: Promise<void>;
}

/** More than the longest chain, and less than an extraction's priority. */
const HEAD_START = 5000;

export class Scheduler {
  readonly states: ReadonlyMap<string, ProjectState>;
  readonly graph = new Graph();
  /** The changed projects that do not load without the change, so that what it withdraws is unknown. */
  readonly unloadedFormerly = new Map<DbuildProject, Failure>();
  private readonly supervisor: Supervisor;
  private readonly loader: Loader;
  private readonly tasks: Tasks;
  private readonly builder: Builder;
  private readonly survey?: Survey;
  private readonly wanted = new Map<Node, Wanted>();
  private readonly selected: ReadonlySet<string>;

  constructor(private readonly settings: RunSettings) {
    const { projects, only, changed = [], spare, trial = false } = settings;
    const awaitUpstream = this.awaitUpstream.bind(this);
    this.states = new Map(projects.map((project) => [project.name, initialState(project)]));
    this.selected = new Set(only.length > 0 ? only : this.states.keys());
    this.supervisor = new Supervisor(settings);
    this.tasks = new Tasks(settings, this.supervisor.signal);
    this.loader = new Loader(this.graph, this.tasks, this.supervisor, awaitUpstream);
    this.builder = new Builder(this.graph, this.tasks, awaitUpstream, trial);
    if (spare)
      this.survey = new Survey([...changed, ...(settings.alsoAffected ?? [])], this.states, this.graph, this.builder);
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

  /** After the run: the spared projects that turned out affected, by a sibling's module that only building fetched. */
  wronglySpared(): string[] {
    const states = [...this.states.values()];
    if (!states.some(({ spared }) => spared)) return [];
    const affected = affectedAmong(states, this.graph, this.settings.changed ?? []);
    return states.flatMap(({ project, spared, attempts }) => {
      const built = attempts.some(({ rewired }) => rewired.some(({ from }) => affected.has(from)));
      return spared && built ? [project.name] : [];
    });
  }

  /** After the run: builds and tests a project once more as a trial, on the very same upstream. `states` stay. */
  async repeat(name: string, { only, limitMs, failedBefore }: Repeat): Promise<ProjectState> {
    const before = this.states.get(name) as ProjectState;
    const [first] = before.attempts;
    // It did not load, so there is no build to repeat.
    if (!first?.details) return before;
    const state = initialState(before.project);
    const details = { ...first.details, trial: { only } };
    const timeoutMs = Math.min(limitMs, this.settings.options.timeouts.build);
    await this.supervisor.run(async () => {
      const outcome = await this.tasks.build(state, details, () => undefined, { timeoutMs, failedBefore });
      state.attempts.push({ ...first, outcome });
      state.workedMs -= outcome.waitedMs ?? 0;
    });
    return state;
  }

  private stateOf({ name }: DbuildProject): ProjectState {
    return this.states.get(name) as ProjectState;
  }

  private extractAll(): Promise<void> {
    return this.supervisor.limited('extraction-phase', this.settings.options.timeouts.extractionPhase, async () => {
      this.builder.unloaded = await this.loader.loadAll([...this.states.values()]);
    });
  }

  private async buildAll(): Promise<void> {
    const { survey, settings } = this;
    const roots = [...this.states.values()].flatMap(({ project, extraction }) => {
      if (extraction?.kind !== 'extracted' || !this.isSelected(project)) return [];
      const also = settings.variants?.get(project.name);
      const variants = extraction.extraction.variants.filter(({ name }, at) => at === 0 || name === also);
      return variants.map((variant) => this.graph.nodeOf(project, variant));
    });
    for (const node of roots) if (this.tasks.failedLately(node.project)) node.priority += HEAD_START;
    const planned = this.graph.plan(roots);
    for (const node of survey ? roots : planned) {
      if (survey) void this.supervisor.start(async () => void ((await survey.canAffect(node)) && this.want(node)));
      else this.want(node);
    }
    await this.supervisor.drain();
    const before = await Promise.all(settings.formerly.map((project) => this.extractFormer(project)));
    audit([...this.states.values()], this.graph, { before: before.flat(), changed: settings.changed ?? [] });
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

  private want(node: Node): Wanted {
    const known = this.wanted.get(node);
    if (known) return known;
    const { tests } = this.settings;
    const state = this.stateOf(node.project);
    const shown = node.primary && !node.deferred;
    const tested = shown && (tests === 'needed' || (tests === 'only' && this.isSelected(node.project)));
    const attempt: Attempt = { node, goal: tested ? 'test' : 'publish', rewired: [], blockedBy: [] };
    let settle = (): void => undefined;
    const published = new Promise<void>((resolve) => {
      settle = resolve;
    });
    this.wanted.set(node, { attempt, published });
    state.attempts[shown ? 'unshift' : 'push'](attempt);
    void this.supervisor
      .start(async () => {
        if (tested && this.survey && !(await this.survey.canAffect(node))) attempt.goal = 'publish';
        await this.builder.build(state, attempt, settle);
        state.finishedAt = Date.now();
        if (attempt.goal === 'test') this.foreseeBaseline(attempt);
        this.settings.onChange();
      })
      .then(settle);
    return { attempt, published };
  }

  private foreseeBaseline({ node, outcome }: Attempt): void {
    const { baseline, changed = [] } = this.settings;
    if (!baseline || outcome?.kind !== 'failed' || outcome.failure.cause) return;
    const { name } = node.project;
    const upstream = reachable([name], (other) => this.states.get(other)?.dependsOn ?? []);
    if (changed.some((other) => upstream.has(other))) this.tasks.expectBaseline(name, this.graph.edgesOf(node));
  }

  /** Gives the root causes, if some upstream will never publish. */
  private async awaitUpstream(state: ProjectState, edges: readonly Edge[]): Promise<string[]> {
    const unplanned = edges.map(({ to }) => to).filter((node) => !this.wanted.has(node));
    for (const node of this.graph.plan(unplanned)) this.want(node);
    const upstream = edges.map(({ to }) => this.want(to));
    for (const { attempt } of upstream) state.dependsOn.add(attempt.node.project.name);
    await Promise.all(upstream.map(({ published }) => published));
    this.supervisor.signal.throwIfAborted();
    const failed = upstream.flatMap(({ attempt }) => (attempt.node.artifacts ? [] : [attempt]));
    return [
      ...new Set(failed.flatMap(({ node, blockedBy }) => (blockedBy.length > 0 ? blockedBy : [node.project.name]))),
    ];
  }
}
