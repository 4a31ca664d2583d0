import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import type { PullRequest } from '../src/community/pull-request.js';
import type { Family, Files } from './families.js';

const PULL_REQUEST = 7;

async function git(cwd: string, ...args: string[]): Promise<string> {
  const identity = ['-c', 'user.name=demo', '-c', 'user.email=demo@example.test'];
  const { stdout } = await execa('git', [...identity, ...args], { cwd, env: { GIT_CONFIG_GLOBAL: '/dev/null' } });
  return stdout;
}

async function commit(dir: string, files: Files, message: string): Promise<string> {
  for (const [path, content] of Object.entries(files)) {
    await mkdir(dirname(join(dir, path)), { recursive: true });
    await writeFile(join(dir, path), content);
  }
  await git(dir, 'add', '--all');
  await git(dir, 'commit', '--message', message);
  return git(dir, 'rev-parse', 'HEAD');
}

/** Lays the family out under `server` as GitHub would serve it, and opens the pull request. */
export async function makeRepositories(server: string, family: Family): Promise<PullRequest> {
  const folderOf = (name: string): string => join(server, 'acme', `${name}.git`);
  for (const [name, files] of Object.entries(family.repositories)) {
    await mkdir(folderOf(name), { recursive: true });
    await git(folderOf(name), 'init', '--initial-branch=main');
    await commit(folderOf(name), files, 'Start');
  }
  const text = folderOf('text');
  await git(text, 'checkout', '--detach');
  const headCommit = await commit(text, family.change, 'Rename shout to upper');
  await git(text, 'update-ref', `refs/pull/${PULL_REQUEST}/head`, headCommit);
  await git(text, 'checkout', 'main');
  return {
    repo: 'acme/text',
    number: PULL_REQUEST,
    state: 'open',
    draft: false,
    author: 'contributor',
    body: '',
    baseBranch: 'main',
    headCommit,
    headRepo: 'acme/text',
  };
}
