/** Finds a JDK by reading its `release` file, so that a cached run starts no JVM. */
import { readdir, readFile, realpath } from 'node:fs/promises';
import { dirname, isAbsolute, join } from 'node:path';
import { MachineError } from '../../support/errors.js';
import { exists, findProgram, unlessMissing } from '../../support/files.js';
import type { Host } from '../system.js';

export interface Java {
  readonly home: string;
  readonly program: string;
  /** As in the `release` file: `17.0.15`, `1.8.0_452`. */
  readonly version: string;
}

const SYSTEM_FOLDERS = [
  '/usr/lib/jvm',
  '/usr/lib64/jvm',
  '/usr/java',
  '/opt/java',
  '/Library/Java/JavaVirtualMachines',
];
const USER_FOLDERS = ['.sdkman/candidates/java', '.jdks', '.asdf/installs/java', '.local/share/mise/installs/java'];

/** `1.8.0_452` gives 8, 0, 452. */
export function javaVersionParts(version: string): number[] {
  return (version.replace(/^1\.(?=\d)/, '').match(/\d+/g) ?? []).map(Number);
}

async function javaAt(folder: string): Promise<Java | undefined> {
  const given = await unlessMissing(realpath(folder));
  if (given === undefined) return undefined;
  // macOS wraps the home in a bundle, and Java 8's program lies in the JDK's `jre`.
  for (const home of [given, join(given, 'Contents/Home'), ...(given.endsWith('/jre') ? [dirname(given)] : [])]) {
    const release = await unlessMissing(readFile(join(home, 'release'), 'utf8'));
    const version = /^JAVA_VERSION="?([^"\r\n]+)/m.exec(release ?? '')?.[1];
    const program = join(home, 'bin/java');
    if (version && (await exists(program))) return { home, program, version };
  }
  return undefined;
}

async function defaultJava({ env }: Host): Promise<Java | undefined> {
  const named = env.JAVA_HOME ? await javaAt(env.JAVA_HOME) : undefined;
  if (named) return named;
  const program = await findProgram('java', env);
  return program === undefined ? undefined : javaAt(dirname(dirname(await realpath(program))));
}

/** Newest first. `JAVA_HOME_17_X64` and the like are set on GitHub's runners. */
async function installedJavas({ env, userHome }: Host): Promise<Java[]> {
  const homes = Object.entries(env).flatMap(([name, value]) => (/^JAVA_HOME_\d/.test(name) && value ? [value] : []));
  for (const folder of [...SYSTEM_FOLDERS, ...USER_FOLDERS.map((name) => join(userHome, name))]) {
    homes.push(...((await unlessMissing(readdir(folder))) ?? []).map((name) => join(folder, name)));
  }
  const found = (await Promise.all(homes.map(javaAt))).filter((java) => java !== undefined);
  return found.sort((a, b) => b.version.localeCompare(a.version, 'en', { numeric: true }));
}

/** `wanted` is `extra.java-home`: a path, or a version such as `17`, `1.8` or `21.0.4`. */
export async function findJava(wanted: string | undefined, host: Host): Promise<Java> {
  if (wanted !== undefined && isAbsolute(wanted)) {
    const java = await javaAt(wanted);
    if (java) return java;
    throw new MachineError(`extra.java-home names ${wanted}, which is not a JDK.`, {
      remedy: 'Name the folder that holds bin/java and release, or a version such as 17.',
    });
  }
  const usual = await defaultJava(host);
  if (wanted === undefined && usual) return usual;
  const candidates = [...(usual ? [usual] : []), ...(await installedJavas(host))];
  const parts = wanted === undefined ? [] : /^\d[\d._]*$/.test(wanted) ? javaVersionParts(wanted) : [Number.NaN];
  const java = candidates.find(({ version }) => parts.every((part, at) => javaVersionParts(version)[at] === part));
  if (java) return java;
  const versions = [...new Set(candidates.map(({ version }) => version))].join(', ');
  if (versions === '') throw new MachineError('No JDK was found.', { remedy: 'Install one, or set JAVA_HOME.' });
  throw new MachineError(`extra.java-home asks for Java ${wanted}, but this machine has only ${versions}.`, {
    remedy: 'Install that JDK, or name one of these versions or an absolute path.',
  });
}
