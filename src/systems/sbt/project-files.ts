/** The few files of a checkout that we read or add. A link there may point anywhere, so none is followed out. */
import { mkdir, realpath, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { InputError } from '../../support/errors.js';
import { exists, isInside, regularFileIn, unlessMissing } from '../../support/files.js';
import { readTextFile } from '../../support/text-file.js';
import { BuildFailure } from '../failure.js';
import type { SessionContext } from '../system.js';
import { LAUNCHER_VERSION } from './launcher.js';

type Place = Pick<SessionContext, 'checkoutDir' | 'projectDir'>;

/** sbt applies `.sbt` files in the order of their names. */
const SETTINGS_FILE = '~dbuild-validator.sbt';
const VERSION = /^[1-9]\d*\.\d+\.\d+(-[\w.-]+)?$/;

export async function linesOf({ checkoutDir, projectDir }: Place, name: string): Promise<string[]> {
  const file = await regularFileIn(checkoutDir, join(projectDir, name));
  const lines = file === undefined ? [] : readTextFile(file, { stray: 'replace' }).split('\n');
  return lines.map((line) => line.trim()).filter((line) => line !== '' && !line.startsWith('#'));
}

export async function sbtVersionOf(place: Place, configured: string | undefined): Promise<string> {
  const remedy = 'Name a version from 1.3.0 on in extra.sbt-version; sbt 0.13 needs engine: dbuild.';
  if (configured !== undefined) {
    if (VERSION.test(configured)) return configured;
    throw new InputError(`sbt-version is "${configured}", which is no version of sbt 1 or 2.`, { remedy });
  }
  const lines = await linesOf(place, 'project/build.properties');
  const written = lines.flatMap((line) => /^sbt\.version(?:\s*[=:]|\s)\s*(.*)$/.exec(line)?.[1] ?? []).at(-1);
  if (written === undefined || VERSION.test(written)) return written ?? LAUNCHER_VERSION;
  const summary = `project/build.properties asks for sbt "${written.slice(0, 40)}", which cannot be started. ${remedy}`;
  throw new BuildFailure({ phase: 'extract', summary, cause: written.startsWith('0.') ? 'tool' : undefined });
}

/** Makes `settings[level]` the last settings of each level. Levels beyond the list lose ours. */
export async function writeSettings(place: Place, settings: readonly (readonly string[])[]): Promise<void> {
  const root = await realpath(place.checkoutDir);
  for (let level = 0, folder = place.projectDir; ; level++, folder = join(folder, 'project')) {
    if (level >= settings.length && !(await exists(folder))) return;
    if (!isInside(root, (await unlessMissing(realpath(folder))) ?? (await realpath(dirname(folder))))) {
      throw new BuildFailure({ phase: 'extract', summary: 'The folder project is a link that leaves the repository.' });
    }
    const lines = settings[level] ?? [];
    await mkdir(folder, { recursive: true });
    await rm(join(folder, SETTINGS_FILE), { force: true });
    if (lines.length > 0) await writeFile(join(folder, SETTINGS_FILE), `${lines.join('\n\n')}\n`, { flag: 'wx' });
  }
}
