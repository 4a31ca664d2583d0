/** Finds Maven, and compiles the extension in ./plugin against it. */
import { mkdir, readdir, realpath, rename } from 'node:fs/promises';
import { delimiter, dirname, join } from 'node:path';
import { MachineError } from '../../support/errors.js';
import { exists, findProgram, removeTree, unlessMissing, writeFileAtomically } from '../../support/files.js';
import { digestOf, hashFile } from '../../support/hash.js';
import { withLock } from '../../support/lock.js';
import { pluginPath } from '../../support/package.js';
import { type Java, javaVersionParts } from '../jvm/java.js';
import type { Shell } from '../shell.js';
import type { Host } from '../system.js';

/** The classes that Maven's container is to pick up. */
const COMPONENTS = ['Observer', 'Participant', 'PomReader', 'Rewiring', 'Steps'];

export interface Installation {
  readonly program: string;
  readonly home: string;
}

async function coreJar(home: string): Promise<string | undefined> {
  const jar = (await unlessMissing(readdir(join(home, 'lib'))))?.find((name) => /^maven-core.*\.jar$/.test(name));
  return jar && join(home, 'lib', jar);
}

/** `mvn` on the `PATH`, or the one in `MAVEN_HOME` if the former is missing or is a version manager's shim. */
export async function installedMaven({ env }: Host): Promise<Installation | undefined> {
  const onPath = await findProgram('mvn', env);
  const prefix = onPath && dirname(dirname(await realpath(onPath)));
  for (const home of [prefix, prefix && join(prefix, 'libexec'), env.MAVEN_HOME, env.M2_HOME]) {
    if (home && (await coreJar(home))) return { program: join(home, 'bin', 'mvn'), home };
  }
  return undefined;
}

async function extensionSources(): Promise<string[]> {
  const names = await readdir(pluginPath('maven'));
  return names.sort().map((name) => pluginPath('maven', name));
}

/** Changes with Maven's version and with the extension. */
export async function toolDigest(home: string | undefined): Promise<string> {
  const core = home && (await coreJar(home));
  const files = [...(await extensionSources()), ...(core ? [core] : [])];
  return digestOf(await Promise.all(files.map((file) => hashFile(file))));
}

export interface Compiler {
  readonly java: Java;
  readonly shell: Shell;
  readonly signal: AbortSignal;
}

/** Gives the folder of the extension's classes, below `parent`. */
export async function compileExtension(
  home: string,
  parent: string,
  { java, shell, signal }: Compiler,
): Promise<string> {
  const classes = join(parent, `maven-extension-${(await toolDigest(home)).slice(0, 16)}`);
  if (await exists(classes)) return classes;
  const javac = join(java.home, 'bin', 'javac');
  if (!(await exists(javac))) {
    throw new MachineError(`The Java in ${java.home} has no compiler.`, { remedy: 'Install a JDK, or set JAVA_HOME.' });
  }
  return withLock(classes, signal, async () => {
    if (await exists(classes)) return classes;
    const partial = `${classes}.partial`;
    await removeTree(partial);
    await mkdir(partial, { recursive: true });
    // Every JDK that runs Maven can load Java 8's classes, and so can the oldest Maven's class scanner.
    const target = (javaVersionParts(java.version)[0] ?? 8) > 8 ? ['--release', '8'] : [];
    const options = [
      '-J-XX:TieredStopAtLevel=1',
      '-proc:none',
      '-nowarn',
      '-cp',
      ['lib', 'boot'].map((folder) => join(home, folder, '*')).join(delimiter),
      '-d',
      partial,
    ];
    const { exitCode, tail } = await shell.run(javac, [...target, ...options, ...(await extensionSources())], {
      cwd: parent,
      readable: [java.home, home, pluginPath('maven')],
    });
    if (exitCode !== 0) {
      throw new MachineError(
        `Our extension does not compile against the Maven in ${home}:\n${tail.slice(0, 6).join('\n')}`,
        {
          remedy: 'Use Maven 3.6 to 3.9.',
        },
      );
    }
    const index = COMPONENTS.map((name) => `dbuild.${name}\n`).join('');
    await writeFileAtomically(join(partial, 'META-INF', 'sisu', 'javax.inject.Named'), index);
    await rename(partial, classes);
    return classes;
  });
}
