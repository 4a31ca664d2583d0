import { expect, it } from 'vitest';
import { dbuildLayout, executionReport } from '../../src/report/dbuild-layout.js';
import { blankRow, blankRun } from '../../src/result/blank.js';

const row = (name: string, status: string, fields = {}) => ({
  ...blankRow({ id: name, name, scala: null } as any, status as any),
  ...fields,
});

it("prints a run in dbuild's layout", () => {
  const projects = [
    row('app', 'blocked', { dependsOn: ['core'], blockedBy: ['core'] }),
    row('core', 'failed', { dependsOn: ['io'], phase: 'compile', summary: 'Does not\ncompile.' }),
    row('io', 'passed', { id: 'io-project', cached: true }),
    row('site', 'listed'),
    row('Slow', 'timed-out', { phase: 'extract', summary: 'Took too long.' }),
  ];
  expect(dbuildLayout(blankRun({ uuid: 'f'.repeat(40), result: 'failed', projects })).split('\n')).toEqual([
    '[info] ---== Dependency Information ===---',
    '[info] Project io-project',
    '[info]   depends on: ',
    '[info] Project core',
    '[info]   depends on: io-project',
    '[info] Project app',
    '[info]   depends on: core, io-project',
    '[info] Project Slow',
    '[info]   depends on: ',
    '[info] ---== End Dependency Information ===---',
    '[info] ---==  Repeatable Build Info ==---',
    `[info]  uuid = ${'f'.repeat(40)}`,
    '[info] ---==  End Repeatable Build Info ==---',
    '[info] ---==  Execution Report ==---',
    '[info] Report from the dbuild run for dbuild: ',
    '[info] Project app-------------------------: DID NOT RUN (stuck on broken dependencies: core)',
    '[info] Project core------------------------: FAILED (Does not compile.)',
    '[info] Project io-project------------------: SUCCESS (unchanged, not rebuilt)',
    '[info] Project Slow------------------------: EXTRACTION FAILED (Timeout: Took too long.)',
    '[info] >>> The dbuild result is----------------: FAILED (failed: core, Slow)',
    '[info] ---==  End Execution Report ==---',
    '',
  ]);
});

it.each([
  [{ result: 'success' }, 'SUCCESS (project rebuilt ok)'],
  [{ result: 'inconclusive' }, 'UNEXPECTED (Cause: inconclusive)'],
  [
    { result: 'failed', deployments: [{ status: 'failed' }] },
    'SUCCESS (project rebuilt ok) + TASK FAILED (Tasks failed: Deploy)',
  ],
])('sums up %j', (fields: any, status) => {
  expect(executionReport(blankRun({ ...fields, projects: [row('lib', 'passed')] }))).toContain(
    `is----------------: ${status}\n`,
  );
});
