/** A working copy as a commit. The index and the new objects lie elsewhere, so the user's repository is only read. */
import { cp, mkdir, mkdtemp, realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../support/errors.js';
import { exists, removeTree, unlessMissing } from '../support/files.js';
import { authorshipAfter } from './merge.js';
import { Mirror, type MirrorSettings } from './mirror.js';
import { openRemote } from './remote.js';
import { complaintOf, type GitCall } from './run.js';

export interface Snapshot {
  /** The folder. Only this machine's mirror of it has `commit`, if there are uncommitted changes. */
  readonly uri: string;
  readonly commit: string;
  readonly branch: string;
  readonly uncommitted: boolean;
}

async function locate(dir: string, { git }: MirrorSettings, signal: AbortSignal): Promise<[string, string, string]> {
  const cwd = await unlessMissing(realpath(dir));
  if (cwd === undefined || !(await exists(join(cwd, '.git')))) {
    const problem = cwd ? `${dir} is not the top folder of a git working copy.` : `There is no folder ${dir}.`;
    throw new InputError(problem, { remedy: 'Name the folder that holds .git.' });
  }
  const paths = ['--path-format=absolute', '--git-path', 'index', '--git-path', 'objects'];
  const result = await git.attempt(['rev-parse', ...paths, '--verify', 'HEAD'], { cwd, signal, asUser: true });
  if (result.status !== 0) {
    throw new InputError(`${dir} has no commit to start from: ${complaintOf(result)}`, { remedy: 'Commit once.' });
  }
  const [index = '', objects = ''] = result.stdout.split('\n');
  return [cwd, index, objects];
}

/** What `git add --all` would commit, with each submodule as it is now. */
async function writeTree(call: GitCall, settings: MirrorSettings): Promise<string> {
  const { git } = settings;
  await git.run(['add', '--all', '--verbose'], call);
  const staged = await git.run(['ls-files', '--stage', '-z'], call);
  for (const [, path = ''] of staged.matchAll(/(?<=^|\0)160000 \w+ 0\t([^\0]+)/g)) {
    if (!(await exists(join(call.cwd, path, '.git')))) continue;
    const { commit } = await takeSnapshot(join(call.cwd, path), settings, call.signal);
    await git.run(['update-index', '-z', '--index-info'], { ...call, input: `160000 ${commit}\t${path}\0` });
  }
  return git.run(['write-tree'], call);
}

export async function takeSnapshot(dir: string, settings: MirrorSettings, signal: AbortSignal): Promise<Snapshot> {
  if (!settings.allowLocal) throw new InputError('A working copy cannot be built here.', { remedy: 'Push it.' });
  const [cwd, index, objects] = await locate(dir, settings, signal);
  const mirror = new Mirror(cwd, settings);
  const remote = await openRemote(mirror, signal);
  const head = await remote.resolve(undefined);
  const clean = { uri: cwd, commit: head, branch: remote.defaultBranch, uncommitted: false };
  const scratch = await mkdtemp(join(mirror.dir, 'snapshot-'));
  try {
    const env = {
      ...(await authorshipAfter(mirror, head, signal)),
      GIT_INDEX_FILE: join(scratch, 'index'),
      GIT_OBJECT_DIRECTORY: join(scratch, 'objects'),
      GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(objects),
    };
    await mkdir(env.GIT_OBJECT_DIRECTORY);
    // git compares the index's time with each file's, to notice an edit made within the same moment.
    await unlessMissing(cp(index, env.GIT_INDEX_FILE, { preserveTimestamps: true }));
    const call: GitCall = { cwd, signal, env, asUser: true, config: [['core.splitIndex', 'false']] };
    const tree = await writeTree(call, settings);
    if (tree === (await mirror.run(['rev-parse', `${head}^{tree}`], signal))) return clean;
    const making = ['commit-tree', '--no-gpg-sign', '-p', head, '-m', 'Uncommitted changes', tree];
    const commit = await settings.git.run(making, call);
    await mirror.locked(signal, async () => {
      if (await mirror.holds(commit)) return;
      const packing = ['pack-objects', '--revs', '--quiet', join(mirror.dir, 'objects', 'pack', 'pack')];
      await settings.git.run(packing, { ...call, input: `${commit}\n^${head}\n` });
      await mirror.hold(commit, signal);
    });
    return { ...clean, commit, uncommitted: true };
  } finally {
    await removeTree(scratch);
  }
}
