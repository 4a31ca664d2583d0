import { didYouMean } from '../../support/suggest.js';
import { BuildFailure } from '../failure.js';
import type { Extraction, Need, Product, Withheld } from '../system.js';
import type { MavenExtra } from './keys.js';
import type { MavenModule, Report } from './report.js';

const VARIANT = 'default';

export function productOf({
  id,
  artifactId,
  packaging,
}: Pick<MavenModule, 'id' | 'artifactId' | 'packaging'>): Product {
  return { id, subproject: artifactId, ...(packaging === 'maven-plugin' && { plugin: true }) };
}

/** A misspelt name would otherwise build less than was meant, or more. */
export function checkSelection(report: Report, extra: MavenExtra): void {
  if (report.modules.length === 0) return;
  const matched = report.all('matched').flat();
  const names = report.modules.map(({ artifactId }) => artifactId);
  const refuse = (summary: string): never => {
    throw new BuildFailure({ phase: 'extract', summary });
  };
  for (const key of ['projects', 'exclude'] as const) {
    const unknown = extra[key]?.find((name) => !matched.includes(name) && (key === 'projects' || !/[*?]/.test(name)));
    if (unknown !== undefined)
      refuse(`extra.${key} names ${unknown}, but there is no such module. ${didYouMean(unknown, names)}`);
  }
  if (report.modules.every(({ state }) => state === 'unselected'))
    refuse('extra.projects and extra.exclude leave no module to build.');
}

function needsOf(report: Report, coreExtensions: readonly Need[]): Need[] {
  const idsOf = (kind: string): Set<string> => new Set(report.all(kind).flat());
  // What comes through a library or a parent may be gone from this run's build of it.
  const written = idsOf('written');
  const forCode = idsOf('for-code');
  const own = new Set(report.modules.map(({ id }) => id));
  const mentioned = [...idsOf('mentioned')].filter((id) => !own.has(id)).map((id) => ({ id, level: 0 }));
  const found = report
    .resolved()
    .map(({ id, level, version, declared = version }) => ({ id, level, declared: declared || undefined }));
  const named = report.all('unresolved').length > 0 ? report.named() : [];
  const needs = new Map<string, Need>();
  for (const need of [...mentioned, ...coreExtensions, ...named, ...found]) {
    const optional = need.level > 0 || !written.has(need.id);
    needs.set(`${need.level} ${need.id}`, { ...need, optional, dev: need.level > 0 || !forCode.has(need.id) });
  }
  return [...needs.values()];
}

function withheldBy(report: Report): Withheld[] {
  const skipped = report.modules.filter(({ skips, state }) => skips && state !== 'unselected');
  return [
    ...skipped.map((module) => ({ ...productOf(module), reason: `its POM skips ${module.skips}` })),
    ...report.all('dormant').map(([id = '', profile, packaging = '']) => ({
      ...productOf({ id, artifactId: id.split(':')[1] ?? id, packaging }),
      reason: `only the profile ${profile} builds it, so add -P${profile} to extra.options`,
    })),
  ];
}

export function extractionOf(report: Report, coreExtensions: readonly Need[]): Extraction {
  const produces = report.modules.filter(({ skips, state }) => !skips && state !== 'unselected').map(productOf);
  return {
    variants: [{ name: VARIANT, produces, needs: needsOf(report, coreExtensions) }],
    unselected: report.modules.filter(({ state }) => state === 'unselected').map(productOf),
    withheld: withheldBy(report),
    origins: report.all('own-origin').flat(),
  };
}
