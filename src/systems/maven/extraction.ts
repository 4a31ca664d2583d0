import { didYouMean } from '../../support/suggest.js';
import { BuildFailure } from '../failure.js';
import type { Extraction, Need, Product, PublishedModule } from '../system.js';
import type { MavenExtra } from './keys.js';
import type { MavenModule, Report } from './report.js';

const VARIANT = 'default';

function productOf({ id, artifactId, packaging }: MavenModule): Product {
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

export function extractionOf(report: Report): Extraction {
  // What comes through a library or a parent may be gone from this run's build of it.
  const written = report.all('written').flat();
  const needs = new Map<string, Need>();
  const found = report
    .resolved()
    .map(({ id, level, version, declared = version }) => ({ id, level, declared: declared || undefined }));
  for (const need of [...(report.all('unresolved').length > 0 ? report.named() : []), ...found]) {
    needs.set(`${need.level} ${need.id}`, { ...need, optional: need.level > 0 || !written.includes(need.id) });
  }
  const isProduced = ({ published, state }: MavenModule): boolean => published && state !== 'unselected';
  const produces = report.modules.filter(isProduced).map(productOf);
  const unselected = report.modules.filter((module) => !isProduced(module)).map(productOf);
  return { variants: [{ name: VARIANT, produces, needs: [...needs.values()] }], unselected };
}

export function publishedModules(report: Report): PublishedModule[] {
  const files = report.all('published');
  return report.modules.flatMap((module) => {
    const own = files.filter(([id]) => id === module.id).map(([, , path]) => `maven/${path}`);
    return own.length > 0 ? { ...productOf(module), version: module.version, files: own } : [];
  });
}
