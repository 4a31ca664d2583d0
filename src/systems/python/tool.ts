import { mkdir, symlink } from 'node:fs/promises';
import { basename, delimiter, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { pickEnv } from '../../support/env.js';
import { exists, findProgram, removeTree } from '../../support/files.js';
import { pluginPath } from '../../support/package.js';
import { type Cargo, openCargo } from '../cargo/toolchain.js';
import { RecentLines } from '../recent-lines.js';
import type { SessionContext } from '../system.js';
import { choosePython, type PythonWishes } from './choose-python.js';
import type { Interpreter } from './interpreters.js';
import { requiredPython } from './member.js';
import { readMirrors } from './mirrors.js';
import { skimText } from './project-files.js';
import { provideUv } from './uv.js';
import type { Workspace } from './workspace.js';

export type Variables = Readonly<Record<string, string>>;

export interface Output {
  readonly exitCode: number;
  /** Only with `capture`. */
  readonly stdout: string;
  readonly lines: readonly string[];
}

export interface RunOptions {
  readonly cwd: string;
  readonly env?: Variables;
  readonly capture?: boolean;
}

/** Python and uv, ready to run. */
export interface Tool {
  readonly context: SessionContext;
  readonly python: Interpreter;
  readonly notes: readonly string[];
  /** The `HOME` of every process. */
  readonly home: string;
  /** The variables of a shell in which that virtual environment is active. */
  activated(venv: string): Variables;
  /** An empty folder of the session. It is made anew, since the project's code may have left a link in its place. */
  freshFolder(name: string): Promise<string>;
  run(program: string, args: readonly string[], options: RunOptions): Promise<Output>;
  /** `shared`: with the shared downloads as its cache, so it must not be asked to unpack anything of this run. */
  uv(args: readonly string[], cwd: string, cache: 'shared' | 'private'): Promise<Output>;
}

const PASSED_ON = /^UV_(NATIVE_TLS|SYSTEM_CERTS|HTTP_TIMEOUT|HTTP_RETRIES|OFFLINE|INDEX_STRATEGY|INSECURE_HOST)$/;

function folderOf(address: string): string[] {
  if (address.startsWith('file:')) return [fileURLToPath(address)];
  return isAbsolute(address) ? [address] : [];
}

async function wishesOf({ context, extra, selected }: Workspace): Promise<PythonWishes> {
  const preferredIn = (dir: string): Promise<string> => skimText(context.checkoutDir, join(dir, '.python-version'));
  const preferred = (await preferredIn(context.projectDir)) || (await preferredIn(context.checkoutDir));
  return { configured: extra.python, preferred, required: selected.map(requiredPython) };
}

/** For an extension in Rust. Without Cargo, its backend says what is missing. */
async function rustFor({ context, files }: Workspace): Promise<Cargo | undefined> {
  const isNeeded = files.some((file) => basename(file) === 'Cargo.toml');
  return isNeeded && (await findProgram('cargo', context.host.env)) ? openCargo(context) : undefined;
}

export async function prepareTool(workspace: Workspace): Promise<Tool> {
  const { context } = workspace;
  const { host, scratchDir } = context;
  const { python, notes } = await choosePython(host, await wishesOf(workspace));
  const uv = await provideUv(context, python);
  const { index, extraIndexes, ...mirrors } = await readMirrors(host);
  const findLinks: string[] = [];
  // pip passes over a missing folder, and uv does not.
  for (const link of mirrors.findLinks) if (await exists(folderOf(link)[0] ?? '/')) findLinks.push(link);
  const freshFolder = async (name: string): Promise<string> => {
    await removeTree(join(scratchDir, name));
    await mkdir(join(scratchDir, name));
    return join(scratchDir, name);
  };
  const binDir = await freshFolder('bin');
  await symlink(uv, join(binDir, 'uv'));
  const home = await freshFolder('home');
  const rust = await rustFor(workspace);
  const env = {
    ...rust?.env,
    HOME: home,
    ...pickEnv(host.env, (name) => PASSED_ON.test(name)),
    ...(index && { UV_DEFAULT_INDEX: index, PIP_INDEX_URL: index }),
    ...(extraIndexes.length > 0 && { UV_INDEX: extraIndexes.join(' '), PIP_EXTRA_INDEX_URL: extraIndexes.join(' ') }),
    ...(findLinks.length > 0 && { UV_FIND_LINKS: findLinks.join(','), PIP_FIND_LINKS: findLinks.join(' ') }),
    ...{ UV_PYTHON_DOWNLOADS: 'never', UV_NO_PROGRESS: '1', UV_NO_WRAP: '1', PIP_DISABLE_PIP_VERSION_CHECK: '1' },
    // Through a hard link, a test that patches an installed file would change the cache.
    UV_LINK_MODE: 'copy',
  };
  const readable = [
    // Not the whole prefix, which may be ~/.local.
    ...['bin', 'lib', 'lib64', 'include'].map((folder) => join(python.prefix, folder)),
    ...[python.path, uv, pluginPath('python'), ...[index ?? '', ...extraIndexes, ...findLinks].flatMap(folderOf)],
    ...(rust?.readable ?? []),
  ];
  const run: Tool['run'] = async (program, args, options) => {
    const recent = new RecentLines();
    const all = { ...options, env: { ...env, ...options.env }, readable, onLine: recent.add };
    const { exitCode, stdout } = await context.shell.run(program, args, all);
    return { exitCode, stdout, lines: recent.lines };
  };
  const caches = { shared: join(host.downloadsDir, 'uv'), private: join(scratchDir, 'uv-cache') };
  context.log(`Using Python ${python.version}.`);
  return {
    ...{ context, python, notes, home, freshFolder, run },
    uv: (args, cwd, cache) => run(uv, args, { cwd, env: { UV_CACHE_DIR: caches[cache] } }),
    activated: (venv) => ({
      ...env,
      PATH: [join(venv, 'bin'), binDir, host.env.PATH].filter(Boolean).join(delimiter),
      VIRTUAL_ENV: venv,
      // The machine's own pip is further down the PATH.
      PIP_REQUIRE_VIRTUALENV: '1',
      // `uv run` would put the locked releases back.
      ...{ UV_NO_SYNC: '1', UV_PROJECT_ENVIRONMENT: venv },
    }),
  };
}
