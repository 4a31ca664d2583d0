/** Lays the upstream's output out for a script, and takes it away for an experiment. */
import { copyFile, mkdir, rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { replaceFile } from '../../support/files.js';
import type { Upstream, UpstreamModule } from '../system.js';
import { filesBelow } from '../tree.js';
import { folderName } from './extraction.js';
import type { Folders } from './folders.js';
import { unpackPrefix } from './prefix.js';

/**
 * `removed`: its files are gone, so a copy on the machine or in the repository would take over.
 * `hollow`: it can still be found but holds no code, so a project that only looks for it would go on.
 */
export type Manner = 'removed' | 'hollow';

/** What a compiler says when it reads a hollow header. */
export const EMPTIED = 'This file was emptied for an experiment.';

const DESCRIPTOR = /\.(?:cmake|pc|la|pom|m4)$|\/bin\/[^/]+-config$/;
const DOCUMENT = /\/share\/(?:doc|man|info|licenses)\/|\/(?:licen[cs]e|copying|readme)[^/]*$/i;

/** The name of its install folder, if it is one. */
export function prefixNameOf({ id, files }: UpstreamModule): string | undefined {
  return files[0]?.startsWith('script/') ? folderName(id.slice('script/'.length)) : undefined;
}

export async function layOut(upstream: Upstream, upstreamDir: string, folders: Folders): Promise<void> {
  await mkdir(join(folders.upstream, 'maven'));
  for (const module of upstream) {
    const name = prefixNameOf(module);
    for (const file of module.files) {
      const source = join(upstreamDir, file);
      if (name) await unpackPrefix(source, folders.prefixes, name);
      else await replaceFile(join(folders.upstream, file), (temporary) => copyFile(source, temporary));
    }
  }
}

/** A compiler goes on to the end of its source after `#error`, and stops at a file that it cannot find. */
const HOLLOW_HEADER = `#error "${EMPTIED}"\n#include "${EMPTIED}"\n`;

function shellOf(file: string): string {
  if (/\.(?:h|hh|hpp|hxx|inl|ipp)$/.test(file)) return HOLLOW_HEADER;
  return /\/bin\/[^/]+$/.test(file) ? '#!/bin/sh\nexit 1\n' : '';
}

/** Gives the names of their files. Folders and variables stay, lest a command fail only for lack of those. */
export async function takeAway(
  modules: Upstream,
  folders: Folders,
  manner: Manner,
  sparesLibraries = false,
): Promise<string[]> {
  const files: string[] = [];
  for (const module of modules) {
    const name = prefixNameOf(module);
    const paths = name ? await filesBelow(folders.prefixes, name) : module.files;
    for (const path of paths) files.push(join(name ? folders.prefixes : folders.upstream, path));
  }
  const code = files.filter((file) => !DESCRIPTOR.test(file) && !DOCUMENT.test(file));
  const isSpared = (file: string): boolean => sparesLibraries && /\.so(?:\.\d+)*$/.test(file);
  if (manner === 'removed') for (const file of files) await rm(file);
  // A package of CMake modules, or a parent POM, has no other code.
  else for (const file of code.length > 0 ? code : files) if (!isSpared(file)) await writeFile(file, shellOf(file));
  return files.map((file) => basename(file));
}
