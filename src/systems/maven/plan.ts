/** What the extension is told. plugin/Plan.java reads it. */
import { join } from 'node:path';
import type { Upstream } from '../system.js';
import { rebuiltVersion, type VersionRule } from '../versions.js';
import type { MavenExtra } from './keys.js';
import type { Report } from './report.js';

export type PlanRecord = readonly [kind: string, ...fields: string[]];

export function planText(records: readonly PlanRecord[]): string {
  return records.map((record) => `${record.map(encodeURIComponent).join('\t')}\n`).join('');
}

export function selectionRecords({ projects = [], exclude = [] }: MavenExtra): PlanRecord[] {
  return [
    ...projects.map((name): PlanRecord => ['include', name]),
    ...exclude.map((name): PlanRecord => ['exclude', name]),
  ];
}

export function upstreamRecords(upstream: Upstream, upstreamDir: string): PlanRecord[] {
  const modules = upstream.filter(({ files }) => files.some((file) => file.startsWith('maven/')));
  return [
    ['upstream-dir', join(upstreamDir, 'maven')],
    ...modules.map(({ id, version, levels }): PlanRecord => ['upstream', id, version, levels.join(',')]),
  ];
}

/** The new versions of the modules that an inspection found. */
export function versionRecords(inspection: Report, rule: VersionRule): PlanRecord[] {
  const { modules } = inspection;
  // Modules that share a version go on sharing one, since they name each other by ${project.version}.
  const idsAt = (version: string): string[] =>
    modules.flatMap((module) => (module.version === version ? module.id : []));
  const declared = [...new Set(modules.map(({ version }) => version))];
  const rebuilt = new Map(declared.map((version) => [version, rebuiltVersion(version, rule, idsAt(version))]));
  return [
    ...modules.map(({ id, version, pom }): PlanRecord => ['own', id, version, rebuilt.get(version) ?? version, pom]),
    ...inspection.all('lockstep').map((fields): PlanRecord => ['lockstep', ...fields]),
  ];
}
