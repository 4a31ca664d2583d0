/** The versions that projects ask of each other, which a rebuilt version must not fall below. */
import type { DbuildProject } from '../../dbuild/model.js';
import { familyOf } from '../../systems/modules.js';
import type { Need, Product } from '../../systems/system.js';
import { highest } from '../../systems/versions.js';
import { canSee, ignores } from './producers.js';

/** Where a version or a range starts, in three numbers or more: `1.2.0` for `^1.2`, `[1.2,2)` or `1.2-RC1`. */
function lowestOf(declared: string): string | undefined {
  const numbers = /^[\s^~>=v[(]*(\d{1,9}(?:\.\d{1,9})*)(?![\w/])/.exec(declared)?.[1]?.split('.');
  return numbers && [...numbers, '0', '0'].slice(0, Math.max(3, numbers.length)).join('.');
}

export class Floors {
  private readonly asked = new Map<string, { by: DbuildProject; level: number; lowest: string }[]>();

  add(by: DbuildProject, needs: readonly Need[]): void {
    for (const need of needs) {
      const lowest = !ignores(by, need) && lowestOf(need.declared ?? '');
      if (!lowest) continue;
      const asked = this.asked.get(familyOf(need.id)) ?? [];
      asked.push({ by, level: need.level, lowest });
      this.asked.set(familyOf(need.id), asked);
    }
  }

  of(project: DbuildProject, products: readonly Product[]): Record<string, string> {
    const families = [...new Set(products.map(({ id }) => familyOf(id)))].sort();
    return Object.fromEntries(
      families.flatMap((family) => {
        const asked = this.asked.get(family)?.filter(({ by, level }) => by !== project && canSee(by, level, project));
        const [first, ...others] = asked?.map(({ lowest }) => lowest) ?? [];
        return first ? [[family, highest(first, ...others)]] : [];
      }),
    );
  }
}
