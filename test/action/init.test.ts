import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { initCommand } from '../../src/cli/init-command.js';
import { makeRepo } from '../support/repos.js';
import { scratch } from '../support/scratch.js';

async function init(cwd: string, siblings: string[] = [], options = {}) {
  let said = '';
  await initCommand(siblings, options, {
    cwd,
    env: process.env,
    stdout: { write: (text: string) => (said += text) },
  } as any);
  return said;
}

const read = (dir: string, path: string) => parse(readFileSync(join(dir, '.github', path), 'utf8'));

describe('init', () => {
  it('writes both files at the root of the repository', async () => {
    const { dir, git } = makeRepo({});
    git('remote', 'add', 'origin', 'git@git.example.test:acme/core.js.git');
    git('symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/remotes/origin/1.10');
    mkdirSync(join(dir, 'src'));
    await init(join(dir, 'src'), ['https://git.example.test/acme/io/', 'ACME/core.js'], {
      action: 'acme/validator@v2',
    });
    expect(read(dir, 'dbuild-validator.yml')).toEqual({
      projects: ['acme/core.js', 'acme/io'],
      require: 'no-regressions',
    });
    expect(read(dir, 'workflows/dbuild-validator.yml')).toMatchObject({
      on: { push: { branches: ['1.10'] } },
      jobs: { validate: { uses: 'acme/validator/.github/workflows/validate.yml@v2' } },
    });
  });

  it('overwrites nothing', async () => {
    const { dir } = makeRepo({ '.github/dbuild-validator.yml': 'mine' });
    expect(await init(dir, [], { repo: 'acme/core' })).toMatch(/^Kept .*\nWrote /);
    expect(read(dir, 'dbuild-validator.yml')).toBe('mine');
  });

  it('says what it lacks', async () => {
    await expect(init(scratch())).rejects.toThrow(/not in a git repository/);
    await expect(init(makeRepo({}).dir)).rejects.toThrow(/--repo/);
    await expect(init(makeRepo({}).dir, ['io'], { repo: 'acme/core' })).rejects.toThrow(/owner\/repo/);
  });
});
