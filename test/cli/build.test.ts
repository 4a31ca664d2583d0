import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, describe, expect, it } from 'vitest';
import { cli } from '../support/cli.js';
import { npmApp, npmLib } from '../support/npm-family.js';
import { makeRepo } from '../support/repos.js';
import { scratch } from '../support/scratch.js';

describe('a dbuild file that a person wrote', () => {
  const [cwd, home] = [join(scratch(), 'my é folder'), scratch()];
  const run = (...args: string[]) => cli(args, { cwd, home });
  let uuid: string;

  beforeAll(() => {
    makeRepo(npmLib('lib', { exports: 'hail' }), join(cwd, 'lib')).branch('stable', npmLib('lib'));
    makeRepo(npmApp('app', { needs: ['lib'] }), join(cwd, 'app'));
    const file = `vars.secret: hunter2
      build.projects: [{ name: app, uri: app }, { name: lib, uri: "lib#"\${vars.sys.branch} }]
      options.deploy { uri: "file:repository", projects: lib }`;
    writeFileSync(join(cwd, 'family.dbuild'), file);
  });

  it('is checked without building', async () => {
    const { stdout } = await run('build', '--check', '-Dbranch=none', 'family.dbuild');
    expect([stdout, existsSync(join(home, 'mirrors'))]).toEqual(['family.dbuild is valid: 2 projects.', false]);
  });

  it('builds with dbuild’s flags, prints its layout, and deploys', async () => {
    const { exitCode, stdout, stderr } = await run(
      'build',
      '-Dbranch=stable',
      '-d',
      '-l',
      '-n',
      '-r',
      'family.dbuild',
      'app',
    );
    expect(exitCode, stdout + stderr).toBe(0);
    expect(stdout).toMatch(
      /Project app\n\[info\] {3}depends on: lib\n.*Project lib-+: SUCCESS \(project rebuilt ok\)/s,
    );
    expect(stdout).toMatch(/lib .* passed: 1 test/);
    expect(existsSync(join(cwd, 'repository'))).toBe(true);
    uuid = /uuid = (\w{40})/.exec(stdout)[1];
    expect(readFileSync(join(home, 'builds', `${uuid}.json`), 'utf8')).not.toContain('hunter2');
  });

  it('is recreated from its uuid, at the commits of then', async () => {
    await execa('git', ['branch', '-f', 'stable', 'main'], { cwd: join(cwd, 'lib') });
    expect((await run('checkout', uuid, 'app', 'again')).stdout).toContain('again/start');
    const { stdout } = await execa(join(cwd, 'again/start'), ['-c', 'dbuild-build && env'], {
      env: { GITHUB_TOKEN: 'the-token' },
    });
    expect(stdout).toContain('greets');
    expect(stdout).not.toContain('the-token');
    const again = await run('checkout', uuid, 'app', 'again');
    expect([again.exitCode, again.stderr]).toEqual([2, expect.stringContaining('exists already')]);
  });

  it('is recreated on another machine from the file, with what it needs', async () => {
    const { file } = JSON.parse(readFileSync(join(home, 'builds', `${uuid}.json`), 'utf8'));
    const elsewhere = { cwd: scratch({ 'run.dbuild': file }), home: scratch() };
    const unknown = await cli(['checkout', uuid, 'app', 'app'], elsewhere);
    expect([unknown.exitCode, unknown.stderr]).toEqual([2, expect.stringContaining('its dbuild file')]);
    expect((await cli(['checkout', 'run.dbuild', 'app', 'app'], elsewhere)).exitCode).toBe(0);
    expect(readFileSync(join(elsewhere.cwd, 'app/node_modules/lib/index.js'), 'utf8')).toContain('exports.greet');
  });

  it('exits with 1 when a project fails', async () => {
    const { exitCode, stdout } = await run('build', '-Dbranch=main', '--no-deploy', '--json', 'family.dbuild');
    expect(exitCode).toBe(1);
    expect(JSON.parse(stdout).projects).toMatchObject([
      { status: 'failed', why: 'default-branch' },
      { status: 'passed', ref: 'main' },
    ]);
  });
});

it('replays a generated file to the same uuid, and deploys it only when asked', async () => {
  const cwd = scratch({
    'c.yml': 'projects: [{ name: io, uri: ./io }]\noptions: { deploy: { uri: "file:repository" } }',
  });
  makeRepo(npmApp('io', { test: false }), join(cwd, 'io'));
  const options = { cwd, home: scratch() };
  writeFileSync(join(cwd, 'run.dbuild'), (await cli(['plan', '--config', 'c.yml'], options)).stdout);
  const validated = JSON.parse((await cli(['validate', '--config', 'c.yml', '--json'], options)).stdout);
  const replayed = JSON.parse((await cli(['build', 'run.dbuild', '--json'], options)).stdout);
  expect(replayed).toMatchObject({ uuid: validated.uuid, deployments: [], projects: [{ name: 'io', cached: true }] });
});
