import { join } from 'node:path';
import { InputError, MachineError } from '../../support/errors.js';
import { exists } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import type { Java } from '../jvm/java.js';
import type { SessionContext } from '../system.js';
import { compileExtension, installedMaven } from './installation.js';

export interface Program {
  readonly command: readonly [string, ...string[]];
  readonly extension: string;
  /** Only of the installed Maven. */
  readonly home?: string;
}

async function wrapperOf(context: SessionContext, java: Java, env: Record<string, string>): Promise<Program> {
  const { shell, projectDir, checkoutDir, scratchDir, signal } = context;
  const script = join((await exists(join(projectDir, 'mvnw'))) ? projectDir : checkoutDir, 'mvnw');
  if (!(await exists(script))) {
    throw new MachineError(`Maven is needed for ${context.project.name}, and the project has no mvnw.`, {
      remedy: 'Install Maven 3, so that mvn is on the PATH or in MAVEN_HOME, and do not set extra.maven to wrapper.',
    });
  }
  // Through a shell, because a wrapper that was committed from Windows is not executable.
  const { stdout, tail } = await shell.run('sh', [script, '--batch-mode', '--version'], {
    cwd: projectDir,
    env,
    readable: [java.home],
    capture: true,
  });
  const home = /^Maven home: (.+?)\r?$/m.exec(stdout)?.[1];
  if (home === undefined) {
    const summary = 'The Maven wrapper could not provide Maven. Install Maven, and set extra.maven to installed.';
    throw new BuildFailure({ phase: 'extract', cause: 'download', summary, excerpt: tail.join('\n') });
  }
  // The project chose this Maven, so what is compiled against it stays with the project.
  return { command: ['sh', script], extension: await compileExtension(home, scratchDir, { java, shell, signal }) };
}

/** The installed Maven, or else the project's wrapper, unless `choice` says which. */
export async function chooseProgram(
  context: SessionContext,
  choice: string | undefined,
  java: Java,
  env: Record<string, string>,
): Promise<Program> {
  if (choice !== undefined && choice !== 'installed' && choice !== 'wrapper') {
    throw new InputError(`extra.maven of ${context.project.name} is "${choice}".`, {
      remedy: 'Write installed or wrapper.',
    });
  }
  const installed = choice === 'wrapper' ? undefined : await installedMaven(context.host);
  if (!installed && choice !== 'installed') return wrapperOf(context, java, env);
  if (!installed) {
    throw new MachineError(`Maven is needed for ${context.project.name}.`, {
      remedy: 'Install Maven 3, so that mvn is on the PATH or in MAVEN_HOME.',
    });
  }
  const compiler = { java, shell: context.trustedShell, signal: context.signal };
  const extension = await compileExtension(installed.home, context.host.toolsDir, compiler);
  return { command: [installed.program], home: installed.home, extension };
}
