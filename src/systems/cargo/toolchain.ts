/** The installed Rust, and the environment in which a build runs Cargo. */
import { mkdir, readdir, realpath, symlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { pickEnv } from '../../support/env.js';
import { MachineError } from '../../support/errors.js';
import {
  exists,
  findProgram,
  regularFileIn,
  removeTree,
  unlessMissing,
  writeFileAtomically,
} from '../../support/files.js';
import { readTextFile } from '../../support/text-file.js';
import type { NativeExtra, Tool } from '../native.js';
import type { Host, SessionContext } from '../system.js';
import { type MirrorSettings, mirrorSettings, pathsIn } from './mirrors.js';
import { type Table, tomlOf } from './toml.js';

export interface Cargo extends Tool {
  readonly mirrors: MirrorSettings;
  /** The project asks for one release of Rust, and not for a channel. */
  readonly pinned: boolean;
}

const SHARED_FOLDERS = ['registry', 'git'];
/** Cargo's locks on those folders, and its record of what they hold. */
const SHARED_FILES = ['.package-cache', '.package-cache-mutate', '.global-cache'];

const rustupHome = ({ env, userHome }: Host): string => env.RUSTUP_HOME || join(userHome, '.rustup');

/** A project may choose any installed toolchain. The name of each one's compiler library holds a hash of its release. */
export async function compilerVersions(host: Host): Promise<string> {
  const rustc = await findProgram('rustc', host.env);
  if (!rustc) return 'no rustc';
  const options = { cwd: '/', env: { ...host.env, RUSTUP_AUTO_INSTALL: '0' }, extendEnv: false, reject: false };
  const versions = [(await execa(rustc, ['--version'], options)).stdout];
  const toolchains = join(rustupHome(host), 'toolchains');
  for (const name of (await unlessMissing(readdir(toolchains))) ?? []) {
    const libraries = (await unlessMissing(readdir(join(toolchains, name, 'lib')))) ?? [];
    versions.push(`${name} ${libraries.find((file) => file.includes('rustc_driver'))}`);
  }
  return versions.sort().join(', ');
}

/**
 * Makes the build's own CARGO_HOME, which shares only downloads. Unlike `--config`, its settings also reach a Cargo
 * that a test starts.
 */
export async function writeHome({ context, env, mirrors }: Cargo, settings: Table = {}): Promise<void> {
  const [home, downloads] = [env.CARGO_HOME ?? '', join(context.host.downloadsDir, 'cargo')];
  await removeTree(home);
  await mkdir(home);
  for (const name of [...SHARED_FOLDERS, ...SHARED_FILES]) await symlink(join(downloads, name), join(home, name));
  await writeFileAtomically(join(home, 'config.toml'), tomlOf({ ...mirrors, ...settings }));
}

async function chosenToolchain({ checkoutDir, projectDir }: SessionContext): Promise<string> {
  for (const dir of [projectDir, checkoutDir]) {
    for (const name of ['rust-toolchain', 'rust-toolchain.toml']) {
      const file = await regularFileIn(checkoutDir, join(dir, name));
      if (file) return /^[ \t]*(?:channel\s*=\s*["'])?([\w.-]+)(?:["']|\s*$)/m.exec(readTextFile(file))?.[1] ?? '';
    }
  }
  return '';
}

export async function openCargo(context: SessionContext): Promise<Cargo> {
  const { host, scratchDir, project, shell } = context;
  const extra = project.extra as NativeExtra;
  const program = await findProgram('cargo', host.env);
  if (!program) {
    const remedy = 'Install Rust 1.87 or later (https://rustup.rs), and put cargo on the PATH.';
    throw new MachineError('Cargo is not installed.', { remedy });
  }
  const binDir = dirname(await realpath(program));
  const byRustup = await exists(join(binDir, 'rustup'));
  if (extra.toolchain && !byRustup) {
    throw new MachineError('extra.toolchain needs rustup.', { remedy: 'Install Rust through https://rustup.rs.' });
  }
  const env = {
    ...pickEnv(host.env, (name) => name === 'PATH' || name === 'RUSTUP_TOOLCHAIN'),
    ...(extra.toolchain && { RUSTUP_TOOLCHAIN: extra.toolchain }),
    // A build installs no toolchain. Before 1.28, rustup has to be left without a server for that.
    ...{ RUSTUP_HOME: rustupHome(host), RUSTUP_AUTO_INSTALL: '0', RUSTUP_DIST_SERVER: 'file:///nonexistent' },
    ...{ CARGO_HOME: join(scratchDir, 'cargo-home'), CARGO_INCREMENTAL: '0' },
    ...{ CARGO_TERM_COLOR: 'never', CARGO_TERM_QUIET: 'false' },
  };
  const mirrors = await mirrorSettings(host);
  // The folder above rustup's programs holds the user's credentials.
  const toolchain = byRustup ? [rustupHome(host)] : [join(binDir, '../lib')];
  const readable = [dirname(program), binDir, ...toolchain, ...pathsIn(mirrors)];
  const pinned = byRustup && /\d/.test(extra.toolchain ?? (await chosenToolchain(context)));
  const cargo = { context, extra, program, env, mirrors, readable, pinned };
  // A sandboxed build has its own view of the downloads.
  const folders = SHARED_FOLDERS.map((name) => join(host.downloadsDir, 'cargo', name));
  await shell.run('mkdir', ['-p', ...folders], { cwd: scratchDir });
  await writeHome(cargo);
  return cargo;
}
