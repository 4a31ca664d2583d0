import { existsSync, readdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { InputError } from '../../src/support/errors.js';
import { findProgram } from '../../src/support/files.js';
import { makeRepo } from '../support/repos.js';
import { scratch } from '../support/scratch.js';
import { addSubmodule, filesIn, newMirrors, signal } from './mirrors.js';

test('resolves every form of reference', async () => {
  const repo = makeRepo({ a: '1' });
  const feature = repo.branch('feature/x', { b: '2' });
  const pull = repo.branch('gone', { c: '3' });
  repo.git('update-ref', 'refs/pull/7/head', pull);
  repo.git('branch', '-D', 'gone');
  repo.git('tag', '-a', '-m', 'Release', '1.10', feature);
  const { commitOf } = newMirrors();
  const forms = {
    [pull.slice(0, 8)]: pull,
    [feature.slice(0, 7).toUpperCase()]: feature,
    [feature]: feature,
    [repo.git('rev-parse', '1.10')]: feature,
    'feature/x': feature,
    'refs/heads/feature/x': feature,
    '1.10': feature,
    'pull/7/head': pull,
    '#7': pull,
  };
  for (const [ref, commit] of Object.entries(forms)) expect(await commitOf(repo.dir, ref), ref).toBe(commit);
  expect(await commitOf(pathToFileURL(repo.dir).href)).toBe(repo.first);
});

test('awkward names stay text', async () => {
  const repo = makeRepo({ 'sp ace/ü "q".txt': '1' }, join(scratch(), '-r|e\'p"o ${x} ü'));
  const names = ['--upload-pack=x', 'a|b', `it's"quoted"`, '${HOME}', 'größe/日本'];
  for (const name of names) repo.git('update-ref', `refs/heads/${name}`, repo.first);
  const { commitOf, tree, clone } = newMirrors();
  for (const name of names) expect(await commitOf(repo.dir, name)).toBe(repo.first);
  const source = { uri: repo.dir, commit: repo.first };
  expect((await tree(source, signal)).files.map(({ path }) => path)).toEqual(['sp ace/ü "q".txt']);
  expect(repo.git('-C', await clone(source), 'remote', 'get-url', 'origin')).toBe(repo.dir);
});

test('a reference that is not there is an error that helps', async () => {
  const repo = makeRepo({ a: '1' });
  repo.git('tag', 'both');
  repo.branch('both', { a: '2' });
  const { commitOf } = newMirrors();
  await expect(commitOf(repo.dir, 'mian')).rejects.toThrow(/no branch, tag or commit "mian".*\nDid you mean "main"/);
  await expect(commitOf(repo.dir, 'both')).rejects.toThrow('"heads/both" or "tags/both"');
  expect(await commitOf(repo.dir, 'tags/both')).toBe(repo.first);
  for (const ref of ['#9', 'main~1', '1234567', 'a'.repeat(40), repo.git('rev-parse', 'HEAD^{tree}')]) {
    await expect(commitOf(repo.dir, ref), ref).rejects.toThrow(InputError);
  }
  const empty = scratch();
  repo.git('init', '-q', empty);
  await expect(commitOf(empty)).rejects.toThrow('has no default branch');
});

test('follows the remote, and never answers from an old mirror', async () => {
  const repo = makeRepo({ a: '1' });
  repo.branch('old', { b: '1' });
  const { commitOf } = newMirrors();
  await commitOf(repo.dir, 'old');
  await commitOf(repo.dir, repo.first.slice(0, 7));
  repo.git('branch', '-D', 'old');
  await expect(commitOf(repo.dir, 'old')).rejects.toThrow('no branch');
  const next = repo.commit({ a: '2' });
  expect(await commitOf(repo.dir, 'main')).toBe(next);
  renameSync(repo.dir, `${repo.dir}-moved`);
  for (const ref of ['main', next, undefined]) await expect(commitOf(repo.dir, ref)).rejects.toThrow('Could not fetch');
});

test('a pinned commit outlives a forced push and git’s clean-up', async () => {
  const repo = makeRepo({ a: '1' });
  const pinned = repo.commit({ a: 'pinned' });
  const { commitOf, clone, root } = newMirrors();
  await commitOf(repo.dir, 'main');
  repo.git('-C', join(root, readdirSync(root)[0]!), 'gc', '-q', '--prune=now');
  repo.git('commit', '--amend', '-qm', 'Other');
  repo.git('reflog', 'expire', '--expire=now', '--all');
  repo.git('gc', '-q', '--prune=now');
  expect(await commitOf(repo.dir, 'main')).not.toBe(pinned);
  expect(readFileSync(join(await clone({ uri: repo.dir, commit: pinned }), 'a'), 'utf8')).toBe('pinned');
});

test('finds a commit on a server that hands out only what it advertises', async () => {
  const repo = makeRepo({ a: '1' });
  repo.commit({ a: '2' });
  const env = { HOME: scratch({ '.gitconfig': '[protocol]\nversion = 0\n' }) };
  expect(await newMirrors({ env }).commitOf(repo.dir, repo.first)).toBe(repo.first);
});

test('several processes share one mirror', async () => {
  const repo = makeRepo({ a: '0' });
  const commits = ['a', 'b', 'c', 'd'].map((name) => repo.branch(name, { a: name }));
  const root = scratch();
  const script = `import { createMirrors } from ${JSON.stringify(new URL('../../src/git/mirrors.ts', import.meta.url))};
    const mirrors = createMirrors({ root: process.argv[1], env: process.env, allowLocal: true });
    const ask = (ref) => mirrors.resolve(process.argv[2], ref, new AbortController().signal);
    console.log((await Promise.all(['a', 'b', 'c', 'd'].map(ask))).join());`;
  const run = () => execa(process.execPath, ['--import=tsx', '--input-type=module', '-e', script, root, repo.dir]);
  for (const { stdout } of await Promise.all([run(), run(), run()])) expect(stdout).toBe(commits.join());
  expect(readdirSync(root)).toHaveLength(1);
});

test('goes on after a fetch that was killed', async () => {
  const repo = makeRepo({ a: '1' });
  repo.git('tag', 'v1');
  const { commitOf, root } = newMirrors();
  await commitOf(repo.dir);
  const next = repo.commit({ a: '2' });
  repo.git('tag', 'v2');
  const mirror = join(root, readdirSync(root)[0]!);
  for (const ref of ['tags/v2', `held/${next}`]) writeFileSync(join(mirror, `refs/${ref}.lock`), '');
  expect(await commitOf(repo.dir)).toBe(next);
});

async function watchedGit() {
  const git = await findProgram('git', process.env);
  const bin = scratch({ git: `#!/bin/sh\necho "$1" >> "$(dirname "$0")/calls"\nexec ${git} "$@"\n` });
  return { env: { PATH: `${bin}:${process.env.PATH}` }, calls: () => readFileSync(join(bin, 'calls'), 'utf8') };
}

test('trees that are read together equal those read alone, and a damaged mirror fails only its own', async () => {
  const heading = `4b825dc642cb6eb9a060e54bf8d69288fbee4904 ${'a'.repeat(40)}\n`;
  const repos = [{}, { 'a/b/c': '1', 'a.b': '2', a0: '3' }, { [heading]: '', 'sp ace/ü\t"q"': '' }, {}, {}].map(
    (files) => makeRepo(files),
  );
  writeFileSync(Buffer.concat([Buffer.from(`${repos[3].dir}/`), Buffer.from([0xff, 0xfe])]), '', { mode: 0o755 });
  symlinkSync('nowhere', join(repos[3].dir, 'link'));
  repos[3].commit({});
  repos[4].git('config', '-f', '.gitmodules', 'submodule.inner.ignore', 'all');
  addSubmodule(repos[4], 'inner', repos[1].dir, repos[1].first);
  const alone = newMirrors({ root: join(scratch(), 'a:b "ü"') });
  const sources = [];
  const expected = [];
  for (const { dir: uri } of [repos[1], ...repos]) {
    sources.push({ uri, commit: await alone.commitOf(uri) });
    expected.push(await alone.tree(sources.at(-1), signal));
  }
  const { env, calls } = await watchedGit();
  const together = () => {
    const { tree } = newMirrors({ root: alone.root, env });
    return Promise.allSettled(sources.map((source) => tree(source, signal)));
  };
  expect((await together()).map(({ value }) => value)).toEqual(expected);
  expect(calls()).toBe('ls-tree\nrev-parse\ndiff-tree\n');

  const packs = filesIn(alone.root).filter((file) => file.endsWith('.pack'));
  rmSync(packs.find((file) => existsSync(join(file, '../../../refs/held', repos[2].first))));
  const damaged = (await together()).map(({ value, reason }) => value ?? reason.remedy);
  expect(damaged).toEqual(expected.with(3, expect.stringContaining('Delete the mirror')));
});

test('the tree of a commit that is held costs one process once, and its id follows the content', async () => {
  const repo = makeRepo({ a: '1' });
  const [same, other] = [repo.commit({}), repo.commit({ a: '2' })];
  const { env, calls } = await watchedGit();
  const { tree, commitOf } = newMirrors({ env: { ...env, GIT_DIR: '/nowhere' } });
  const idOf = async (commit: string) => (await tree({ uri: repo.dir, commit }, signal)).id;
  expect(await idOf(same)).toBe(await idOf(repo.first));
  expect(await idOf(other)).not.toBe(await idOf(same));
  const next = repo.commit({ a: '3' });
  await commitOf(repo.dir);
  const before = calls();
  expect(await idOf(next)).toBe(await idOf(next));
  expect(calls()).toBe(`${before}ls-tree\n`);
});

test('says so when git is missing', async () => {
  const { commitOf } = newMirrors({ env: { PATH: scratch() } });
  await expect(commitOf(makeRepo({}).dir)).rejects.toThrow('git is not on the PATH');
});
