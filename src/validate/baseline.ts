/** Finds out how each project stands without the change. Only failures pay for a build. */

import type { Reports } from '../engine/report.js';
import { baselineScope } from '../engine/scheduler/state.js';
import { InputError } from '../support/errors.js';
import { reachable } from '../support/reachable.js';
import type { Engine, Loaded } from './engines.js';
import { readRecord, writeRecord } from './records.js';
import type { Baseline, Evidence } from './verdict.js';

export interface BaselineRequest {
  readonly baseline: Loaded;
  readonly changed: readonly string[];
  readonly reports: Reports;
  readonly engine: Engine;
  readonly scope: string;
  readonly home: string;
  /** Called before anything is built, with the projects that are compared. */
  onStart(names: readonly string[]): void;
}

/** The changed projects and all that is built on them. */
function affectedBy(changed: readonly string[], reports: Reports): Set<string> {
  const dependents = new Map<string, string[]>();
  for (const [name, { dependsOn = [] }] of reports) {
    for (const upstream of dependsOn) dependents.set(upstream, [...(dependents.get(upstream) ?? []), name]);
  }
  return reachable(changed, (name) => dependents.get(name) ?? []);
}

function unloadedAmong(names: readonly string[], reports: Reports): string[] {
  return names.filter((name) => ['checkout', 'extract'].includes(reports.get(name)?.phase ?? ''));
}

async function build(names: readonly string[], request: BaselineRequest): Promise<Map<string, Evidence>> {
  const { baseline, changed, reports, engine, home } = request;
  const scope = baselineScope(request.scope);
  const only = names.filter((name) => baseline.file.projects.some((project) => project.name === name));
  const variants = new Map<string, string>();
  for (const name of only) variants.set(name, reports.get(name)?.failedVariant ?? '');
  const unbuilt = (status: Evidence['status']): Evidence => ({ status, inputs: '', published: false });
  if (only.length === 0) return new Map(names.map((name) => [name, unbuilt('blocked')]));
  request.onStart(only);
  const run = await engine(baseline, { only, variants, scope, tests: 'only', formerly: [] });
  if (run.error)
    return new Map(names.map((name) => [name, unbuilt(run.error instanceof InputError ? 'blocked' : 'error')]));
  await writeRecord(home, baseline.uuid, { file: baseline.text, scope, deployed: false }, run.reports);
  // Without its extraction, the others were built on a changed project's release, which proves nothing.
  const unloaded = unloadedAmong(changed, run.reports);
  const onReleases = affectedBy(unloaded, reports);
  const stoppedBy = (causes: readonly string[]): Evidence =>
    unbuilt(causes.every((cause) => run.reports.get(cause)?.status === 'failed') ? 'blocked' : 'error');
  const evidenceOf = (name: string): Evidence => {
    const report = run.reports.get(name);
    if (onReleases.has(name) && !unloaded.includes(name)) return stoppedBy(unloaded);
    return report && report.status !== 'blocked' ? report : stoppedBy(report?.blockedBy ?? []);
  };
  return new Map(names.map((name) => [name, evidenceOf(name)]));
}

export async function consultBaseline(request: BaselineRequest): Promise<Map<string, Baseline>> {
  const { baseline, changed, reports, home } = request;
  const affected = affectedBy(changed, reports);
  const reachIsKnown = unloadedAmong(changed, reports).length === 0;
  const known = new Set((await readRecord(home, baseline.uuid).catch(() => undefined))?.failed);
  const standing = new Map<string, Baseline>();
  const doubtful: string[] = [];
  for (const [name, { status, phase, tested }] of reports) {
    if (status === 'passed' && tested && affected.has(name) && known.has(name))
      standing.set(name, { kind: 'known-failure' });
    if (status !== 'failed') continue;
    // A change can break the rewiring of a project that it is not upstream of, by withdrawing a module.
    if (affected.has(name) || phase === 'rewire') doubtful.push(name);
    else standing.set(name, { kind: reachIsKnown ? 'same' : 'unknown' });
  }
  if (doubtful.length > 0) {
    for (const [name, evidence] of await build(doubtful, request)) standing.set(name, { kind: 'built', evidence });
  }
  return standing;
}
