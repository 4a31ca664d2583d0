import type { ExtraKeys, ExtraOf } from '../../dbuild/model.js';

export const PYTHON_KEYS = {
  directory: 'text',
  python: 'text',
  projects: 'texts',
  exclude: 'texts',
  groups: 'texts',
  extras: 'texts',
  requirements: 'texts',
  options: 'texts',
  'before-build': 'texts',
  commands: 'texts',
  runner: 'text',
  'tox-env': 'text',
  'test-tasks': 'texts',
  'run-tests': 'flag',
} as const satisfies ExtraKeys;

export type PythonExtra = ExtraOf<typeof PYTHON_KEYS>;
