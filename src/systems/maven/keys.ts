import type { ExtraKeys, ExtraOf } from '../../dbuild/model.js';

export const MAVEN_KEYS = {
  directory: 'text',
  maven: 'text',
  'java-home': 'text',
  'java-options': 'texts',
  projects: 'texts',
  exclude: 'texts',
  options: 'texts',
  commands: 'texts',
  'build-tasks': 'texts',
  'test-tasks': 'texts',
  'run-tests': 'flag',
} as const satisfies ExtraKeys;

export type MavenExtra = ExtraOf<typeof MAVEN_KEYS>;
