import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, it } from 'vitest';
import { cli } from '../support/cli.js';
import { makeRepo } from '../support/repos.js';
import { writeFiles } from '../support/scratch.js';
import { lacks, ROOT } from '../support/tools.js';

const read = (...path: string[]) => readFileSync(join(...path), 'utf8');

describe.skipIf(lacks('actionlint'))('actionlint', () => {
  it('accepts our workflows, the manual’s, and what init writes', async () => {
    const { dir } = makeRepo({ 'pom.xml': '', 'package.json': '', 'setup.py': '', 'go.mod': '', 'Cargo.toml': '' });
    expect((await cli(['init', '--repo', 'acme/core', '--action', 'acme/validator'], { cwd: dir })).exitCode).toBe(0);
    const ours = readdirSync(join(ROOT, '.github/workflows')).map((name) => `.github/workflows/${name}`);
    const examples = [...read(ROOT, 'docs/action.md').matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => text!);
    // With the Action and the reusable workflow at local paths, it also checks inputs and outputs against them.
    writeFiles(dir, {
      ...Object.fromEntries(ours.map((path) => [path, read(ROOT, path)])),
      ...Object.fromEntries(examples.map((text, at) => [`.github/workflows/example-${at}.yml`, text])),
      ...Object.fromEntries(
        ['dbuild-validator.yml', 'dbuild-validator-forks.yml'].map((name) => [
          `.github/workflows/local-${name}`,
          read(dir, '.github/workflows', name).replace(/acme\/validator(.*)@v1/, '.$1'),
        ]),
      ),
      'validator/action.yml': read(ROOT, 'action.yml'),
      'validator/bundle/main.js': '',
    });
    const { all, exitCode } = await execa('actionlint', { cwd: dir, all: true, reject: false });
    expect([all, exitCode]).toEqual(['', 0]);
  });
});
