/** Finds uv, or fetches it with pip. */
import { mkdir, open, realpath, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { pickEnv } from '../../support/env.js';
import { exists, findProgram, removeTree } from '../../support/files.js';
import { withLock } from '../../support/lock.js';
import { BuildFailure } from '../failure.js';
import type { Host, SessionContext } from '../system.js';
import { toolFailure } from './failures.js';
import { ask, defaultInterpreter, type Interpreter, otherInterpreters } from './interpreters.js';
import { readMirrors } from './mirrors.js';
import { admits } from './specifiers.js';

const USABLE = '>=0.8';
/** What is fetched stays within the versions whose output is known. */
const FETCHED = 'uv>=0.8,<0.14';
const INSTALL_IT = `Install uv ${USABLE} on the PATH.`;

/** A version manager's shim would not work with a build's private home. */
async function isScript(file: string): Promise<boolean> {
  const handle = await open(file);
  const { buffer } = await handle.read(Buffer.alloc(2), 0, 2, 0).finally(() => handle.close());
  return buffer.toString() === '#!';
}

async function installedUv(host: Host): Promise<{ path: string; version: string } | undefined> {
  for (const program of [await findProgram('uv', host.env), (await defaultInterpreter(host))?.uv]) {
    if (!program || (await isScript(program))) continue;
    const version = /^uv (\S+)/.exec((await ask(host, program, ['--version'])) ?? '')?.[1];
    if (version && admits(USABLE, version)) return { path: await realpath(program), version };
  }
  return undefined;
}

async function fetchUv({ host, trustedShell }: SessionContext, python: Interpreter, folder: string): Promise<void> {
  const partial = `${folder}.partial`;
  await removeTree(partial);
  await mkdir(partial, { recursive: true });
  const { index } = await readMirrors(host);
  const env = { ...(index && { PIP_INDEX_URL: index }), ...pickEnv(host.env, (name) => name.startsWith('PIP_')) };
  const run = (program: string, ...args: string[]) => trustedShell.run(program, args, { cwd: partial, env });
  const hasPip = (await run(python.path, '-m', 'pip', '--version')).exitCode === 0;
  // A new virtual environment brings its own pip.
  if (!hasPip && (await run(python.path, '-m', 'venv', 'pip')).exitCode !== 0) {
    throw toolFailure(`uv is missing, and Python ${python.version} has no pip to fetch it with. ${INSTALL_IT}`);
  }
  const flags = ['--no-input', '--no-cache-dir', '--no-user', '--only-binary', ':all:', '--target', 'uv', FETCHED];
  const { exitCode, tail } = await run(
    hasPip ? python.path : join(partial, 'pip/bin/python'),
    '-m',
    'pip',
    'install',
    ...flags,
  );
  if (exitCode !== 0 || !(await exists(join(partial, 'uv/bin/uv')))) {
    const summary = `uv is missing, and pip could not fetch it. ${INSTALL_IT}`;
    throw new BuildFailure({ phase: 'extract', cause: 'download', summary, excerpt: tail.join('\n') });
  }
  await rename(join(partial, 'uv/bin'), folder);
  await removeTree(partial);
}

export async function provideUv(context: SessionContext, python: Interpreter): Promise<string> {
  const installed = await installedUv(context.host);
  if (installed) return installed.path;
  const folder = join(context.host.toolsDir, 'python', 'uv-0.13');
  await withLock(folder, context.signal, async () => (await exists(folder)) || fetchUv(context, python, folder));
  return join(folder, 'uv');
}

/** A project's own files choose among the Pythons, so all of them count. */
export async function toolVersions(host: Host): Promise<string> {
  const versionOf = async (name: string): Promise<string | undefined> => {
    const program = await findProgram(name, host.env);
    return program && (await ask(host, program, ['--version']))?.split('\n')[0];
  };
  const [usual, others, uv, ...compilers] = await Promise.all([
    defaultInterpreter(host),
    otherInterpreters(host),
    installedUv(host),
    versionOf('cc'),
    versionOf('rustc'),
  ]);
  const versions = [...new Set(others.map(({ version }) => version))].join(' ');
  return `python ${usual?.version} ${usual?.abi} (${versions}), uv ${uv?.version ?? FETCHED}, ${compilers.join(', ')}`;
}
