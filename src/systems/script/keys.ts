import type { ExtraKeys, ExtraOf } from '../../dbuild/model.js';

export const SCRIPT_KEYS = {
  directory: 'text',
  build: 'texts',
  install: 'texts',
  test: 'texts',
  junit: 'texts',
  options: 'texts',
  modules: 'texts',
  'test-needs': 'texts',
  tools: 'texts',
  'java-home': 'text',
  'run-tests': 'flag',
} as const satisfies ExtraKeys;

export type ScriptExtra = ExtraOf<typeof SCRIPT_KEYS>;
