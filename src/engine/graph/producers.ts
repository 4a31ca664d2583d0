/** Which project publishes which module, and who can see it. */
import type { DbuildProject } from '../../dbuild/model.js';
import { InputError } from '../../support/errors.js';
import { dbuildNameOf, familyOf } from '../../systems/modules.js';
import type { Extraction, Need, Product, Variant } from '../../systems/system.js';

export interface Producer {
  readonly project: DbuildProject;
  readonly variant: Variant;
  readonly primary: boolean;
  readonly product: Product;
}

/** A space sees itself and those that contain it. */
function sees(from: string, to: string): boolean {
  return from !== '' && (from === to || from.startsWith(`${to}.`));
}

/** A build definition without a space of its own looks into the project's. */
function spaceAt({ space }: DbuildProject, level: number): string {
  return space.from[level] ?? (level === 1 ? space.from[0] : undefined) ?? '';
}

export function canSee(consumer: DbuildProject, level: number, producer: DbuildProject): boolean {
  return producer.space.to.some((to) => sees(spaceAt(consumer, level), to));
}

export function labelOf({ name, meta }: DbuildProject): string {
  return meta.label ?? name;
}

export function ignores({ deps }: DbuildProject, { id, level }: Need): boolean {
  return deps[level]?.ignore.some((name) => name === id || name === dbuildNameOf(id)) ?? false;
}

function twice(a: Producer, b: Producer): InputError {
  const place = ({ project, product }: Producer): string => `${project.name} (subproject ${product.subproject})`;
  return new InputError(`${a.product.id} is published by both ${place(a)} and ${place(b)}.`, {
    remedy: 'Leave one of them out with extra.exclude, or give each project a space of its own.',
  });
}

function collide(a: Producer, b: Producer): boolean {
  const shared = a.project.space.to.some((x) => b.project.space.to.some((y) => sees(x, y) || sees(y, x)));
  return shared && a.primary && b.primary && (a.project !== b.project || a.product.subproject !== b.product.subproject);
}

export class Producers {
  /** By id, by family and by dbuild's name. */
  private readonly byName = new Map<string, Producer[]>();
  private readonly all: Producer[] = [];
  private readonly claimed = new Map<string, readonly string[]>();

  add(project: DbuildProject, { variants }: Extraction): void {
    this.claimed.clear();
    for (const [at, variant] of variants.entries()) {
      for (const product of variant.produces) {
        const producer = { project, variant, primary: at === 0, product };
        const rival = this.named(product.id).find(
          (other) => other.product.id === product.id && collide(other, producer),
        );
        if (rival) throw twice(rival, producer);
        this.all.push(producer);
        for (const name of new Set([product.id, familyOf(product.id), dbuildNameOf(product.id)])) {
          this.byName.set(name, [...this.named(name), producer]);
        }
      }
    }
  }

  named(name: string): readonly Producer[] {
    return this.byName.get(name) ?? [];
  }

  /** Other projects' modules of this id, family or dbuild name that the consumer can see. */
  visible(consumer: DbuildProject, { id, level }: Need): Producer[] {
    return this.named(id).filter(({ project }) => project !== consumer && canSee(consumer, level, project));
  }

  /** The build that publishes exactly this module. */
  find(consumer: DbuildProject, need: Need): Producer | undefined {
    const exact = this.visible(consumer, need).filter(({ product }) => product.id === need.id);
    const chosen = exact.find(({ primary }) => primary) ?? exact[0];
    const rival = chosen && !chosen.primary && exact.find(({ project }) => project !== chosen.project);
    if (chosen && rival) throw twice(chosen, rival);
    return chosen;
  }

  /**
   * The ids and families that the consumer must not take from a release, for each level. Without a space for it, only
   * plugins count in a build definition: the build tool's own libraries stay as they are.
   */
  claims(consumer: DbuildProject): (readonly string[])[] {
    return Array.from({ length: Math.max(2, consumer.space.from.length) }, (_, level) => {
      const onlyPlugins = consumer.space.from[level] === undefined;
      const view = `${onlyPlugins} ${spaceAt(consumer, level)}`;
      let names = this.claimed.get(view);
      if (!names) {
        const seen = this.all.filter(
          ({ project, product }) => canSee(consumer, level, project) && (product.plugin || !onlyPlugins),
        );
        names = [...new Set(seen.flatMap(({ product }) => [product.id, familyOf(product.id)]))];
        this.claimed.set(view, names);
      }
      return names;
    });
  }
}
