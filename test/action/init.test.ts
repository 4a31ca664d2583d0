import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { initCommand } from '../../src/cli/init-command.js';
import { cleanEnv } from '../support/cli.js';
import { startGitHub } from '../support/github/index.js';
import { makeRepo } from '../support/repos.js';
import { scratch } from '../support/scratch.js';

async function init(cwd: string, siblings: string[] = [], options = {}, env = {}) {
  let said = '';
  await initCommand(siblings, options, {
    cwd,
    env: cleanEnv(env),
    stdout: { write: (text: string) => (said += text) },
  } as any);
  return said;
}

const read = (dir: string, path: string) => parse(readFileSync(join(dir, '.github', path), 'utf8'));

describe('init', () => {
  it('writes its files at the root of the repository', async () => {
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

  it.each([
    [{ 'build.sbt': '' }, { 'java-version': '17' }],
    [{ 'pom.xml': '<maven.compiler.source>1.8</maven.compiler.source>' }, { 'java-version': '17' }],
    [{ 'pom.xml': '<maven.compiler.release>21</maven.compiler.release>' }, { 'java-version': '21' }],
    [{ 'pom.xml': '', '.java-version': '\ufeff1.8\r\n' }, { 'java-version': '8' }],
    [{ 'build.sbt': '', '.sdkmanrc': 'sbt=1.9.0\njava=11.0.2-tem' }, { 'java-version': '11' }],
    [{ 'build.sbt': '', '.github/workflows/ci.yml': '    java: [temurin@11, temurin@17]' }, { 'java-version': '11' }],
    [{ 'package.json': '{}', '.nvmrc': Buffer.from('\ufeffv20.18\n', 'utf16le') }, { 'node-version': '20.18' }],
    [{ 'package.json': '{"engines":{"node":">=14"}}', '.nvmrc': Buffer.from([255, 0, 0]) }, { 'node-version': '24' }],
    [{ 'pyproject.toml': '', '.python-version': '3.10.4' }, { 'python-version': '3.10' }],
    [
      { 'go.mod': '', 'Cargo.toml': '', 'rust-toolchain': '[toolchain]\nchannel = "1.87"' },
      { 'go-version': 'stable', 'rust-version': '1.87' },
    ],
    [{ 'README.md': '' }, undefined],
  ])('sets up the tools of %j', async (files, inputs) => {
    const { dir } = makeRepo(files);
    await init(dir, [], { repo: 'acme/core' });
    expect(read(dir, 'workflows/dbuild-validator.yml').jobs.validate.with).toEqual(inputs);
  });

  it('says exactly what to do about a placeholder, an unchecked tag and unread siblings', async () => {
    const said = (options: object) => init(makeRepo({}).dir, ['acme/io'], { repo: 'acme/core', ...options });
    expect(await said({})).toMatch(
      /replace <owner> in both.*git tag v1.*acme\/io need was not read, since GITHUB_TOKEN/s,
    );
    expect(await said({ action: 'acme/validator' })).toContain(
      'git ls-remote --exit-code https://github.com/acme/validator v1',
    );
  });

  it('with a token reads the siblings, and refuses a tag that does not exist', async () => {
    const github = await startGitHub();
    onTestFinished(() => github.close());
    github.addRepo('acme/io', { 'pom.xml': '', '.github/workflows/ci.yml': "java-version: '8'", 'package.json': '{}' });
    const validator = github.addRepo('acme/validator', { '.github/workflows/relay.yml': '' });
    const { dir } = makeRepo({ 'build.sbt': '' });
    const run = () =>
      init(dir, ['acme/io', 'acme/typo'], { repo: 'acme/core', action: 'acme/validator' }, github.env());
    await expect(run()).rejects.toThrow(/has no "v1".*git tag v1/s);
    validator.git('tag', 'v1');
    expect(await run()).toMatch(
      /^Wrote.*\nWrote.*\nWrote.*\n- The workflow installs.*\n.*acme\/typo need was not read/,
    );
    expect(read(dir, 'workflows/dbuild-validator.yml').jobs.validate.with).toEqual({
      'java-version': '8\n17',
      'node-version': '24',
    });
    expect(read(dir, 'workflows/dbuild-validator-forks.yml')).toMatchObject({
      on: { workflow_run: { workflows: [read(dir, 'workflows/dbuild-validator.yml').name] } },
      jobs: { relay: { uses: 'acme/validator/.github/workflows/relay.yml@v1' } },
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
