/** Installs requirements with this run's wheels in the place of their releases, and reports what is there. */
import { pathToFileURL } from 'node:url';
import type { ResolvedModule } from '../system.js';
import type { Environment, Order } from './environment.js';
import { equalsWheel, type Installed, installedIn } from './installed.js';
import { isConflict, loosened, movedVersions } from './pins.js';
import type { Replacements } from './replacements.js';
import { idOf, type Requirement, requirementOn } from './requirement.js';
import { declaredRange, stopsBefore } from './specifiers.js';
import { type Reached, walk } from './tree.js';

export interface Wanted extends Omit<Order, 'wheels'> {
  /** The part of `requirements` that the project's users need too. */
  readonly runtime: readonly Requirement[];
  readonly replacements: Replacements;
}

const MOST_ROUNDS = 10;

export class Installation {
  readonly notes: string[] = [];
  /** Replaced packages that get no override: nothing asks for them here, or only a tool for an old major version. */
  private readonly exempt = new Set<string>();
  private readonly own: ReadonlySet<string>;

  constructor(
    readonly environment: Environment,
    public wanted: Wanted,
  ) {
    this.own = new Set([...wanted.replacements].flatMap(([name, { from, isCopy }]) => (from || isCopy ? [] : name)));
  }

  /** An override forgets the extras and markers of what it replaces, and only an install shows those of third parties. */
  async install(): Promise<void> {
    const { replacements, requirements } = this.wanted;
    const extras = new Map([...replacements.keys()].map((name) => [name, new Set<string>()]));
    const addExtras = (reached: ReadonlyMap<string, Reached>): boolean => {
      const missing = [...extras].flatMap(([name, known]) =>
        [...(reached.get(name)?.extras ?? [])].filter((extra) => !known.has(extra)).map((extra) => known.add(extra)),
      );
      return missing.length > 0;
    };
    addExtras(this.reached(requirements, []));
    let installed: Installed[] = [];
    for (let round = 0; round < MOST_ROUNDS; round++) {
      await this.fill(extras);
      installed = await this.installed();
      if (!addExtras(this.reached(requirements, installed)) && !this.exemptMore(installed)) break;
    }
    this.notes.push(...movedVersions(this.wanted, installed));
  }

  /** Every package of the environment, or of another that ran tests, but the project's own. */
  async resolved(installed?: readonly Installed[]): Promise<ResolvedModule[]> {
    const { replacements, requirements, runtime } = this.wanted;
    const copies = installed ?? (await this.installed());
    const [reached, shipped] = [this.reached(requirements, copies), this.reached(runtime, copies)];
    const modules: ResolvedModule[] = [];
    for (const copy of copies.filter(({ name }) => !this.own.has(name))) {
      const { name, version, origins } = copy;
      const { wheel, from } = replacements.get(name) ?? {};
      const { via = name, requests: [request] = [] } = reached.get(name) ?? {};
      const isOurs = wheel && from && (await equalsWheel(copy, wheel));
      modules.push({
        ...{ id: idOf(name), level: this.environment.level, declared: request && declaredRange(request.specifier) },
        ...(isOurs ? { version: from.module.version, files: [from.file] } : { version, files: [], origins }),
        ...(!shipped.has(name) && { dev: true, onlyFor: via === name ? undefined : via }),
      });
    }
    return modules;
  }

  private installed(): Promise<Installed[]> {
    return installedIn(this.environment.tool.context.scratchDir, this.environment.dir);
  }

  private reached(roots: readonly Requirement[], installed: readonly Installed[]): Map<string, Reached> {
    const ours = [...this.wanted.replacements.values()].map(({ wheel }) => wheel.metadata);
    const packages = new Map([...ours, ...installed].map((metadata) => [metadata.name, metadata]));
    return walk(roots, packages, this.environment.tool.python.markers, this.own);
  }

  /** An environment holds one copy of a package, so a tool keeps its release only where nothing else needs one. */
  private exemptMore(installed: readonly Installed[]): boolean {
    const { replacements, requirements, runtime, addresses = [] } = this.wanted;
    const roots = [...requirements, ...(addresses.length > 0 ? this.unnamed(installed) : [])];
    const [reached, shipped] = [this.reached(roots, installed), this.reached(runtime, installed)];
    const more = installed.filter(({ name }) => {
      const [version, node] = [replacements.get(name)?.from?.module.version, reached.get(name)];
      if (version === undefined || this.exempt.has(name) || shipped.has(name)) return false;
      return !node || (node.via !== name && node.requests.some(({ specifier }) => stopsBefore(specifier, version)));
    });
    for (const { name } of more) this.exempt.add(name);
    return more.length > 0;
  }

  private unnamed(installed: readonly Installed[]): Requirement[] {
    const others = installed.filter(({ name, isDirect }) => isDirect && !this.wanted.replacements.has(name));
    return others.map(({ name }) => requirementOn(name));
  }

  /** An exact version is tried as it is written, and gives way if a wheel of this run cannot live with it. */
  private async fill(extras: ReadonlyMap<string, ReadonlySet<string>>): Promise<void> {
    const { wanted, environment } = this;
    const replaced = [...wanted.replacements].filter(([name]) => !this.exempt.has(name));
    const wheels = new Map(replaced.map(([name, { wheel }]) => [name, wheel.file]));
    const ours = [...wheels].map(([name, file]) => ({
      ...requirementOn(name, [...(extras.get(name) ?? [])]),
      url: pathToFileURL(file).href,
    }));
    const overrides = [...(wanted.overrides ?? []).filter(({ name }) => !wheels.has(name)), ...ours];
    try {
      await environment.fill({ ...wanted, overrides, wheels });
    } catch (error) {
      const hasSiblings = replaced.some(([, { from }]) => from);
      const loose = hasSiblings && isConflict(error) && loosened(wanted, environment.tool.python.markers);
      if (!loose) throw error;
      this.wanted = { ...wanted, ...loose };
      await environment.fill({ ...this.wanted, overrides, wheels });
    }
  }
}
