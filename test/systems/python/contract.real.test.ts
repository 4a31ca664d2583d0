import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { under } from '../../support/npm-family.js';
import { PYTHON_TOOLS, pythonLib, SETUPTOOLS, unittests } from '../../support/python-family.js';
import type { PythonIndex } from '../../support/python-index.js';
import type { Files } from '../../support/scratch.js';
import { contractTest, type Scene } from '../contract/contract.js';
import { app, BREAKING, dev, lib, locked, plainly, pytests, REBUILT, releases } from './harness.js';

interface PythonScene extends Scene {
  index: PythonIndex;
  /** What a person types after `uv run`. */
  command: string[];
}

const UNITTEST = ['python', '-m', 'unittest', 'discover', '-s', 'tests'];

function scene(parts: Partial<PythonScene> & { app: Files; lock?: boolean }) {
  return async (): Promise<PythonScene> => {
    const index = await releases();
    const files = parts.lock ? await locked(index, parts.app) : parts.app;
    return { lib: lib(), change: BREAKING, command: UNITTEST, ...parts, app: files, index, env: index.env };
  };
}

const withPytest = (files: Files) => ({
  command: ['pytest'],
  app: { ...app({ test: false, tables: dev('pytest') }), ...files },
});

/** app's own backend writes a module with what lib says while app is built. */
const generating = (requires: string[], expression: string, needs: string[] = []) => ({
  ...app({
    needs,
    test: 'from app import generated; assert generated.TEXT',
    tables: {
      'build-system': { requires: ['flit_core', ...requires], 'build-backend': 'hooks', 'backend-path': ['.'] },
    },
  }),
  'hooks.py': `from flit_core.buildapi import *\nopen("src/app/generated.py", "w").write("TEXT = %r" % ${expression})\n`,
});

contractTest<PythonScene>({
  tools: PYTHON_TOOLS,
  scenes: {
    indirect: {
      'through a released package, in uv.lock': scene({
        lib: lib({ version: '2.0.1' }),
        change: lib({ version: '2.0.1', exports: 'hail' }),
        app: app({ needs: ['third'] }),
        lock: true,
      }),
      'through a backend of its own that asks for it, and keeps what it has made': scene({
        app: {
          ...generating([], ''),
          'hooks.py': `import flit_core.buildapi as flit, pathlib
from flit_core.buildapi import *
def get_requires_for_build_wheel(*args, **more):
    return ["lib"]
get_requires_for_build_editable = get_requires_for_build_wheel
def build_editable(*args, **more):
    import lib
    made = pathlib.Path("src/app/generated.py")
    made.exists() or made.write_text("TEXT = %r" % hasattr(lib, "greet"))
    return flit.build_editable(*args, **more)\n`,
        },
      }),
    },
    notHandedOn: {
      'a package in a folder that is no member': scene({
        lib: { ...pythonLib('other', { test: false }), ...under('packages/lib', lib()) },
        change: under('packages/lib', BREAKING),
        app: app(),
      }),
    },
    testsStop: {
      'pytest ends early with status 0': scene(
        withPytest({
          'tests/test_all.py': pytests(
            { first: 'pass', second: 'hasattr(lib, "greet") or os._exit(0)' },
            'import lib, os',
          ),
        }),
      ),
    },
    failureUnreported: {
      'a failure after the runner has said OK': scene({
        app: {
          ...app(),
          'tests/test_all.py': unittests(
            { passes: 'atexit.register(lambda: hasattr(lib, "greet") or os._exit(3))' },
            'import atexit, lib, os',
          ),
        },
      }),
    },
    secondPush: {
      'a generator that app is built with': scene({
        firstPush: { 'notes.txt': 'Nothing.' },
        app: generating(['lib'], '__import__("lib").greet()'),
      }),
    },
    retry: {
      'a file in the checkout': scene({
        app: app({
          needs: [],
          project: { dependencies: ['lib'] },
          test: 'import lib, os; was = os.path.exists("marker"); open("marker", "w").close(); was or lib.greet()',
        }),
      }),
    },
    droppedDependency: {
      'that app’s lock still holds': scene({
        lib: lib({ needs: ['helper'] }),
        change: lib({ needs: ['helper'], project: { dependencies: [] } }),
        app: app(),
        lock: true,
      }),
    },
    unknownDependency: {
      'a package': scene({ change: lib({ needs: ['nowhere'] }), app: app({ needs: ['lib>=2.1'] }) }),
    },
    oldFailure: {
      'a namesake in another file, behind -x': scene(
        withPytest({
          'pytest.ini': '[pytest]\naddopts = -x\n',
          'tests/test_a.py': pytests({ same: 'assert False' }),
          'tests/test_b.py': pytests({ same: 'import lib; lib.greet()' }),
        }),
      ),
      'a crash of the interpreter': scene({
        app: {
          ...app(),
          'tests/test_all.py': unittests(
            { a: 'assert False', b: 'hasattr(lib, "greet") or os._exit(1)' },
            'import lib, os',
          ),
        },
      }),
    },
    oldMajorInTool: {
      'a build tool that the change would break': scene({
        change: lib({ greeting: 'rebuilt', exports: 'greet' }),
        app: generating(['tool'], '(__import__("tool").greet() == "tool lib" or "")', ['lib>=2']),
      }),
    },
    versionCheck: {
      'at run time': scene({
        change: REBUILT,
        app: app({
          test: 'from importlib.metadata import version; assert [int(n) for n in version("lib").split(".")] >= [2, 1]',
        }),
      }),
    },
    developmentCycle: {
      'through a dependency group': scene({
        lib: lib({ test: 'import app; app.greet()', tables: dev('app') }),
        change: { 'src/lib/__init__.py': REBUILT['src/lib/__init__.py'] },
        app: app(),
      }),
    },
    ordinary: {
      'with setuptools': scene({ change: REBUILT, app: app({ tables: { 'build-system': SETUPTOOLS } }) }),
    },
  },
  async byHand(folders, { index, command }) {
    try {
      await plainly(index, folders.lib, ['uv', 'build', '--wheel']);
      index.publish(join(folders.lib, 'dist'));
      if (existsSync(join(folders.app, 'uv.lock')))
        await plainly(index, folders.app, ['uv', 'lock', '-P', 'lib', '--refresh']);
      const { all } = await plainly(index, folders.app, ['uv', 'run', '--refresh', ...command]);
      return { passed: true, output: all };
    } catch (error) {
      return { passed: false, output: error.message };
    }
  },
});
