/** What the built-in engine does otherwise than dbuild. docs/dbuild.md has the table. */
import { InputError } from '../support/errors.js';
import type { DbuildProject } from './model.js';

export const DIFFERENCES = {
  crossVersion:
    'cross-version: the built-in engine keeps the standard suffixes (such as _2.13), as cross-version: standard does.',
  checkMissing:
    'check-missing: the built-in engine fails on a library from outside the build only where check-missing: true is written.',
  jgit: 'use-jgit has no effect: the built-in engine always runs git.',
  notifications:
    'options.notifications has no effect: the built-in engine reports to the console and to GitHub, and sends no mail.',
  combinedJavaOptions:
    'extra.project-specific-all-java-options-combined has no effect: it follows from sbt-java-options and extra.options.',
} as const;

const MOST_NAMED = 5;

/** What only dbuild itself can do for this project, if anything. */
function needOf(project: DbuildProject): string | undefined {
  if (project.system === 'scala') return 'the Ant-based scala system';
  if (project.system === 'test') return "dbuild's test system";
  if (/^svn(?:\+\w+)?:/i.test(project.uri)) return 'Subversion';
  const sbtVersion = String(project.extra['sbt-version'] ?? project.section.sbtVersion);
  return (project.system ?? 'sbt') === 'sbt' && sbtVersion.startsWith('0.') ? 'sbt 0.13 or older' : undefined;
}

function withParts(projects: readonly DbuildProject[]): DbuildProject[] {
  return projects.flatMap((project) => [project, ...withParts(project.parts)]);
}

/** One sentence for each thing that the built-in engine cannot build, naming the projects. */
export function needsOfDbuild(projects: readonly DbuildProject[]): string[] {
  const names = new Map<string, string[]>();
  for (const project of withParts(projects)) {
    const need = needOf(project);
    if (need) names.set(need, [...(names.get(need) ?? []), project.name]);
  }
  return [...names].map(([need, all]) => {
    const more = all.length > MOST_NAMED ? ` and ${all.length - MOST_NAMED} more` : '';
    return `Only engine: dbuild supports ${need}, used by ${all.slice(0, MOST_NAMED).join(', ')}${more}.`;
  });
}

/** The error to throw if the built-in engine is to build these projects and cannot. */
export function builtInEngineError(projects: readonly DbuildProject[]): InputError | undefined {
  const needs = needsOfDbuild(projects);
  if (needs.length === 0) return undefined;
  return new InputError(needs.join('\n'), {
    remedy: 'Install dbuild and write engine: dbuild in the community file, or leave these projects out.',
  });
}
