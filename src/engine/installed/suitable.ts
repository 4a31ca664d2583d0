/** What dbuild 0.9.20 accepts, so that a file it would refuse with a stack trace is refused here with a reason. */
import type { DbuildProject } from '../../dbuild/model.js';
import { InputError } from '../../support/errors.js';

const ARTIFACT_KEYS = ['sources', 'javadoc', 'main-jar', 'snapshot-marker'];

/** `undefined` where we know no keys beyond dbuild's. */
const EXTRA_KEYS = new Map<string, readonly string[] | undefined>([
  [
    'sbt',
    [
      'sbt-version',
      'directory',
      'run-tests',
      'skip-missing-tests',
      'test-tasks',
      'options',
      'settings',
      'commands',
      'post-commands',
      'projects',
      'exclude',
      'extraction-version',
    ],
  ],
  ['aether', ARTIFACT_KEYS],
  ['ivy', [...ARTIFACT_KEYS, 'artifacts']],
  ['assemble', []],
  ['nil', []],
  ['scala', undefined],
  ['test', undefined],
]);

export function assertSuitsDbuild(projects: readonly DbuildProject[]): void {
  for (const { name, system = 'sbt', extra, parts, meta } of projects) {
    const refuse = (what: string): InputError =>
      new InputError(`${name} uses ${what}, which dbuild does not have.`, { remedy: 'Use engine: built-in.' });
    if (!EXTRA_KEYS.has(system)) throw refuse(`the ${system} system`);
    const known = EXTRA_KEYS.get(system);
    const key = known && Object.keys(extra).find((written) => !known.includes(written));
    if (key) throw refuse(`extra.${key}`);
    // dbuild would ignore it and build with the project's own version, under a row that names another.
    if (meta.scala) throw refuse('the scala: list');
    assertSuitsDbuild(parts);
  }
}
