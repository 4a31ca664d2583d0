import type { SystemKeys } from '../../src/dbuild/model.js';
import { type ReadOptions, readDbuildText } from '../../src/dbuild/read.js';

/** One key of each kind. */
export const systems: SystemKeys = {
  sbt: { 'sbt-version': 'text', 'run-tests': 'flag', commands: 'texts', settings: 'levels' },
  npm: { script: 'text' },
  ivy: { artifacts: 'records' },
  assemble: { parts: 'sections' },
  nil: {},
};

export const read = (text: string, options: Partial<ReadOptions> = {}) =>
  readDbuildText(text, 'x.dbuild', { systems, ...options });

/** A file with one project, `lib`. */
export const withProject = (keys = '', rest = '') =>
  `build.projects: [{ name: lib, uri: "git://example.test/lib.git"\n${keys} }]\n${rest}`;
