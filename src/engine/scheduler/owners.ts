/** Which sibling a module belongs to, whether or not this run built it. */
import type { DbuildProject } from '../../dbuild/model.js';
import { reachable } from '../../support/reachable.js';
import { familyOf } from '../../systems/modules.js';
import type { Extraction, Need, Product } from '../../systems/system.js';
import { canSee } from '../graph/producers.js';
import { repositoriesOf, repositoryOf } from './origins.js';
import type { ProjectState } from './state.js';

/** A changed project as it is without the change. */
export interface Former {
  readonly project: DbuildProject;
  readonly extraction: Extraction;
}

/** The first that applies counts. */
const KINDS = ['built', 'withheld', 'withdrawn', 'unselected', 'origin'] as const;

const UNNAMED = 'its extra.modules does not name it';

export interface Owner {
  readonly kind: (typeof KINDS)[number];
  readonly state: ProjectState;
  readonly reason?: string;
  /** For a withheld module: the sibling's repositories. */
  readonly places?: readonly string[];
}

function productsOf({ variants }: Extraction): Product[] {
  return variants.flatMap(({ produces }) => produces);
}

function idsIf(extraction: Extraction, released: boolean): string[] {
  return productsOf(extraction).flatMap((one) => (one.released === released ? [one.id] : []));
}

/**
 * Private packages have names such as `util`, which strangers' releases have too. A repository that has moved to
 * another owner keeps its name, and a folder says nothing of where it came from.
 */
export function isNamesake({ places = [] }: Owner, origins: readonly string[] = []): boolean {
  const names = (among: readonly string[]): string[] => among.map((place) => place.replace(/^.*\//, ''));
  const theirs = names(origins.flatMap((address) => repositoryOf(address) ?? []));
  const hosted = places.some((place) => !place.startsWith('/'));
  return hosted && theirs.length > 0 && !names(places).some((name) => theirs.includes(name));
}

export class Owners {
  /** By a module's id or family, and by repository. */
  private readonly modules = new Map<string, Owner[]>();
  private readonly repositories = new Map<string, Owner[]>();
  private readonly upstream = new Map<string, readonly string[]>();
  /** By sibling: the modules that it still hands on, and that the change takes out of its release. */
  private readonly dropped = new Map<string, string[]>();

  /** What a sibling does not build matters only if the change affects that sibling. */
  constructor(states: readonly ProjectState[], before: readonly Former[], affected: ReadonlySet<string>) {
    const note = (owners: Map<string, Owner[]>, key: string, owner: Owner): unknown =>
      owners.set(key, [...(owners.get(key) ?? []), owner]);
    for (const state of states) {
      const { project, extraction: loaded, attempts } = state;
      this.upstream.set(project.name, [...state.dependsOn]);
      if (loaded?.kind !== 'extracted') continue;
      const { unselected, withheld = [], origins } = loaded.extraction;
      const declared = productsOf(loaded.extraction);
      const { opaque } = loaded.extraction.variants[0];
      for (const { id } of [...declared, ...attempts.flatMap(({ node }) => node.artifacts?.modules ?? [])]) {
        // No edge leads to a module that only building reveals.
        const unnamed = opaque && affected.has(project.name) && !declared.some((product) => product.id === id);
        note(this.modules, id, unnamed ? { kind: 'withheld', state, reason: UNNAMED } : { kind: 'built', state });
      }
      for (const { id } of unselected) note(this.modules, familyOf(id), { kind: 'unselected', state });
      const former = before.find((other) => other.project.name === project.name);
      for (const { id } of former ? productsOf(former.extraction) : []) {
        note(this.modules, id, { kind: 'withdrawn', state });
      }
      if (former) {
        const now = idsIf(loaded.extraction, false);
        this.dropped.set(
          project.name,
          idsIf(former.extraction, true).filter((id) => now.includes(id)),
        );
      }
      if (!affected.has(project.name)) continue;
      const places = repositoriesOf(project, origins);
      for (const { id, reason } of withheld)
        note(this.modules, familyOf(id), { kind: 'withheld', state, reason, places });
      for (const place of places) note(this.repositories, place, { kind: 'origin', state });
    }
  }

  drops(sibling: string, id: string): boolean {
    return this.dropped.get(sibling)?.includes(id) ?? false;
  }

  isBuiltOn({ project }: { project: DbuildProject }, upstream: DbuildProject): boolean {
    return reachable([project.name], (name) => this.upstream.get(name) ?? []).has(upstream.name);
  }

  of(consumer: DbuildProject, { id, level, origins = [] }: Need & { origins?: readonly string[] }): Owner | undefined {
    const byRepository = origins.flatMap((address) => this.repositories.get(repositoryOf(address) ?? '') ?? []);
    // A project's own older releases, which its tools bring along, say nothing of a sibling in the same repository.
    const isOwn = byRepository.some(({ state }) => state.project.name === consumer.name);
    const named = [...new Set([id, familyOf(id)])].flatMap((key) => this.modules.get(key) ?? []);
    return [...named, ...(isOwn ? [] : byRepository)]
      .filter(({ state: { project } }) => project.name !== consumer.name && canSee(consumer, level, project))
      .sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind))[0];
  }
}
