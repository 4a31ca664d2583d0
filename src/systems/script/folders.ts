import { join } from 'node:path';
import { MachineError } from '../../support/errors.js';

/** Installed files hold their folder's path, binaries too. Only a path of the same length can take its place. */
const PREFIXES_BYTES = 160;

/** Stands for `Folders.prefixes` in what is stored. */
export const PLACEHOLDER = '/dbuild-prefixes'.padEnd(PREFIXES_BYTES, '_');

/** What a script gets besides its checkout. All are made anew for each build. */
export interface Folders {
  /** Holds the install folder of this project and of each upstream, by name. */
  readonly prefixes: string;
  /** The upstream's other artifacts, in their layouts. */
  readonly upstream: string;
  readonly mavenOut: string;
  readonly home: string;
  readonly temp: string;
}

export function foldersIn(scratchDir: string): Folders {
  const start = join(scratchDir, 'prefixes');
  const padding = PREFIXES_BYTES - Buffer.byteLength(start);
  if (padding < 0) {
    throw new MachineError(`The path ${start} is longer than ${PREFIXES_BYTES} bytes.`, {
      remedy: 'Give DBUILD_VALIDATOR_HOME, or the folder of a checkout, a shorter path.',
    });
  }
  return {
    prefixes: start + '_'.repeat(padding),
    upstream: join(scratchDir, 'upstream'),
    mavenOut: join(scratchDir, 'maven-out'),
    home: join(scratchDir, 'home'),
    temp: join(scratchDir, 'tmp'),
  };
}
