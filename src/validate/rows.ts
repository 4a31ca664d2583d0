/** From the plan and the engine's reports to the rows of the table. */
import { existsSync } from 'node:fs';
import type { Plan, PlannedProject } from '../community/plan.js';
import type { ProjectReport, Reports } from '../engine/report.js';
import { blankRow } from '../result/blank.js';
import type { Coverage, ProjectView } from '../result/result.js';
import { InputError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { coverageOf } from '../verdict/overall.js';
import type { LastGood } from './last-good.js';
import type { RunFolder } from './run-folder.js';

/** The ids of the rows that these names stand for. */
export function idsOf(names: readonly string[], projects: readonly PlannedProject[]): string[] {
  const built = projects.filter(({ build }) => build);
  return names.flatMap((wanted) => {
    const ids = built.filter(({ id, name }) => name === wanted || id === wanted).map(({ id }) => id);
    if (ids.length > 0) return ids;
    const listed = projects.some(({ name }) => name === wanted);
    throw new InputError(listed ? `${wanted} has "build: false".` : `There is no project "${wanted}".`, {
      remedy: listed ? 'Name a project that is built.' : didYouMean(wanted, new Set(built.map(({ name }) => name))),
    });
  });
}

export interface RowDetails {
  readonly folder: RunFolder;
  readonly lastGood: ReadonlyMap<string, LastGood>;
  /** The rows that look like a regression, and await their judgement. */
  readonly confirming: ReadonlySet<string>;
  readonly unreported: ProjectView['status'];
}

export function rowsOf({ projects }: Plan, reports: Reports, details: RowDetails): ProjectView[] {
  const names = new Map(projects.map(({ id, name }) => [id, name]));
  const nameOf = (id: string): string => names.get(id) ?? id;
  const namesOf = (ids: readonly string[] = []): string[] => [...new Set(ids.map(nameOf))];
  return projects.map((project): ProjectView => {
    const report = reports.get(project.id);
    if (!project.build || !report) return blankRow(project, project.build ? details.unreported : 'listed');
    const { inputs, published, tested, ran, placed, stored, failedVariant, firstFailure, ...fields } = report;
    const log = details.folder.logOf(project.id);
    const { note, ...lastGood } = details.lastGood.get(project.id) ?? {};
    return {
      ...{ ...blankRow(project, report.status), ...fields },
      ...(note && { ...lastGood, why: 'last-good' }),
      ...(details.confirming.has(project.id) && report.status === 'failed' && { confirming: true }),
      tested: ran ? ran !== 'none' : tested && report.status === 'passed',
      dependsOn: namesOf(fields.dependsOn),
      blockedBy: namesOf(fields.blockedBy),
      rewired: (fields.rewired ?? []).map((module) => ({ ...module, from: nameOf(module.from) })),
      notes: [...(note ? [note] : []), ...(fields.notes ?? [])],
      log: existsSync(log) ? log : null,
    };
  });
}

/** The names of the changed projects, without the companions of a pull request. */
function subjectsOf({ projects }: Plan): string[] {
  const changed = projects.filter((project) => project.changed && project.build);
  const subjects = changed.filter(({ why }) => why === 'pull-request' || why === 'trigger');
  return [...new Set((subjects.length > 0 ? subjects : changed).map(({ name }) => name))];
}

/** What the rows show of the plan's change. */
export function coverageIn(plan: Plan, rows: readonly ProjectView[]): Coverage | null {
  return coverageOf(rows, subjectsOf(plan), { proof: plan.engine === 'built-in', require: plan.require });
}

/** A change that nothing is built on has been checked against nothing. */
export function unusedChanges(plan: Plan, rows: readonly ProjectView[]): string[] {
  if (
    rows.some(
      ({ phase, status }) =>
        phase === 'extract' || phase === 'checkout' || status === 'cancelled' || status === 'timed-out',
    )
  )
    return [];
  const used = new Set(rows.flatMap(({ dependsOn }) => dependsOn));
  const names = subjectsOf(plan);
  if (names.length === 0 || names.some((name) => used.has(name))) return [];
  return [`Nothing in the community depends on ${names.join(' or ')}, so no sibling was built on this change.`];
}

/** With `test: merge`, the rows of a run in which some pull request does not merge. */
export function conflictReports({ projects, conflicts }: Plan): Reports {
  const nothing = { inputs: '', published: false, tested: false, stored: [] };
  const blockedBy = conflicts.map(({ id }) => id);
  return new Map(
    projects.map(({ id }): [string, ProjectReport] => {
      const paths = conflicts.find((conflict) => conflict.id === id)?.paths;
      if (!paths) return [id, { ...nothing, status: 'blocked', blockedBy }];
      const summary = 'These files have a merge conflict with the base branch. Resolve it and push again.';
      return [
        id,
        { ...nothing, status: 'error', phase: 'checkout', cause: 'merge-conflict', summary, excerpt: paths.join('\n') },
      ];
    }),
  );
}
