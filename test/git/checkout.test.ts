import { existsSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { submoduleUri } from '../../src/support/git-uri.js';
import { makeRepo } from '../support/repos.js';
import { scratch, writeFiles } from '../support/scratch.js';
import { addSubmodule, filesIn, newMirrors, signal } from './mirrors.js';

const read = (...path: string[]) => readFileSync(join(...path), 'utf8');

test('a checkout has its own history and tags, and nothing else', async () => {
  const repo = makeRepo({ a: 'line\n' });
  repo.git('tag', '-a', '-m', 'Release', 'v1');
  const other = repo.branch('other', { secret: '1' });
  repo.git('tag', 'v9', other);
  const commit = repo.commit({ b: '2' });
  const HOME = scratch({ '.gitconfig': '[core]\nautocrlf = true\n' });
  const { clone, commitOf, root } = newMirrors({ env: { HOME } });
  await commitOf(repo.dir, 'other');
  const dir = await clone({ uri: repo.dir, commit });
  expect(repo.git('-C', dir, 'describe', '--dirty')).toMatch(/^v1-1-g\w+$/);
  expect(repo.git('-C', dir, 'tag')).toBe('v1');
  expect(read(dir, 'a')).toBe('line\n');
  expect(() => repo.git('-C', dir, 'cat-file', '-e', other)).toThrow();
  expect(filesIn(dir).filter((file) => statSync(file).nlink > 1 || read(file).includes(root))).toEqual([]);
});

test('tags that come and go reach the next checkout of the same commit', async () => {
  const repo = makeRepo({ a: '1' });
  repo.git('tag', 'v1');
  const { clone, commitOf } = newMirrors();
  await commitOf(repo.dir);
  repo.git('tag', '-d', 'v1');
  repo.git('tag', 'v2');
  expect(repo.git('-C', await clone({ uri: repo.dir, commit: await commitOf(repo.dir) }), 'tag')).toBe('v2');
});

test('checks out nested submodules at their commits', async () => {
  const parent = scratch();
  const [top, middle, leaf] = ['top', 'middle', 'leaf'].map((name) => makeRepo({ name }, join(parent, name)));
  addSubmodule(middle!, 'deep "one"', leaf!.dir, leaf!.first);
  const commit = addSubmodule(top!, 'lib/m', '../middle', middle!.git('rev-parse', 'HEAD'));
  leaf!.commit({ name: 'later' });
  const dir = await newMirrors().clone({ uri: top!.dir, commit });
  expect(read(dir, 'lib/m/deep "one"/name')).toBe('leaf');
  expect(top!.git('-C', dir, 'status', '--porcelain')).toBe('');
  expect(top!.git('-C', dir, 'submodule', 'status')).toMatch(/^\w{40} lib\/m/);
});

test.each([
  ['../b.git', 'https://git.example.test/o/a.git', 'https://git.example.test/o/b.git'],
  ['../../p/b', 'git@git.example.test:o/a.git', 'git@git.example.test:p/b'],
  ['../../../../etc', 'https://git.example.test/o/a.git', 'https://git.example.test/etc'],
  ['git@git.example.test:o/b.git', 'https://git.example.test/o/a.git', 'https://git.example.test/o/b.git'],
  ['git@other.test:o/b.git', 'https://git.example.test/o/a.git', 'git@other.test:o/b.git'],
])('the submodule %s of %s', (url, parent, expected) => expect(submoduleUri(url, parent)).toBe(expected));

test('a merge is the same commit everywhere, and is made again from its parents', async () => {
  const repo = makeRepo({ a: '1' });
  const merge = { head: repo.branch('change', { b: 'head' }), base: repo.commit({ c: 'base' }) };
  const { commit } = (await newMirrors().merge(repo.dir, merge, signal)) as { commit: string };
  const elsewhere = newMirrors({ env: { TZ: 'Asia/Tokyo', HOME: scratch({ '.gitconfig': '[user]\nname = x\n' }) } });
  const dir = await elsewhere.clone({ uri: repo.dir, commit, merge });
  expect([read(dir, 'b'), read(dir, 'c')]).toEqual(['head', 'base']);
  await expect(elsewhere.clone({ uri: repo.dir, commit: 'f'.repeat(40), merge })).rejects.toThrow('does not give');
});

test('a conflict names its paths', async () => {
  const repo = makeRepo({ 'ü a': '1', b: '1' });
  const merge = { head: repo.branch('change', { 'ü a': '2', b: null }), base: repo.commit({ 'ü a': '3', b: '3' }) };
  expect(await newMirrors().merge(repo.dir, merge, signal)).toEqual({ conflicts: ['b', 'ü a'] });
});

test('a working copy is taken as it is, and left as it was', async () => {
  const repo = makeRepo({ edited: '1', deleted: '1', '.gitignore': 'target\n' }, join(scratch(), 'a:b ü'));
  writeFiles(repo.dir, { staged: 'staged' });
  repo.git('add', 'staged');
  writeFiles(repo.dir, { edited: '2', deleted: null, untracked: 'new', 'target/x': 'ignored' });
  const state = () => filesIn(repo.dir).map((file) => [file, read(file)]);
  const before = state();
  const { snapshot, clone, commitOf } = newMirrors();
  const taken = await snapshot(repo.dir, signal);
  expect(taken).toMatchObject({ uncommitted: true, branch: 'main' });
  expect(state()).toEqual(before);
  expect(await snapshot(repo.dir, signal)).toEqual(taken);
  expect(await commitOf(taken.uri, taken.commit)).toBe(taken.commit);
  const dir = await clone(taken);
  expect(readdirSync(dir).sort()).toEqual(['.git', '.gitignore', 'edited', 'staged', 'untracked']);
  expect([read(dir, 'edited'), read(dir, 'staged')]).toEqual(['2', 'staged']);
});

test('takes a linked work tree, a shallow clone and an edited submodule', async () => {
  const repo = makeRepo({ a: '1' });
  const inner = makeRepo({ b: '1' });
  const commit = addSubmodule(repo, 'sub', inner.dir, inner.first);
  const [linked, shallow] = [join(scratch(), 'linked'), join(scratch(), 'shallow')];
  repo.git('worktree', 'add', '-q', '--detach', linked);
  repo.git(
    '-c',
    'protocol.file.allow=always',
    'clone',
    '-q',
    '--depth=1',
    '--recursive',
    `file://${repo.dir}`,
    shallow,
  );
  writeFiles(shallow, { 'sub/b': 'edited' });
  const { snapshot, clone, mergeBase } = newMirrors();
  expect(await snapshot(linked, signal)).toMatchObject({ commit, uncommitted: false, branch: 'HEAD' });
  const taken = await snapshot(shallow, signal);
  const dir = await clone(taken);
  expect(read(dir, 'sub/b')).toBe('edited');
  expect(existsSync(join(dir, 'a'))).toBe(true);
  expect(await mergeBase({ uri: repo.dir, commit: repo.commit({ a: '2' }) }, taken, signal)).toBe(commit);
});

test('refuses a folder that is no working copy', async () => {
  const { snapshot } = newMirrors();
  await expect(snapshot(join(makeRepo({ 'src/a': '1' }).dir, 'src'), signal)).rejects.toThrow('not the top folder');
  await expect(snapshot(join(scratch(), 'none'), signal)).rejects.toThrow('There is no folder');
});

test("a checkout is like git's own, also when it is not the first", async () => {
  const repo = makeRepo({ tool: '#!/bin/sh\n', 'a.bat': 'line\n', '.gitattributes': '*.bat eol=crlf\n' });
  symlinkSync('tool', join(repo.dir, 'link'));
  const source = { uri: repo.dir, commit: repo.commit({}) };
  const own = scratch();
  repo.git('-C', own, 'init', '--initial-branch=main');
  repo.git('-C', own, 'fetch', repo.dir, 'main:refs/pinned/head');
  repo.git('-C', own, 'checkout', '--detach', source.commit);
  const questions = [['status'], ['branch'], ['for-each-ref'], ['ls-files', '-s', '--eol'], ['fsck'], ['reflog']];
  const answers = (dir: string) => [
    ...questions.map((question) => repo.git('-C', dir, ...question)),
    repo.git('-C', dir, 'config', '--local', '--get-regexp', '^core'),
    ['tool', 'link', '.git/hooks', '.git/info/exclude'].map((path) => lstatSync(join(dir, path)).mode),
  ];
  const { clone } = newMirrors();
  for (const dir of [await clone(source), await clone(source)]) expect(answers(dir)).toEqual(answers(own));
});

test("an annotated tag's id checks out its commit", async () => {
  const repo = makeRepo({ a: '1' });
  repo.git('tag', '-a', '-m', 'Release', 'v1');
  const dir = await newMirrors().clone({ uri: repo.dir, commit: repo.git('rev-parse', 'v1') });
  expect([read(dir, '.git/HEAD').trim(), read(dir, 'a')]).toEqual([repo.first, '1']);
});
