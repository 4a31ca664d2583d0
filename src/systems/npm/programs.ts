import { execFile } from 'node:child_process';
import { readFile, realpath } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import type { Env } from '../../support/env.js';
import { findProgram, unlessMissing } from '../../support/files.js';

export interface NodeProgram {
  readonly path: string;
  readonly version: string;
}

/** A package manager's own package. */
export interface ManagerPackage {
  readonly dir: string;
  readonly name: string;
  readonly version: string;
  readonly script: string;
  /** The versions of Node that it runs on. */
  readonly node: string;
}

/** The Node on `PATH`, or else the one that runs us. */
export async function findNode(env: Env): Promise<NodeProgram> {
  const found = (await findProgram('node', env)) ?? process.execPath;
  if ((await realpath(found)) === process.execPath) return { path: process.execPath, version: process.version };
  // A version manager's shim is no Node of its own, and would not work with a build's private home.
  const { stdout } = await promisify(execFile)(found, ['-p', 'JSON.stringify([process.execPath, process.version])'], {
    env,
  });
  const [path, version] = JSON.parse(stdout) as [string, string];
  return { path, version };
}

export async function readManagerPackage(dir: string, program: string): Promise<ManagerPackage | undefined> {
  const text = await unlessMissing(readFile(join(dir, 'package.json'), 'utf8'));
  if (text === undefined) return undefined;
  const { name, version, bin, engines } = JSON.parse(text);
  // From pnpm 12 on, `bin` names a native program, or a stand-in for it. This script starts that program.
  const script: unknown = name === 'pnpm' && bin?.[program] === 'pnpm' ? 'bin/pnpm.mjs' : bin?.[program];
  if (typeof script !== 'string' || name === 'corepack') return undefined;
  return { dir, name, version, script: join(dir, script), node: engines?.node ?? '*' };
}

/** The package behind `npm`, `pnpm` or `yarn` on `PATH` or beside Node. Reading it spares a process. */
export async function installedManager(program: string, env: Env): Promise<ManagerPackage | undefined> {
  for (const PATH of [env.PATH, dirname(process.execPath)]) {
    const found = await findProgram(program, { PATH });
    if (!found) continue;
    const folder = dirname(await realpath(found));
    const manager = (await readManagerPackage(dirname(folder), program)) ?? (await readManagerPackage(folder, program));
    if (manager) return manager;
  }
  return undefined;
}

export async function toolVersions(env: Env): Promise<string> {
  const managers = await Promise.all(
    ['npm', 'pnpm', 'yarn'].map(async (name) => `${name} ${(await installedManager(name, env))?.version ?? 'none'}`),
  );
  return [`node ${(await findNode(env)).version} ${process.platform} ${process.arch}`, ...managers].join(', ');
}
