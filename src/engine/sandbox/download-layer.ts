/** A private view of the shared downloads, so that one build cannot plant a file for another. */
import { mkdir, readdir, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { execa } from 'execa';
import { type Env, pickEnv } from '../../support/env.js';
import { codeOf } from '../../support/errors.js';
import { findProgram, unlessMissing } from '../../support/files.js';
import type { Invocation } from '../process/shell.js';

export interface DownloadLayer {
  /** What to show in the place of the shared folder. */
  readonly folder: string;
  /** Makes the process mount `folder` first, if it has to. */
  mountFor(invocation: Invocation): Invocation;
}

/**
 * The paths are relative, since mount's options cannot hold every character of a folder's name. Unless it is volatile,
 * an overlay flushes the whole disk when its process ends. That leaves a mark in `work`, which would refuse the next mount.
 */
const MOUNT_AND_RUN = `(PATH=/usr/bin:/bin; rm -rf work/work/incompat
  exec mount -t overlay overlay -o lowerdir=shared,upperdir=own,workdir=work,userxattr,volatile merged) && exec "$@"`;

async function prepare(shared: string, layer: string): Promise<void> {
  for (const name of ['own', 'work', 'merged']) await mkdir(join(layer, name), { recursive: true });
  await symlink(shared, join(layer, 'shared')).catch((error) => {
    if (codeOf(error) !== 'EEXIST') throw error;
  });
}

/** Where the kernel has no unprivileged overlays, the layer starts empty: that is slower, and as safe. */
export function downloadLayers(env: Env): (shared: string, layer: string) => Promise<DownloadLayer> {
  const overlaid = (unshare: string, cwd: string, { command, args }: Invocation): Invocation => ({
    command: unshare,
    args: ['-Urm', '/bin/sh', '-c', MOUNT_AND_RUN, 'sh', command, ...args],
    cwd,
  });
  const probe = async (layer: string): Promise<string | undefined> => {
    const unshare = await findProgram('unshare', env);
    if (!unshare) return undefined;
    const { command, args, cwd } = overlaid(unshare, layer, { command: 'true', args: [], cwd: layer });
    const path = pickEnv(env, (name) => name === 'PATH');
    return (await execa(command, args, { cwd, env: path, extendEnv: false, reject: false })).failed
      ? undefined
      : unshare;
  };
  let working: Promise<string | undefined> | undefined;
  return async (shared, layer) => {
    await prepare(shared, layer);
    const plain = { folder: join(layer, 'own'), mountFor: (invocation: Invocation): Invocation => invocation };
    if (!(await unlessMissing(readdir(shared)))?.length) return plain;
    working ??= probe(layer);
    const unshare = await working;
    if (!unshare) return plain;
    return { folder: join(layer, 'merged'), mountFor: (invocation) => overlaid(unshare, layer, invocation) };
  };
}
