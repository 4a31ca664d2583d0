/** Builds projects without the change. */
import type { Reports } from '../engine/report.js';
import { baselineScope } from '../engine/scheduler/state.js';
import { dependentsOf } from '../support/dependents.js';
import { InputError } from '../support/errors.js';
import type { Case, Evidence } from '../verdict/evidence.js';
import type { Engine, EngineRun, Loaded } from './engines.js';
import { writeRecord } from './records.js';

export interface BaselineRequest {
  readonly baseline: Loaded;
  readonly changed: readonly string[];
  /** Of the run with the change. */
  readonly reports: Reports;
  readonly engine: Engine;
  readonly scope: string;
  readonly home: string;
}

export interface Baseline extends Pick<EngineRun, 'repeat'> {
  evidenceOf(name: string): Evidence;
}

const unbuilt = (status: Evidence['status'], blockedBy: readonly string[] = []): Evidence => ({
  status,
  blockedBy,
  inputs: '',
  published: false,
});

function unloadedAmong(names: readonly string[], reports: Reports): string[] {
  return names.filter((name) => ['checkout', 'extract'].includes(reports.get(name)?.phase ?? ''));
}

/** Says for each project whether its baseline is another build than the one that the run made. */
export function standingOf(changed: readonly string[], reports: Reports): (name: string) => Case['baseline'] {
  const affected = new Set([...changed, ...dependentsOf(changed, reports)]);
  const reachIsKnown = unloadedAmong(changed, reports).length === 0;
  return (name) => {
    const { status, phase, placed = true } = reports.get(name) ?? {};
    // A change can break a project that shows no edge to it, by withdrawing a module.
    if (affected.has(name) || (status === 'failed' && phase === 'rewire')) return 'differs';
    if (!reachIsKnown) return 'unknown';
    return status === 'failed' && !placed ? 'differs' : 'same';
  };
}

/** No stored pass stands in for these projects. Their upstream comes from the cache. */
export async function buildBaseline(names: readonly string[], request: BaselineRequest): Promise<Baseline> {
  const { baseline, changed, reports, engine, home } = request;
  const scope = baselineScope(request.scope);
  const only = names.filter((name) => baseline.file.projects.some((project) => project.name === name));
  if (only.length === 0) return { evidenceOf: () => unbuilt('blocked') };
  const variants = new Map(only.map((name) => [name, reports.get(name)?.failedVariant ?? '']));
  const run = await engine(baseline, { only, variants, scope, changed, tests: 'only', trial: true, formerly: [] });
  if (run.error) return { evidenceOf: () => unbuilt(run.error instanceof InputError ? 'blocked' : 'error') };
  await writeRecord(home, baseline.uuid, { file: baseline.text, scope, deployed: false }, run.reports);
  // Without its extraction, the others were built on a changed project's release, which proves nothing.
  const unloaded = unloadedAmong(changed, run.reports);
  const onReleases = dependentsOf(unloaded, reports);
  const labelOf = (id: string): string => baseline.file.projects.find(({ name }) => name === id)?.meta.label ?? id;
  const stoppedBy = (causes: readonly string[]): Evidence =>
    unbuilt(
      causes.every((cause) => run.reports.get(cause)?.status === 'failed') ? 'blocked' : 'error',
      causes.map(labelOf),
    );
  return {
    repeat: run.repeat,
    evidenceOf(name) {
      const report = run.reports.get(name);
      if (onReleases.has(name) && !unloaded.includes(name)) return stoppedBy(unloaded);
      return report && report.status !== 'blocked' ? report : stoppedBy(report?.blockedBy ?? []);
    },
  };
}

/** The project as it stands, with no sibling beside it. */
export async function buildOnReleases(name: string, { baseline, engine, scope }: BaselineRequest): Promise<Baseline> {
  const pinned = baseline.pinned
    .filter((project) => project.name === name)
    .map((project) => ({ ...project, checkMissing: [], meta: { ...project.meta, needs: [] } }));
  if (pinned.length === 0) return { evidenceOf: () => unbuilt('error') };
  const request = { only: [name], scope: baselineScope(scope), tests: 'only', trial: true, formerly: [] } as const;
  const { reports, repeat } = await engine({ ...baseline, pinned }, request);
  const report = reports.get(name);
  // An upstream that was never released says nothing of the project.
  return { repeat, evidenceOf: () => (report?.placed ? report : unbuilt('error')) };
}
