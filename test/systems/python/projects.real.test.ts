import { describe, expect, test } from 'vitest';
import { defaultInterpreter, otherInterpreters, probe } from '../../../src/systems/python/interpreters.js';
import { npmApp, npmLib, under } from '../../support/npm-family.js';
import { PYTHON_TOOLS, pythonLib, SETUPTOOLS } from '../../support/python-family.js';
import { makeRepo } from '../../support/repos.js';
import { testHost } from '../../support/session.js';
import { lacks } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';
import { app, BREAKING, build, dev, IS_REBUILT, lib, pytests, REBUILT, releases } from './harness.js';

const compiled = (body: string) => ({
  ...lib({ tables: { 'build-system': SETUPTOOLS }, test: 'assert lib.greet() == "rebuilt in C"' }),
  'src/lib/__init__.py': 'from lib._native import greet\n',
  'setup.py': 'from setuptools import Extension, setup\nsetup(ext_modules=[Extension("lib._native", ["native.c"])])\n',
  'native.c': `#include <Python.h>
static PyObject *greet(PyObject *self, PyObject *none) { return ${body}; }
static PyMethodDef methods[] = {{"greet", greet, METH_NOARGS, NULL}, {NULL}};
static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, "_native", NULL, -1, methods};
PyMODINIT_FUNC PyInit__native(void) { return PyModule_Create(&module); }\n`,
});

/** Another Python of this machine that today's setuptools runs on. */
async function secondPython() {
  const host = testHost();
  const usual = await defaultInterpreter(host);
  for (const { path } of await otherInterpreters(host)) {
    const other = await probe(host, path);
    if (other && other.abi !== usual.abi && Number(other.version.split('.')[1]) >= 10)
      return other.markers.python_version;
  }
  return undefined;
}

describe.skipIf(lacks(...PYTHON_TOOLS, 'cc'))('a compiled extension', () => {
  test('reaches its dependents, also one on another Python if the machine has one', async () => {
    const other = await secondPython();
    if (!other) console.warn('This machine has one Python, so the build for another is not tried.');
    const test = `${IS_REBUILT}; import sys; assert sys.version.startswith("${other}")`;
    const { result, rows, troubles } = await build(await releases(), {
      lib: compiled('PyUnicode_FromString("rebuilt in C")'),
      app: app({ test: IS_REBUILT }),
      ...(other && { other: { ...pythonLib('other', { needs: ['lib'], test }), '.python-version': `${other}\n` } }),
    });
    expect(result, troubles).toBe('success');
    expect(rows.lib.tests).toEqual({ passed: 2, failed: 0, skipped: 0 });
  });

  test('that does not compile shows the compiler’s error', async () => {
    const { rows } = await build(await releases(), { lib: compiled('missing') });
    expect(rows.lib).toMatchObject({ phase: 'compile', cause: null, diagnostics: [{ path: 'native.c', line: 2 }] });
    expect(rows.lib.excerpt).toMatch(/^native.c:2:\d+: error: .*missing/);
  });
});

describe.skipIf(lacks(...PYTHON_TOOLS))('projects', () => {
  const workspace = {
    'pyproject.toml': '[tool.uv.workspace]\nmembers = ["packages/*"]\n[tool.uv.sources]\ncore = { workspace = true }\n',
    ...under('packages/core', pythonLib('core', { needs: ['lib'], test: IS_REBUILT })),
    ...under('packages/shell', pythonLib('shell', { needs: ['core'], test: 'assert False' })),
  };

  test('each member of a uv workspace is handed on and tested, and names its tests', async () => {
    const user = pythonLib('user', { needs: ['shell'], test: IS_REBUILT });
    const { rows, troubles } = await build(await releases(), { lib: REBUILT, workspace, user });
    expect(rows.workspace, troubles).toMatchObject({
      tests: { passed: 3, failed: 1 },
      failedTests: ['shell: test_all.Suite.test_extra'],
    });
    expect(rows.user.rewired.map(({ module }) => module).sort()).toEqual(['pypi/core', 'pypi/lib', 'pypi/shell']);
  });

  test('extra.exclude leaves a member out, and a wrong name is an error', async () => {
    const extra = { workspace: { exclude: ['shell'] }, wrong: { projects: ['shel'] } };
    const { rows, troubles } = await build(await releases(), { lib: REBUILT, workspace, wrong: workspace }, { extra });
    expect(rows.workspace, troubles).toMatchObject({ status: 'passed', modules: [{ module: 'pypi/core' }] });
    expect(rows.wrong.summary).toMatch(/no package matches "shel".*core, shell/);
  });

  test('setup.py alone tells the name, the needs and the extra for tests', async () => {
    const legacy = {
      'setup.py':
        'import generated\nfrom setuptools import setup\nsetup(name="Old.Style", setup_requires=["tool"], version="1", py_modules=["old"], install_requires=["lib"], extras_require={"testing": ["helper"]})\n',
      'old.py': 'from lib import greet\n',
      'test_old.py': pytests({ greets: 'import helper, old; assert old.greet() == "rebuilt"' }),
    };
    const extra = { legacy: { 'before-build': ['touch generated.py'] } };
    const { rows, troubles } = await build(
      await releases(),
      { lib: REBUILT, tool: pythonLib('tool', { test: false }), legacy },
      { extra },
    );
    expect(rows.legacy.rewired.map(({ from }) => from).sort(), troubles).toEqual(['lib', 'tool']);
    expect(rows.legacy, troubles).toMatchObject({
      status: 'passed',
      modules: [{ module: 'pypi/old-style' }],
      tests: { passed: 1 },
    });
  });

  test('a file that the wheel leaves out breaks the dependent, though lib’s own tests pass', async () => {
    const files = {
      ...lib({ test: 'pass', tables: { 'build-system': SETUPTOOLS } }),
      'src/lib/__init__.py': 'def greet():\n    return open(__file__.replace("__init__.py", "words.txt")).read()\n',
      'src/lib/words.txt': 'hello',
    };
    const { rows, troubles } = await build(await releases(), { lib: files, app: app() });
    expect([rows.lib.status, rows.app.status], troubles).toEqual(['passed', 'failed']);
    expect(rows.app.excerpt).toMatch(/FileNotFoundError.*site-packages\/lib\/words.txt/);
  });

  test('pytest’s failures are named, explained, and repeated by themselves', async () => {
    const upstream = makeRepo(lib());
    upstream.branch('change', BREAKING);
    const files = {
      ...app({ test: false, tables: dev('pytest') }),
      'tests/test_all.py': pytests(
        { fine: 'pass', skips: 'pytest.skip()', greets: 'app.greet()' },
        'import app, pytest',
      ),
    };
    const projects = [
      { name: 'lib', uri: upstream.dir },
      { name: 'app', uri: makeRepo(files).dir },
    ];
    const options = { env: (await releases()).env, args: ['--pin', 'lib=change'], file: { confirm: '10 minutes' } };
    const { rows, troubles } = await validate(projects, options);
    expect(rows.app, troubles).toMatchObject({
      ...{ blame: 'regression', failedTests: ['tests/test_all.py::test_greets'] },
      tests: { passed: 1, failed: 1, skipped: 1 },
    });
    expect(rows.app.excerpt).toMatch(/^E +AttributeError: module 'lib' has no attribute 'greet'/m);
  });
});

test.skipIf(lacks(...PYTHON_TOOLS))(
  'one community mixes tools, and an npm and a Python package of one name do not meet',
  async () => {
    const [pythonUpstream, npmUpstream] = [makeRepo(lib()), makeRepo(npmLib('lib', { test: false }))];
    pythonUpstream.branch('change', BREAKING);
    const projects = [
      { name: 'python-lib', uri: pythonUpstream.dir },
      { name: 'npm-lib', uri: npmUpstream.dir },
      { name: 'python-app', uri: makeRepo(app()).dir },
      { name: 'npm-app', uri: makeRepo(npmApp('app', { needs: ['lib'] })).dir },
    ];
    const { rows, troubles } = await validate(projects, {
      env: (await releases()).env,
      args: ['--pin', 'python-lib=change'],
    });
    expect(rows['python-app'], troubles).toMatchObject({
      ...{ system: 'python', blame: 'regression', dependsOn: ['python-lib'] },
      rewired: [{ module: 'pypi/lib', from: 'python-lib' }],
    });
    expect(rows['npm-app'], troubles).toMatchObject({
      ...{ system: 'npm', status: 'passed', dependsOn: ['npm-lib'] },
      rewired: [{ module: 'lib', from: 'npm-lib' }],
    });
  },
);

test.skipIf(lacks(...PYTHON_TOOLS))('a backend loads with what no release of a sibling has yet', async () => {
  const backend = { requires: ['flit_core', 'lib>=2'], 'build-backend': 'hooks', 'backend-path': ['.'] };
  const upstream = makeRepo({ ...lib(), 'src/lib/__init__.py': 'greet = shout = lambda: "lib"\n' });
  upstream.branch('change', lib());
  const dependent = makeRepo({
    ...app({ needs: [], test: 'pass', tables: { 'build-system': backend } }),
    'hooks.py': 'from flit_core.buildapi import *\nfrom lib import shout\n',
  });
  const projects = [
    { name: 'lib', uri: upstream.dir },
    { name: 'app', uri: dependent.dir },
  ];
  const { env } = await releases();
  const before = await validate(projects, { env });
  expect(before.rows.app, before.troubles).toMatchObject({ status: 'passed', dependsOn: ['lib'] });
  const { rows, troubles } = await validate(projects, { env, args: ['--pin', 'lib=change'] });
  expect(rows.app, troubles).toMatchObject({ status: 'failed', blame: 'regression' });
});
