/** The commands of a project: those of the community file, or else CMake's usual ones. */
import { join } from 'node:path';
import { exists } from '../../support/files.js';
import { shellWords } from '../../support/words.js';
import { BuildFailure } from '../failure.js';
import type { SessionContext } from '../system.js';
import type { ScriptExtra } from './keys.js';

export interface Recipe {
  /** They build, and then install. */
  readonly build: readonly string[];
  /** `undefined`: tests are turned off. */
  readonly test: readonly string[] | undefined;
  readonly junit: readonly string[];
}

export function badSetting(summary: string): BuildFailure {
  return new BuildFailure({ phase: 'extract', summary });
}

function cmakeCommands({ options = [], test }: ScriptExtra): ScriptExtra {
  const configure = 'cmake -S . -B _build -DCMAKE_INSTALL_PREFIX="$DBUILD_PREFIX"';
  return {
    build: [`${configure} ${shellWords(options)}`.trim(), 'cmake --build _build --parallel "$DBUILD_JOBS"'],
    // What goes to an absolute destination, such as /etc, stays in the temporary folder.
    install: [
      'to="$TMPDIR/dest$DBUILD_PREFIX"; mkdir -p "$(dirname "$to")"; ln -sfn "$DBUILD_PREFIX" "$to"',
      'DESTDIR="$TMPDIR/dest" cmake --install _build',
    ],
    test: ['cd _build && ctest --output-on-failure --output-junit dbuild-junit.xml'],
    junit: test ? [] : ['_build/dbuild-junit.xml'],
  };
}

export async function recipeOf({ project, projectDir }: SessionContext): Promise<Recipe> {
  const extra: ScriptExtra = project.extra;
  const usesCmake = !extra.build && (await exists(join(projectDir, 'CMakeLists.txt')));
  if (extra.options && !usesCmake) {
    throw badSetting('extra.options is only for the default CMake commands. Write the options into extra.build.');
  }
  const { build = [], install = [], test = [], junit = [] } = { ...(usesCmake && cmakeCommands(extra)), ...extra };
  const commands = [...build, ...install, ...test];
  if (commands.length === 0) {
    throw badSetting('It has no commands and no CMakeLists.txt. Give extra.build, extra.install and extra.test.');
  }
  if (commands.some((command) => command.trim() === '' || command.includes('\0'))) {
    throw badSetting('One of its commands is empty, or is not text. Write [] for a step without commands.');
  }
  const outside = junit.find((pattern) => /^[/$~]|^$|(?:^|\/)\.\.(?:\/|$)/.test(pattern));
  if (outside !== undefined) {
    throw badSetting(`extra.junit is "${outside}". Write a path or a glob below the project's folder.`);
  }
  return { build: [...build, ...install], test: extra['run-tests'] === false ? undefined : test, junit };
}
