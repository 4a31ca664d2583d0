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
      expect(Object.values(job.permissions).includes('write'), name).toBe(!runsCode);
    }
  });
});
