import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createMirrors, type MirrorsOptions } from '../../src/git/mirrors.js';
import type { Source } from '../../src/git/sources.js';
import type { Repo } from '../support/repos.js';
import { scratch } from '../support/scratch.js';

export const signal = new AbortController().signal;

/** Mirrors in a new folder, for a user without git settings. */
export function newMirrors(options: Partial<MirrorsOptions> = {}) {
  const root = options.root ?? scratch();
  const env = { PATH: process.env.PATH, HOME: scratch(), ...options.env };
  const mirrors = createMirrors({ allowLocal: true, ...options, root, env });
  const clone = async (source: Source) => {
    const dir = scratch();
    await mirrors.checkout(source, dir, signal);
    return dir;
  };
  return { ...mirrors, root, clone, commitOf: (uri: string, ref?: string) => mirrors.resolve(uri, ref, signal) };
}

export function addSubmodule(repo: Repo, path: string, url: string, commit: string) {
  repo.git('config', '-f', '.gitmodules', `submodule.${path}.path`, path);
  repo.git('config', '-f', '.gitmodules', `submodule.${path}.url`, url);
  mkdirSync(join(repo.dir, path), { recursive: true });
  repo.git('update-index', '--add', '--cacheinfo', '160000', commit, path);
  return repo.commit({});
}

export function filesIn(dir: string) {
  const paths = readdirSync(dir, { recursive: true, encoding: 'utf8' }).map((path) => join(dir, path));
  return paths.filter((path) => statSync(path).isFile()).sort();
}
