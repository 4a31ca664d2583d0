/** The builds of a run and the edges between them. Declared needs give the first edges; resolving reveals the rest. */
import type { DbuildProject } from '../../dbuild/model.js';
import { InputError } from '../../support/errors.js';
import { reachable } from '../../support/reachable.js';
import { familyOf } from '../../systems/modules.js';
import type { Extraction, Need, Variant } from '../../systems/system.js';
import type { Artifacts } from '../artifacts.js';
import type { Claims, Supply } from '../executor.js';
import { Floors } from './floors.js';
import { dependenciesFirst } from './order.js';
import { ignores, labelOf, Producers } from './producers.js';
import { suppliesOf } from './supply.js';

export interface Edge {
  readonly need: Need;
  to: Node;
  readonly declared: boolean;
}

/** One variant of one project. */
export interface Node {
  readonly project: DbuildProject;
  readonly variant: Variant;
  readonly primary: boolean;
  /** Modules that it takes from a release, because their project is itself built on this one. */
  readonly released: string[];
  /**
   * Set on a build that only publishes, ahead of the one that tests: the modules that the project needs for its
   * development, and that are themselves built on it.
   */
  readonly deferred?: string[];
  /** The build that dependents get in place of this one. */
  early?: Node;
  /** The length of the longest chain that waits for it, itself included. */
  priority: number;
  artifacts?: Artifacts;
}

export class Graph {
  readonly producers = new Producers();
  private readonly floors = new Floors();
  private readonly extractions = new Map<DbuildProject, Extraction>();
  /** What a project's build definition needed in order to load. */
  private readonly prerequisites = new Map<DbuildProject, readonly Need[]>();
  private readonly nodes = new Map<DbuildProject, Map<Variant, Node>>();
  private readonly edges = new Map<Node, Edge[]>();

  /** Those that wait along edges, which opening a cycle can turn elsewhere. */
  private readonly waiting = new Set<() => void>();

  add(project: DbuildProject, extraction: Extraction, prerequisites: readonly Need[]): void {
    this.producers.add(project, extraction);
    this.floors.add(project, extraction.variants[0].needs);
    this.extractions.set(project, extraction);
    this.prerequisites.set(project, prerequisites);
  }

  nodeOf(project: DbuildProject, variant?: Variant): Node {
    const first = this.extractions.get(project)?.variants[0];
    const wanted = variant ?? first;
    if (!wanted) throw new Error(`${project.name} has not been extracted.`);
    const variants = this.nodes.get(project) ?? new Map<Variant, Node>();
    const node = variants.get(wanted) ?? {
      project,
      variant: wanted,
      primary: wanted === first,
      released: [],
      priority: 1,
    };
    this.nodes.set(project, variants.set(wanted, node));
    return node;
  }

  /** The edge for a need, if the community builds exactly that module. */
  edgeFor(project: DbuildProject, need: Need, declared: boolean): Edge | undefined {
    const producer = ignores(project, need) ? undefined : this.producers.find(project, need);
    const node = producer && this.nodeOf(producer.project, producer.variant);
    return node && { need, to: node.early ?? node, declared };
  }

  /** By family, the highest version of the project's modules that a sibling asks for. */
  floorsOf(project: DbuildProject): Record<string, string> {
    const products = this.extractions.get(project)?.variants.flatMap(({ produces }) => produces) ?? [];
    return this.floors.of(project, products);
  }

  edgesOf(node: Node): Edge[] {
    let edges = this.edges.get(node);
    if (!edges) {
      const { project, variant } = node;
      const prerequisites = (this.prerequisites.get(project) ?? []).map((need) => ({ ...need, optional: true }));
      const needs = [...variant.needs, ...prerequisites, ...this.injected(project), ...this.stated(node)];
      edges = needs.flatMap((need) => this.edgeFor(project, need, true) ?? []);
      this.edges.set(node, edges);
    }
    return edges;
  }

  /** Takes in a need that resolving has revealed, and says whether that changes anything. */
  discover(node: Node, need: Need): boolean {
    const edge = this.edgeFor(node.project, need, false);
    const edges = this.edgesOf(node);
    if (!edge || node.released.includes(need.id)) return false;
    if (edges.some((known) => known.need.id === need.id && known.need.level === need.level)) return false;
    const declaredUpstream = (other: Node): Node[] =>
      this.edgesOf(other).flatMap(({ to, declared, need }) => (declared && !need.dev ? [to] : []));
    // Typically a test tool that uses a library downstream of this one.
    if ([...reachable([edge.to], declaredUpstream)].some(({ project }) => project === node.project)) {
      node.released.push(need.id);
    } else edges.push(edge);
    return true;
  }

  /** All that `roots` need, upstream first, with priorities set. A cycle that cannot be opened is an error. */
  plan(roots: readonly Node[]): Node[] {
    const walk = dependenciesFirst(roots, (node) => this.edgesOf(node).map(({ to }) => to));
    if (walk.cycle) {
      this.open(walk.cycle);
      return this.plan(roots);
    }
    for (const node of walk.order.toReversed()) {
      for (const { to } of this.edgesOf(node)) to.priority = Math.max(to.priority, node.priority + 1);
    }
    return walk.order;
  }

  /** Waits for the node's upstream, and starts over whenever a cycle is opened meanwhile. */
  async along<T>(node: Node, wait: (edges: readonly Edge[]) => Promise<T>): Promise<T> {
    for (;;) {
      let wake = (): void => undefined;
      const reopened = new Promise<undefined>((resolve) => {
        wake = () => resolve(undefined);
      });
      this.waiting.add(wake);
      const ended = wait(this.edgesOf(node)).then((result) => ({ result }));
      const first = await Promise.race([reopened, ended]).finally(() => this.waiting.delete(wake));
      if (first) return first.result;
    }
  }

  /** The artifacts behind these edges and all that they were built on, and in the same order the build that made each. */
  supplies(project: DbuildProject, edges: readonly Edge[]): { upstream: Supply[]; makers: Node[] } {
    const supplies = suppliesOf(project, edges, (node) => this.edgesOf(node));
    return { upstream: [...supplies.values()], makers: [...supplies.keys()] };
  }

  claims({ project, released, deferred = [] }: Node): Claims {
    const { variants = [], unselected = [] } = this.extractions.get(project) ?? {};
    const own = [...variants.flatMap(({ produces }) => produces), ...unselected].map(({ id }) => id);
    const onlyOwn = own.filter((id) => !this.producers.find(project, { id, level: 0 }));
    const ignored = project.deps.flatMap(({ ignore }) => ignore.flatMap((name) => this.producers.named(name)));
    const ids = [...onlyOwn, ...ignored.map(({ product }) => product.id), ...released, ...deferred];
    return { levels: this.producers.claims(project), exempt: [...new Set([...ids, ...ids.map(familyOf)])] };
  }

  private stated({ project, variant: { opaque } }: Node): Need[] {
    if (!opaque) return [];
    return [...this.extractions].flatMap(([sibling, { variants }]) => {
      if (!project.meta.needs?.includes(sibling.name)) return [];
      const dev = opaque.dev.includes(labelOf(sibling));
      return variants[0].produces.map(({ id }) => ({ id, level: 0, dev, byExperiment: true }));
    });
  }

  private injected(project: DbuildProject): Need[] {
    return project.deps.flatMap(({ inject }, level) =>
      inject.flatMap((id) => {
        const producers = this.producers.visible(project, { id, level }).filter(({ primary }) => primary);
        return producers.map(({ product }) => ({ id: product.id, level, optional: true }));
      }),
    );
  }

  /** Where a project needs the next one only for its development, it is first published without it. */
  private open(cycle: readonly Node[]): void {
    const steps = cycle.slice(1).map((to, at) => {
      const from = cycle[at] as Node;
      return { from, to, edges: this.edgesOf(from).filter((edge) => edge.to === to) };
    });
    const step = steps.find(({ edges }) => edges.every(({ need }) => need.dev));
    if (!step) throw cycleError(steps);
    const { from, to } = step;
    const early: Node = from.deferred ? from : { ...from, released: [], deferred: [], artifacts: undefined };
    early.deferred?.push(...step.edges.map(({ need }) => need.id));
    const kept = this.edgesOf(from).filter((edge) => edge.to !== to);
    this.edges.set(early, kept);
    for (const wake of this.waiting) wake();
    if (early === from) return;
    from.early = early;
    for (const edge of [...this.edges.values()].flat()) if (edge.to === from) edge.to = early;
  }
}

function cycleError(steps: readonly { from: Node; to: Node; edges: readonly Edge[] }[]): InputError {
  const lines = steps.map(({ from, to, edges }) => {
    const edge = edges.find(({ need }) => !need.dev);
    return `  ${labelOf(from.project)} needs ${edge?.need.id} from ${labelOf(to.project)}`;
  });
  const names = [...steps, ...steps.slice(0, 1)].map(({ from }) => labelOf(from.project)).join(' → ');
  return new InputError([`The projects depend on each other in a cycle: ${names}`, ...lines].join('\n'), {
    remedy: 'Break it with deps.ignore on one of them, or leave out the subproject that closes it.',
  });
}
