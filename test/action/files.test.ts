import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { withActionTables } from '../../scripts/action-tables.js';
import { ROOT } from '../support/tools.js';

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');

describe('what we ship for GitHub', () => {
  it('has the manual’s tables made from action.yml', () => {
    expect(read('docs/action.md')).toContain('| `mode` | `all` |');
    expect(read('docs/action.md')).toBe(withActionTables(read('docs/action.md'), read('action.yml')));
  });

  it('gives no job both a permission to write and a project’s code', () => {
    for (const [name, job] of Object.entries<any>(parse(read('.github/workflows/validate.yml')).jobs)) {
      const { mode, runners } = job.steps.find((step: any) => step.uses === './validator').with;
      const runsCode = !(mode === 'report' || (mode === 'plan' && runners === 1));
      expect(!job.permissions || Object.values(job.permissions).includes('write'), name).toBe(!runsCode);
    }
  });

  it('asks for no permission that the first release’s callers do not grant', () => {
    const jobs = Object.values<any>(parse(read('.github/workflows/validate.yml')).jobs);
    const asked = new Set(
      jobs.flatMap(({ permissions = {} }) => Object.entries(permissions).map((pair) => pair.join(' '))),
    );
    expect([...asked].sort()).toEqual(['actions write', 'contents read', 'pull-requests write', 'statuses write']);
  });

  it('pins other people’s actions by commit', () => {
    const used = ['ci', 'relay', 'validate'].flatMap(
      (name) => read(`.github/workflows/${name}.yml`).match(/\buses: [^.].*/g)!,
    );
    expect(used.filter((line) => !/@[0-9a-f]{40} # v\d+\.\d+\.\d+$/.test(line))).toEqual([]);
  });
});
