import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { type Files, scratch, writeFiles } from './scratch.js';

const IDENTITY = {
  GIT_AUTHOR_NAME: 'test',
  GIT_AUTHOR_EMAIL: 'test@example.test',
  GIT_COMMITTER_NAME: 'test',
  GIT_COMMITTER_EMAIL: 'test@example.test',
  GIT_CONFIG_GLOBAL: '/dev/null',
  // Else each commit starts another process, and waits for the disk.
  GIT_CONFIG_PARAMETERS: "'maintenance.auto=false' 'core.fsync=none'",
};

/** A real git repository on the branch `main`, with `files` as its first commit. */
export function makeRepo(files: Files, dir = scratch()) {
  const env = { ...process.env, ...IDENTITY };
  const git = (...args: string[]) => execFileSync('git', args, { cwd: dir, env, stdio: 'pipe' }).toString().trim();
  const commit = (changes: Files, message = 'Change') => {
    writeFiles(dir, changes);
    git('add', '-A');
    git('commit', '-q', '--allow-empty', '-m', message);
    return git('rev-parse', 'HEAD');
  };
  /** Commits on a new branch and returns to the branch before. */
  const branch = (name: string, changes: Files) => {
    git('checkout', '-q', '-b', name);
    const head = commit(changes);
    git('checkout', '-q', '-');
    return head;
  };
  mkdirSync(dir, { recursive: true });
  git('init', '-q', '-b', 'main', '--template=');
  return { dir, git, commit, branch, first: commit(files, 'Start') };
}

export type Repo = ReturnType<typeof makeRepo>;
