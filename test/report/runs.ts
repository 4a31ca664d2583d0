import { blankRow, blankRun } from '../../src/result/blank.js';
import type { ProjectView, RunView } from '../../src/result/result.js';

export const COMMIT = 'c0ffee'.padEnd(40, '1');

export function row(name: string, fields: Partial<ProjectView> = {}): ProjectView {
  const pinned = { id: name, name, repo: `acme/${name}`, uri: null, ref: '1.1.x', commit: COMMIT, scala: null };
  return { ...blankRow({ ...pinned, why: 'base-branch' }, 'passed'), ...fields };
}

export function run(projects: ProjectView[], fields: Partial<RunView> = {}): RunView {
  const subject = { repo: 'acme/core', number: 505, commit: COMMIT };
  return { ...blankRun({ uuid: 'a'.repeat(40), result: 'failed', subject }), projects, ...fields };
}

export const BROKEN = run(
  [
    row('io', { cached: true, scalaVersions: ['2.13.16'] }),
    row('core', {
      ref: 'pull/505/head',
      why: 'pull-request',
      tests: { passed: 212, failed: 0, skipped: 0 },
      seconds: 48,
      dependsOn: ['io'],
      rewired: [{ module: 'com.acme:io_2.13', declared: '1.0.0', used: '1.0.0-x', from: 'io' }],
    }),
    row('app', { status: 'failed', phase: 'compile', blame: 'regression', excerpt: 'not found: value greet' }),
    row('site', { status: 'blocked', blockedBy: ['app'] }),
    row('website', { status: 'listed', commit: null }),
  ],
  { coverage: { dependents: 1, tests: 0, uncounted: 0, unchecked: 1 } },
);
