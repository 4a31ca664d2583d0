/** Clones one commit of a mirror with one call of git, since starting a process is what costs Node most. */
import { readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { layOut } from '../support/small-files.js';
import type { HeldCommit } from './merge.js';
import { heldRef } from './mirror.js';
import type { Git, GitConfig } from './run.js';

/** Builds expect `hooks` and `info`. git's sample hooks would be most of a small clone's files. */
const FOLDERS = ['objects/pack', 'objects/info', 'refs/heads', 'refs/tags', 'hooks', 'info'];
const PLAIN_FORMAT = { GIT_DEFAULT_HASH: 'sha1', GIT_DEFAULT_REF_FORMAT: 'files' };
const NO_EXTRAS: GitConfig = [
  ['maintenance.auto', 'false'],
  ['core.logAllRefUpdates', 'false'],
];

/** By device: what `git init` has found out about a file system's modes, links and letter case. */
const configs = new Map<number, string>();

async function initialise(git: Git, cwd: string, signal: AbortSignal): Promise<void> {
  const { dev } = statSync(cwd);
  let config = configs.get(dev);
  if (config === undefined) {
    await git.run(['init', '--initial-branch=main'], { cwd, signal, env: PLAIN_FORMAT });
    config = readFileSync(join(cwd, '.git', 'config'), 'utf8');
    configs.set(dev, config);
  }
  layOut(join(cwd, '.git'), FOLDERS, { config, HEAD: 'ref: refs/heads/main\n', 'info/exclude': '' });
}

/** A fetch, unlike a copy, brings only this commit's history and the tags in it: nothing of other pull requests. */
export async function clone(git: Git, { mirror, commit }: HeldCommit, cwd: string, signal: AbortSignal): Promise<void> {
  await initialise(git, cwd, signal);
  const from = [
    '--keep',
    '--update-shallow',
    '--no-recurse-submodules',
    '--',
    mirror.dir,
    `${heldRef(commit)}:refs/pinned/head`,
  ];
  // Into a branch that is not born yet, a pull is a fetch and a checkout.
  const { status } = await git.attempt(['pull', ...from], { cwd, signal, config: NO_EXTRAS });
  // It names the mirror.
  rmSync(join(cwd, '.git', 'FETCH_HEAD'), { force: true });
  if (status !== 0) {
    // The id may be an annotated tag's, which no branch can hold.
    await git.run(['fetch', '--no-auto-gc', '--no-write-fetch-head', ...from], { cwd, signal });
    await git.run(['checkout', '--force', '--detach', commit], { cwd, signal });
    return;
  }

  // The rest is as `git checkout --detach` leaves it. `git status` names the commit by this entry of the log.
  const author = `dbuild-validator <dbuild-validator@invalid> ${Math.floor(Date.now() / 1000)} +0000`;
  const entry = `${'0'.repeat(commit.length)} ${commit} ${author}\tcheckout: moving from main to ${commit}\n`;
  layOut(join(cwd, '.git'), ['logs'], { HEAD: `${commit}\n`, 'logs/HEAD': entry });
  rmSync(join(cwd, '.git', 'refs', 'heads', 'main'));
}
