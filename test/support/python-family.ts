import { stringify } from 'smol-toml';
import type { Files } from './scratch.js';

export interface PythonOptions {
  version?: string;
  /** Requirements. Its function calls that of each, and its test calls its function. */
  needs?: string[];
  /** The name of the function that it exports. Anything but `greet` breaks its dependents. */
  exports?: string;
  /** Changes the wheel, and breaks nothing. */
  greeting?: string;
  /** One line of Python, for a second test named `test_extra`. `false`: no tests at all. */
  test?: string | false;
  /** Merged into `[project]`. */
  project?: Record<string, unknown>;
  /** Further tables of pyproject.toml. */
  tables?: Record<string, unknown>;
}

export const PYTHON_TOOLS = ['python3', 'uv'];
export const FLIT = { requires: ['flit_core'], 'build-backend': 'flit_core.buildapi' };
export const SETUPTOOLS = { requires: ['setuptools'], 'build-backend': 'setuptools.build_meta' };

const moduleOf = (requirement: string) => /^[\w-]+/.exec(requirement)![0].replaceAll('-', '_');

/** Tests for unittest, which starts much sooner than pytest. Each body is one line. */
export function unittests(bodies: Record<string, string>, head = '') {
  const methods = Object.entries(bodies).map(([name, body]) => `    def test_${name}(self):\n        ${body}\n`);
  return `import unittest\n${head}\n\nclass Suite(unittest.TestCase):\n${methods.join('\n')}`;
}

export function pythonLib(name: string, options: PythonOptions = {}): Files {
  const { version = '1.0.0', needs = [], exports = 'greet', greeting = name, test, project, tables } = options;
  const [own, others] = [moduleOf(name), needs.map(moduleOf)];
  const words = [JSON.stringify(greeting), ...others.map((other) => `${other}.greet()`)];
  return {
    'pyproject.toml': stringify({
      project: { name, version, description: name, dependencies: needs, ...project },
      'build-system': FLIT,
      ...tables,
    }),
    [`src/${own}/__init__.py`]: `${others.map((other) => `import ${other}\n`).join('')}\ndef ${exports}():\n    return " ".join([${words.join(', ')}])\n`,
    'tests/test_all.py':
      test === false
        ? null
        : unittests({ greets: `assert ${own}.${exports}()`, ...(test && { extra: test }) }, `import ${own}`),
  };
}
