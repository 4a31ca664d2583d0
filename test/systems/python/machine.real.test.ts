import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { pythonSystem } from '../../../src/systems/python/index.js';
import { defaultInterpreter } from '../../../src/systems/python/interpreters.js';
import { cleanEnv, cli, DEMO, GUARD } from '../../support/cli.js';
import { PYTHON_TOOLS } from '../../support/python-family.js';
import { makeRepo } from '../../support/repos.js';
import { scratch } from '../../support/scratch.js';
import { openSession, testHost } from '../../support/session.js';
import { lacks, ROOT, toolPath } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';
import { app, BREAKING, build, IS_REBUILT, lib, plainly, REBUILT, releases } from './harness.js';

/** The variables of a machine that has only git, a shell and these programs. */
function machineWith(programs: Record<string, string> = {}) {
  const bin = scratch();
  for (const [name, path] of Object.entries({ git: toolPath('git'), sh: toolPath('sh'), ...programs })) {
    symlinkSync(path, join(bin, name));
  }
  return { PATH: bin, HOME: scratch(), PYENV_ROOT: scratch(), RUNNER_TOOL_CACHE: '' };
}

describe.skipIf(lacks(...PYTHON_TOOLS))('the machine', () => {
  test('without Python, or without the version that is asked for, gets the remedy', async () => {
    const index = await releases();
    const bare = await build(index, { lib: lib() }, { env: machineWith() });
    expect(bare.rows.lib).toMatchObject({ cause: 'tool', summary: expect.stringContaining('Install Python 3') });
    const { rows } = await build(index, { lib: lib() }, { extra: { lib: { python: '3.99' } } });
    expect(rows.lib).toMatchObject({
      cause: 'tool',
      summary: expect.stringMatching(/Python 3.99, and this machine has 3\./),
    });
  });

  test('with Python and no uv fetches uv', async () => {
    const index = await releases();
    const { path } = await defaultInterpreter(testHost());
    const { result, rows, troubles } = await build(
      index,
      { lib: lib({ test: 'pass' }) },
      { env: machineWith({ python3: path }) },
    );
    expect([result, rows.lib.tests?.passed], troubles).toEqual(['success', 2]);
    expect(readdirSync(join(index.env.DBUILD_VALIDATOR_DOWNLOADS, 'tools/python/uv-0.13'))).toContain('uv');
  });

  test('whose index gives no answer blames nobody', async () => {
    const index = await releases();
    index.state.status = 503;
    const { rows, troubles } = await build(index, { lib: lib() });
    expect(rows.lib, troubles).toMatchObject({ cause: 'download', blame: null });
  });

  test.skipIf(lacks('bwrap'))('builds in the sandbox, where the index’s password is not to be seen', async () => {
    const index = await releases();
    const secret = index.url.replace('//', '//reader:hush@');
    const user = app({
      needs: ['lib', 'helper'],
      test: `${IS_REBUILT}; import os; assert "hush" not in str(os.environ)`,
    });
    const options = { args: ['--sandbox'], env: { UV_DEFAULT_INDEX: secret, PIP_INDEX_URL: secret } };
    const { result, rows, troubles } = await build(index, { lib: REBUILT, app: user }, options);
    expect([result, rows.app.tests?.passed], troubles).toEqual(['success', 2]);
  });
});

describe.skipIf(lacks(...PYTHON_TOOLS))('runs', () => {
  test('are cached by content, leave nothing rebuilt in the downloads, and can be opened again', async () => {
    const index = await releases();
    const upstream = makeRepo(REBUILT);
    const projects = [
      { name: 'lib', uri: upstream.dir },
      { name: 'app', uri: makeRepo(app()).dir },
    ];
    const options = { home: scratch(), env: index.env };
    expect((await validate(projects, options)).result).toBe('success');
    upstream.commit({ 'notes.txt': 'Nothing that is in the wheel.' });
    const { rows } = await validate(projects, options);
    expect([rows.lib.cached, rows.app.cached]).toEqual([false, true]);

    const downloads = readdirSync(index.env.DBUILD_VALIDATOR_DOWNLOADS, { recursive: true, encoding: 'utf8' });
    expect(downloads.filter((path) => /\b(lib-2\.1|app-1\.0)/.test(path))).toEqual([]);
    expect(downloads.join()).toContain('flit_core');

    upstream.commit(BREAKING);
    const { uuid } = await validate(projects, options);
    const dir = join(scratch(), 'app');
    const checkout = await cli(['checkout', uuid, 'app', dir], options);
    expect(checkout.exitCode, checkout.stderr).toBe(0);
    const started = await execa(join(dir, 'start'), ['-c', 'dbuild-build'], {
      all: true,
      reject: false,
      stdin: 'ignore',
    });
    expect([started.exitCode, started.all]).toEqual([1, expect.stringContaining("has no attribute 'greet'")]);
  });

  test('deploy wheels that install under a version of their own', async () => {
    const [index, target] = [await releases(), scratch()];
    const file = { options: { deploy: [{ uri: `file://${target}` }] } };
    const { result, rows, troubles } = await build(index, { lib: REBUILT }, { file, args: ['--deploy'] });
    expect(result, troubles).toBe('success');
    const [{ version }] = rows.lib.modules;
    expect(version).toMatch(/^2\.1\.0\+dbuild/);
    const dir = scratch();
    await plainly(index, dir, [
      'uv',
      'pip',
      'install',
      '--target',
      '.',
      '--find-links',
      join(target, 'lib'),
      `lib==${version}`,
    ]);
    expect(readFileSync(join(dir, 'lib/__init__.py'), 'utf8')).toContain('rebuilt');
  });

  test('the plain command, which doctor compares with, runs on releases', async () => {
    const host = testHost((await releases()).env);
    const plain = (test: string) =>
      pythonSystem.byHand(openSession(pythonSystem, { dir: scratch(app({ test })), host }).context);
    expect(await plain('pass')).toEqual({
      passed: true,
      command: expect.stringMatching(/^uv venv .* -e \. && python -m unittest/),
    });
    expect((await plain(IS_REBUILT)).passed).toBe(false);
  });

  test('the demo prints the comment on a regression', async () => {
    const env = cleanEnv((await releases()).env);
    const args = [...GUARD, ...DEMO, 'python'];
    const { exitCode, stdout, stderr } = await execa(process.execPath, args, {
      cwd: ROOT,
      env,
      extendEnv: false,
      reject: false,
    });
    expect(exitCode, stderr).toBe(0);
    expect(stdout).toMatch(/\| report \|.*regression/);
    expect(stdout).toContain("has no attribute 'shout'");
  });
});
