/** The community file on a default branch. It is found, and `_extends` is read, as in any Probot app. */
import { posix } from 'node:path';
import { COMMUNITY_PATH } from '../community/keys.js';
import type { CommunityFile, CommunitySource } from '../community/source.js';
import { InputError } from '../support/errors.js';
import { sameName } from '../support/words.js';
import { type GitHub, repoParams } from './client.js';
import { readRepoFile } from './contents.js';
import { isPrivate } from './repositories.js';

const EXTENDS = /^(?:(\w[\w-]*)\/)?((?!\.\.?(?::|$))[\w.-]+)(?::([\w./-]+\.ya?ml))?$/i;
const OWNERS_DEFAULTS = '.github';

export interface SourceOptions {
  /** Reads the repository's own files at this commit. */
  readonly ref?: string;
  /** Hears of each file that is asked for, as `owner/repo:path`, whether it is there or not. */
  onRead?(name: string): unknown;
  /** A file in another, private repository counts as missing unless this allows it. */
  mayReadPrivate?(name: string): boolean;
}

/** The repository and path that were first asked for: they fill in what `_extends` leaves out. */
interface Start extends SourceOptions {
  readonly repo: string;
  readonly owner: string;
  readonly path: string;
}

async function readFile(github: GitHub, repo: string, path: string, start: Start): Promise<string | undefined> {
  const name = `${repo}:${path}`;
  start.onRead?.(name);
  if (sameName(repo, start.repo)) return readRepoFile(github, repo, path, start.ref);
  if (start.mayReadPrivate?.(name) === false && (await isPrivate(github, repo))) return undefined;
  return readRepoFile(github, repo, path);
}

function isOutside(path: string): boolean {
  return posix.isAbsolute(path) || posix.normalize(path).split('/').includes('..');
}

function outside(file: string): InputError {
  return new InputError('This file is outside the repository.', { at: { file }, remedy: 'Use a path within it.' });
}

/** Paths are relative to the repository's root, and cannot leave it. Each file is asked for once. */
function filesOf(github: GitHub, repo: string, start: Start): CommunityFile['files'] {
  const asked = new Map<string, Promise<string | undefined>>();
  return async (path) => {
    if (isOutside(path)) throw outside(`${repo}:${path}`);
    const text = asked.get(path) ?? readFile(github, repo, posix.normalize(path), start);
    asked.set(path, text);
    return text;
  };
}

async function openFile(github: GitHub, repo: string, path: string, start: Start): Promise<CommunityFile | undefined> {
  const files = filesOf(github, repo, start);
  const text = await files(path);
  if (text === undefined) return undefined;
  return {
    name: `${repo}:${path}`,
    text,
    inherited: false,
    baseDir: undefined,
    beside: (other) => (posix.isAbsolute(other) ? other : posix.join(posix.dirname(path), other)),
    files,
    async extend(target, at) {
      const [, owner = start.owner, name, basePath = start.path] = EXTENDS.exec(target) ?? [];
      if (!name)
        throw new InputError(`_extends cannot be "${target}".`, { at, remedy: 'Write [owner/]repo[:path.yml].' });
      const base = await openFile(github, `${owner}/${name}`, basePath, start);
      if (base && (await isPrivate(github, `${owner}/${name}`)) && !(await isPrivate(github, start.repo))) {
        throw new InputError(`_extends names ${owner}/${name}, which is private, and ${start.repo} is public.`, {
          at,
          remedy: 'Move that file to a public repository: a public report would show what it holds.',
        });
      }
      if (base) return base;
      // Probot goes on without it, but a community that lost half its projects must not pass.
      throw new InputError(`_extends names ${owner}/${name}:${basePath}, which is not there.`, {
        at,
        remedy: 'Check the name, and that the App or the token may read that repository.',
      });
    },
  };
}

export function gitHubSource(
  github: GitHub,
  repo: string,
  path: string = COMMUNITY_PATH,
  options: SourceOptions = {},
): CommunitySource {
  const { owner, repo: name } = repoParams(repo);
  const start = { ...options, repo, owner, path };
  return {
    async open() {
      const own = await openFile(github, repo, path, start);
      if (own || name === OWNERS_DEFAULTS) return own;
      const shared = await openFile(github, `${owner}/${OWNERS_DEFAULTS}`, path, start);
      return shared && { ...shared, inherited: true };
    },
  };
}
