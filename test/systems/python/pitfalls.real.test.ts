/** The ways in which Python's tools put a release back, or lose what was asked for. */
import { describe, expect, test } from 'vitest';
import { under } from '../../support/npm-family.js';
import { PYTHON_TOOLS, pythonLib, SETUPTOOLS, unittests } from '../../support/python-family.js';
import { makeRepo } from '../../support/repos.js';
import { lacks } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';
import { savedOnWindows } from '../../support/windows.js';
import { app, BREAKING, build, dev, IS_REBUILT, lib, locked, pytests, REBUILT, releases } from './harness.js';

const ON_OLD_HELPER = `${IS_REBUILT}; import helper; assert helper.greet() == "helper 1.0.0"`;
const PASSED = { status: 'passed', rewired: [{ module: 'pypi/lib', from: 'lib' }], tests: { passed: 2, failed: 0 } };

describe.skipIf(lacks(...PYTHON_TOOLS))('locked versions', () => {
  test('uv run keeps the fresh wheel, and uv.lock its other versions, also as saved on Windows', async () => {
    const index = await releases();
    const files = await locked(index, app({ needs: ['lib>=2', 'helper'], test: ON_OLD_HELPER }), '-P', 'helper==1.0.0');
    const extra = { app: { 'test-tasks': ['uv run python -m unittest discover -s tests'] } };
    const { rows, troubles } = await build(
      index,
      { lib: savedOnWindows(REBUILT), app: savedOnWindows(files, /\.(lock|py)$/) },
      { extra },
    );
    expect(rows.app, troubles).toMatchObject(PASSED);
  });

  test('Poetry’s tables and lock, and a requirements file with hashes and a byte-order mark', async () => {
    const poetry = {
      ...pythonLib('poem', { test: ON_OLD_HELPER }),
      'pyproject.toml': `[tool.poetry]\nname = "poem"\nversion = "1.0"\ndescription = ""\nauthors = []
[tool.poetry.dependencies]\npython = "^3.8"\nlib = "^1.0"
[tool.poetry.group.checks.dependencies]\nhelper = { version = "^1", python = ">=3.8" }
[tool.poetry.group.docs]\noptional = true\ndependencies = { nowhere = "*" }
[build-system]\nrequires = ["poetry-core"]\nbuild-backend = "poetry.core.masonry.api"\n`,
      'poetry.lock': '[[package]]\nname = "helper"\nversion = "1.0.0"\n[[package]]\nname = "lib"\nversion = "1.0.0"\n',
    };
    const listed = {
      'requirements.txt': `lib==2.0.0 \\\n  --hash=sha256:${'0'.repeat(64)}\n`,
      'requirements/test.txt': '-r ../requirements.txt\n-c pins.txt\nhelper  # for the tests\n',
      'requirements/pins.txt': 'helper==1.0.0\n',
      'tests/test_all.py': unittests({ one: 'pass', two: ON_OLD_HELPER }),
    };
    const { rows, troubles } = await build(await releases(), {
      lib: REBUILT,
      poetry: savedOnWindows(poetry, /\.lock$/),
      listed: savedOnWindows(listed, /./),
    });
    expect(rows.poetry, troubles).toMatchObject(PASSED);
    expect(rows.listed, troubles).toMatchObject(PASSED);
  });

  test('a package from git stays at its locked commit', async () => {
    const [index, helper] = [await releases(), makeRepo(pythonLib('helper', { greeting: 'helper 1.0.0' }))];
    const address = `file://${helper.dir}`;
    const bySource = { tool: { uv: { sources: { helper: { git: address, branch: 'main' } } } } };
    const source = await locked(
      index,
      pythonLib('source', { needs: ['lib', 'helper'], test: ON_OLD_HELPER, tables: bySource }),
    );
    const direct = await locked(
      index,
      pythonLib('direct', { needs: ['lib', `helper @ git+${address}@main`], test: ON_OLD_HELPER }),
    );
    helper.commit(pythonLib('helper', { greeting: 'moved on' }));
    const { rows, troubles } = await build(index, { lib: REBUILT, source, direct });
    expect([rows.source, rows.direct], troubles).toMatchObject([PASSED, PASSED]);
  });

  test('a pin gives way to what the change needs, with a note', async () => {
    const { rows, troubles } = await build(await releases(), {
      lib: lib({ greeting: 'rebuilt', needs: ['helper>=1.1'] }),
      app: { ...app({ test: IS_REBUILT }), 'requirements.txt': 'helper==1.0.0\nlib==2.0.0\n' },
    });
    expect(rows.app, troubles).toMatchObject(PASSED);
    expect(rows.app.notes.join()).toContain('helper 1.0.0 → 1.1.0');
  });
});

describe.skipIf(lacks(...PYTHON_TOOLS))('tox', () => {
  const ini = (commands: string) => `[tox]\nenvlist = lint, py3{8,9,10,11,12,13,14}
[testenv]\ndeps = pytest\nsetenv = GREETED = yes\ncommands =\n  ${commands}\n[testenv:lint]\ncommands = false\n`;

  test('runs its own commands on the fresh wheel, and an old failure hides no later command', async () => {
    const index = await releases();
    const upstream = makeRepo(lib());
    upstream.branch('change', BREAKING);
    const files = {
      ...app({ test: false }),
      'tox.ini': ini('pytest\n  python -c "import lib; lib.greet()"'),
      'tests/test_all.py': pytests({ old: 'assert False', env: 'import os; assert os.environ["GREETED"]' }),
    };
    const projects = [
      { name: 'lib', uri: upstream.dir },
      { name: 'app', uri: makeRepo(files).dir },
    ];
    const { rows, troubles } = await validate(projects, { env: index.env, args: ['--pin', 'lib=change'] });
    expect(rows.app, troubles).toMatchObject({ blame: 'regression', phase: 'test', tests: { passed: 1, failed: 1 } });
    expect(rows.app.excerpt).toContain("has no attribute 'greet'");
  });

  test('an environment that a command makes for itself fails the proof', async () => {
    const files = { ...app({ tables: dev('tox') }), 'tox.ini': ini('python -c "import lib; lib.greet()"') };
    const extra = { app: { 'test-tasks': ['tox -e py -x testenv.deps=lib -x testenv.package=skip'] } };
    const { rows, troubles } = await build(await releases(), { lib: BREAKING, app: files }, { extra });
    expect(rows.app, troubles).toMatchObject({ status: 'failed', phase: 'rewire' });
    expect(rows.app.summary).toContain('pypi/lib 2.0.0 in .tox/py');
  });
});

describe.skipIf(lacks(...PYTHON_TOOLS))('the copy in use', () => {
  test('is the wheel, although the index and the project’s override have a newer or an equal version', async () => {
    const index = await releases(lib({ version: '2.1.0' }), lib({ version: '9.0.0' }));
    const tables = { tool: { uv: { 'override-dependencies': ['lib==9.0.0'], sources: { lib: { path: '../lib' } } } } };
    const { rows, troubles } = await build(index, { lib: REBUILT, app: app({ test: IS_REBUILT, tables }) });
    expect(rows.app, troubles).toMatchObject(PASSED);
  });

  test('is the wheel, although the project installs a copy from its own folders', async () => {
    const copy = under('vendor/lib', lib());
    const tables = { tool: { uv: { sources: { lib: { path: 'vendor/lib' } } } } };
    const { rows, troubles } = await build(await releases(), {
      lib: REBUILT,
      source: { ...copy, ...pythonLib('source', { needs: ['lib'], test: IS_REBUILT, tables }) },
      listed: {
        ...copy,
        ...pythonLib('listed', { test: IS_REBUILT }),
        'requirements-test.txt': '-e .\n-e ./vendor/lib\n',
      },
    });
    expect([rows.source, rows.listed], troubles).toMatchObject([PASSED, PASSED]);
  });

  test('fails the proof when it is reinstalled, patched, vendored, or never used', async () => {
    const index = await releases(lib({ version: '2.1.0' }));
    const named = (name: string, test?: string) => pythonLib(name, { needs: ['lib'], test });
    const { rows, troubles } = await build(
      index,
      {
        lib: REBUILT,
        reinstalls: named('reinstalls'),
        patches: named('patches', 'import lib; open(lib.__file__, "a").write("#")'),
        vendors: {
          ...named(
            'vendors',
            'import subprocess, sys; subprocess.check_call([sys.executable, "-I", "-c", "import lib"])',
          ),
          'lib/__init__.py': 'def greet():\n    return "old"\n',
        },
        strays: named('strays'),
      },
      {
        extra: {
          reinstalls: { commands: ['uv pip install --reinstall lib==2.1.0'] },
          strays: { 'test-tasks': ['true'] },
        },
      },
    );
    const summaries = ['reinstalls', 'patches', 'vendors', 'strays'].map(
      (name) => `${rows[name].phase}: ${rows[name].summary}`,
    );
    expect(summaries, troubles).toEqual([
      expect.stringMatching(/^rewire: .*resolves to 2.1.0, not to 2.1.0-dbuild/),
      expect.stringMatching(/^rewire: /),
      expect.stringMatching(/^rewire: The tests import lib from lib\/__init__.py/),
      expect.stringMatching(/^rewire: "true" did not use the Python/),
    ]);
  });
});

describe.skipIf(lacks(...PYTHON_TOOLS))('what an override would forget', () => {
  test('extras are kept, also those that a third library asks for, and so are markers', async () => {
    const project = { 'optional-dependencies': { more: ['helper'] } };
    const index = await releases(
      pythonLib('asks', { needs: ['lib[more]'] }),
      pythonLib('elsewhere', { project: { dependencies: ['lib; sys_platform == "win32"'] } }),
      lib({ version: '2.0.1', project }),
    );
    const test = `${IS_REBUILT}; import helper`;
    const absent = 'import importlib.util as u; assert not u.find_spec("lib")';
    const { rows, troubles } = await build(index, {
      lib: lib({ greeting: 'rebuilt', project }),
      direct: pythonLib('direct', { needs: ['lib[more]'], test }),
      indirect: pythonLib('indirect', { needs: ['asks'], test }),
      marked: pythonLib('marked', {
        needs: ['elsewhere'],
        test: absent,
        project: { 'optional-dependencies': { x: ['lib'] } },
      }),
    });
    expect(rows.direct, troubles).toMatchObject(PASSED);
    expect(rows.indirect, troubles).toMatchObject(PASSED);
    expect(rows.marked, troubles).toMatchObject({ status: 'passed', rewired: [] });
    expect(rows.marked.notes.join()).toContain('only the extra "x"');
  });

  test('a test tool keeps an old major version where nothing else needs lib', async () => {
    const user = pythonLib('app', { test: 'import tool; assert tool.greet()', tables: dev('tool') });
    const { result, rows, troubles } = await build(await releases(), { lib: BREAKING, app: user });
    expect(result, troubles).toBe('success');
    expect(rows.app.notes.join()).toContain('tool keeps the release pypi/lib 1.0.0');
  });
});

describe.skipIf(lacks(...PYTHON_TOOLS))('versions', () => {
  const hasVersion = (version: string) =>
    `from importlib.metadata import version; assert version("lib") == "${version}"`;

  test('come from git tags', async () => {
    const backend = { ...SETUPTOOLS, requires: ['setuptools', 'setuptools-scm'] };
    const tables = { 'build-system': backend, tool: { setuptools_scm: {} } };
    const tagged = makeRepo(lib({ project: { version: undefined, dynamic: ['version'] }, tables }));
    tagged.git('tag', 'v2.7.1');
    const projects = [
      { name: 'lib', uri: tagged.dir },
      { name: 'app', uri: makeRepo(app({ test: hasVersion('2.7.1') })).dir },
    ];
    const { rows, troubles } = await validate(projects, { env: (await releases()).env });
    expect(rows.app, troubles).toMatchObject({ status: 'passed', rewired: [{ used: '2.7.1-dbuild' }] });
  });

  test('a placeholder is raised to what a sibling asks for', async () => {
    const files = { lib: lib({ version: '0.0.0' }), app: app({ needs: ['lib<4,>=3.2'], test: hasVersion('3.2.0') }) };
    const { rows, troubles } = await build(await releases(), files);
    expect(rows.app, troubles).toMatchObject(PASSED);
  });
});
