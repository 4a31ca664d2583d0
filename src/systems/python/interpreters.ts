/** The Pythons of this machine. None is ever downloaded. */
import { execFile } from 'node:child_process';
import { readdir, realpath } from 'node:fs/promises';
import { delimiter, isAbsolute, join } from 'node:path';
import { promisify } from 'node:util';
import { findProgram } from '../../support/files.js';
import { digestOf } from '../../support/hash.js';
import { pluginPath } from '../../support/package.js';
import type { Host } from '../system.js';
import type { MarkerValues } from './markers.js';
import { compareVersions } from './specifiers.js';

export interface Interpreter {
  /** The program itself: neither a version manager's shim, which fails in a private home, nor a virtual environment's. */
  readonly path: string;
  readonly prefix: string;
  readonly version: string;
  /** As in the names of wheels: `cp311`. */
  readonly abi: string;
  readonly markers: MarkerValues;
  /** The program of its package `uv`, if it has that. */
  readonly uv?: string;
}

/** A program that may be a Python of that version. */
export interface Candidate {
  readonly path: string;
  readonly version: string;
}

const REMEMBERED_MS = 30_000;
const answers = new Map<string, Promise<string | undefined>>();

/** What a tool of the machine prints, or `undefined` if it fails. A run asks many times, and shims are slow. */
export function ask({ env }: Host, program: string, args: readonly string[]): Promise<string | undefined> {
  const key = digestOf([program, args, env]);
  let answer = answers.get(key);
  if (!answer) {
    // No project's `.python-version` lies in the root folder.
    answer = promisify(execFile)(program, args, { env, cwd: '/' }).then(
      ({ stdout }) => stdout,
      () => undefined,
    );
    answers.set(key, answer);
    setTimeout(() => answers.delete(key), REMEMBERED_MS).unref();
  }
  return answer;
}

export async function probe(host: Host, program: string): Promise<Interpreter | undefined> {
  const answer = await ask(host, program, [pluginPath('python', 'interpreter.py')]);
  const description = answer?.split('\n').find((line) => line.startsWith('{"path"'));
  return description === undefined ? undefined : JSON.parse(description);
}

export async function defaultInterpreter(host: Host): Promise<Interpreter | undefined> {
  for (const name of ['python3', 'python']) {
    const program = await findProgram(name, host.env);
    const interpreter = program && (await probe(host, program));
    if (interpreter) return interpreter;
  }
  return undefined;
}

const namesIn = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);

/** Those with a version in their name on `PATH`, and those of pyenv, uv and GitHub's runners. The newest comes first. */
export async function otherInterpreters({ env, userHome }: Host): Promise<Candidate[]> {
  const found: Candidate[] = [];
  const managed = [
    [join(env.PYENV_ROOT ?? join(userHome, '.pyenv'), 'versions'), ''],
    [env.UV_PYTHON_INSTALL_DIR ?? join(env.XDG_DATA_HOME ?? join(userHome, '.local/share'), 'uv/python'), ''],
    ...(env.RUNNER_TOOL_CACHE ? [[join(env.RUNNER_TOOL_CACHE, 'Python'), process.arch]] : []),
  ];
  for (const [root = '', below = ''] of managed) {
    for (const name of await namesIn(root)) {
      const version = /^(?:cpython-)?(3\.\d+\.\d+)(?:$|-)/.exec(name)?.[1];
      if (version) found.push({ version, path: join(root, name, below, 'bin/python3') });
    }
  }
  for (const folder of (env.PATH ?? '').split(delimiter).filter(isAbsolute)) {
    for (const name of await namesIn(folder)) {
      const version = /^python(3\.\d+)$/.exec(name)?.[1];
      const path = version && (await realpath(join(folder, name)).catch(() => undefined));
      if (version && path) found.push({ version, path });
    }
  }
  return found.sort((a, b) => compareVersions(b.version, a.version));
}
