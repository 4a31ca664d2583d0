import type { ExtraKeys, ExtraOf } from '../../dbuild/model.js';

export const NPM_KEYS = {
  directory: 'text',
  'package-manager': 'text',
  projects: 'texts',
  exclude: 'texts',
  options: 'texts',
  commands: 'texts',
  'build-tasks': 'texts',
  'publish-directory': 'text',
  'test-tasks': 'texts',
  'run-tests': 'flag',
} as const satisfies ExtraKeys;

export type NpmExtra = ExtraOf<typeof NPM_KEYS>;
