/** The machine's part in a script's build. */
import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { findProgram, isInside, unlessMissing } from '../../support/files.js';
import { digestOf, hashFile } from '../../support/hash.js';
import { BuildFailure } from '../failure.js';
import { findJava, type Java } from '../jvm/java.js';
import { onceAMinute } from '../native.js';
import type { Host } from '../system.js';
import type { ScriptExtra } from './keys.js';
import { badSetting } from './recipe.js';

const USUAL_TOOLS = [
  ...['cc', 'c++', 'gcc', 'g++', 'clang', 'clang++', 'gfortran', 'pkg-config', 'autoreconf', 'javac'],
  ...['cmake', 'ctest', 'make', 'gmake', 'ninja', 'meson', 'bazel', 'gradle', 'mill', 'mvn', 'ant'],
];
const PACKAGE_LISTS = ['/var/lib/dpkg/status', '/lib/apk/db/installed', '/var/lib/rpm/rpmdb.sqlite'];
const UNPACKAGED = ['/usr/local/include', '/usr/local/lib', '/opt/homebrew/include', '/opt/homebrew/lib'];
/** Other folders of a home may hold credentials beside their `bin`. */
const MANAGED = /\/(?:\.sdkman\/candidates|\.asdf\/installs|mise\/installs|site-packages)\/[^/]+\/[^/]+$/;

export interface Toolchain {
  readonly bash: string;
  readonly java: Java | undefined;
  /** The usual tools, and those of `extra.tools`, that this machine lacks. */
  readonly absent: readonly string[];
  /** The folders of programs that the `PATH` has only as links, which a sandbox may not show. */
  readonly binDirs: readonly string[];
  readonly readable: readonly string[];
}

interface Program {
  readonly name: string;
  /** Without links. `undefined`: the `PATH` does not have it. */
  readonly real: string | undefined;
}

async function locate(name: string, { env }: Host): Promise<Program> {
  const found = await findProgram(name, env);
  return { name, real: found && (await realpath(found)) };
}

/** Most are absent, so this searches the whole `PATH`, and each build and each experiment asks. */
const usualPrograms = onceAMinute((host) => Promise.all(USUAL_TOOLS.map((name) => locate(name, host))));

async function programsOf({ tools = [] }: ScriptExtra, host: Host): Promise<Program[]> {
  const names = new Set(['bash', ...tools.filter((name) => !name.includes('/'))]);
  const needed = await Promise.all([...names].map((name) => locate(name, host)));
  return [...needed, ...(await usualPrograms(host)).filter(({ name }) => !names.has(name))];
}

export function missingTool(name: string, phase: 'compile' | 'test'): BuildFailure {
  const summary = `${name} is not installed. Install it on the machine that builds, and put it on the PATH.`;
  return new BuildFailure({ phase, cause: 'tool', summary });
}

function installationOf(program: string, { userHome }: Host): string {
  const home = dirname(dirname(program));
  const isOwnFolder = basename(dirname(program)) === 'bin' && home.split('/').length > 2;
  return isOwnFolder && (!isInside(userHome, home) || MANAGED.test(home)) ? home : program;
}

export async function toolchainOf(extra: ScriptExtra, host: Host): Promise<Toolchain> {
  const path = extra.tools?.find((name) => !/^[\w.+-]+$/.test(name));
  if (path !== undefined) throw badSetting(`extra.tools names "${path}". Write the name of a program on the PATH.`);
  const programs = await programsOf(extra, host);
  const absent = programs.flatMap(({ name, real }) => (real ? [] : [name]));
  const lacking = ['bash', ...(extra.tools ?? [])].find((name) => absent.includes(name));
  if (lacking) throw missingTool(lacking, 'compile');
  const wanted = extra['java-home'];
  const java = await findJava(wanted, host).catch((error) => (wanted ? Promise.reject(error) : undefined));
  const outside = programs.flatMap(({ real }) => (real && !/^\/(?:usr|bin)\//.test(real) ? [real] : []));
  return {
    ...{ bash: programs[0]?.real ?? 'bash', java, absent },
    binDirs: [...new Set(outside.map((program) => dirname(program)))],
    readable: [...outside.map((program) => installationOf(program, host)), ...(java ? [java.home] : [])],
  };
}

/** A script may use any library of the machine, and one that is installed later may stand in for the upstream. */
export async function machineDigest(extra: ScriptExtra, host: Host): Promise<string> {
  const programs = (await programsOf(extra, host)).map(async ({ real }) => real && [real, (await stat(real)).size]);
  const java = findJava(extra['java-home'], host).then(({ version }) => version);
  const facts = [...programs, java, ...PACKAGE_LISTS.map((file) => hashFile(file)), ...UNPACKAGED.map(namesIn)];
  return digestOf(await Promise.all(facts.map((fact) => fact.catch(() => null))));
}

async function namesIn(folder: string): Promise<string[] | undefined> {
  return (await unlessMissing(readdir(folder)))?.sort();
}
