import { expect, test } from 'vitest';
import { signal } from '../git/mirrors.js';
import { makeRepo } from '../support/repos.js';
import { scratch, writeFiles } from '../support/scratch.js';
import { choices, commitsIn, readBack, SBT, world } from './world.js';

const TWO = 'projects: [acme/core, acme/app]\n';

test('takes the first of the six steps that applies', async () => {
  const { server, core, repos, plan } = await world('one', 'two', 'three', 'four', 'five', 'six', 'site');
  for (const repo of [core, ...Object.values(repos)]) {
    for (const name of ['1.x', 'mapped', 'fixed', 'pinned']) repo.git('branch', name);
  }
  repos.six!.git('branch', '-D', '1.x');
  repos.six!.git('tag', '1.x');
  const five = repos.five!.branch('next', { a: '1' });
  repos.five!.git('branch', '-f', '1.x', five);
  const [, two] = ['one', 'two'].map((name) => server.openPull(`acme/${name}`));
  const pull = server.openPull('acme/core', { base: '1.x', body: 'Depends-On: acme/one#1\nDepends-On: acme/two#1' });
  const all = 'ref: fixed, branches: { 1.x: mapped }';
  const made = await plan(
    `projects:
  - { repo: acme/core, ${all} }
  - { repo: acme/one, ${all} }
  - { repo: acme/two, ${all} }
  - { repo: acme/three, ${all} }
  - { repo: acme/four, ref: fixed, branches: { main: mapped } }
  - acme/five
  - acme/six
  - { repo: acme/site, build: false }
  - { repo: acme/unreachable, build: false }`,
    { pull, pins: { one: 'pinned' } },
  );
  expect(choices(made)).toEqual({
    core: 'pull-request pull/2/head',
    one: 'pin pinned',
    two: 'depends-on pull/1/head',
    three: 'branches mapped',
    four: 'ref fixed',
    five: 'base-branch 1.x',
    six: 'default-branch main',
    site: 'base-branch 1.x',
    unreachable: 'null null',
  });
  expect(made.projects.filter(({ changed }) => changed).map(({ name }) => name)).toEqual(['core', 'two']);
  expect(made.projects.find(({ name }) => name === 'site')).toMatchObject({ commit: null, build: false });
  expect(made.companions).toMatchObject([{ repo: 'acme/two', number: 1 }]);
  const commits = await commitsIn(made.file);
  expect(commits).toMatchObject({ core: pull.head, two: two!.head, five });
  expect(commits).not.toHaveProperty('site');
});

test('builds the event’s commit from the base repository, though the fork is gone and the branch moved', async () => {
  const { server, services, plan } = await world('app');
  const pull = server.openPull('acme/core', { author: 'visitor', headRepo: null });
  const pullRequest = await services.pullRequests.get(pull);
  server.push(pull, { later: '1' });
  const made = await plan(TWO, { trigger: { kind: 'pull-request', pullRequest } });
  expect((await commitsIn(made.file)).core).toBe(pullRequest.headCommit);
  expect(made.subject).toEqual({ repo: 'acme/core', number: pull.number, commit: pullRequest.headCommit });
  const unknown = { ...pullRequest, headCommit: 'a'.repeat(40) };
  await expect(plan(TWO, { trigger: { kind: 'pull-request', pullRequest: unknown } })).rejects.toThrow('has no commit');
});

test('the baseline is the merge base, with the same siblings', async () => {
  const { server, core, repos, plan } = await world('app');
  const fork = core.git('rev-parse', 'main');
  const pull = server.openPull('acme/core', { changes: { a: '1' } });
  core.commit({ moved: 'on' });
  expect(await commitsIn((await plan(TWO, { pull })).baselineFile)).toEqual({ core: fork, app: repos.app!.first });
  expect((await plan(`${TWO}baseline: false`, { pull })).baselineFile).toBeNull();
  expect((await plan(TWO)).baselineFile).toBeNull();
  core.git('merge', '-q', '--no-edit', pull.head);
  expect(await plan(TWO, { pull })).toMatchObject({
    baselineFile: null,
    notes: [expect.stringMatching('no baseline')],
  });
});

test('test: merge builds the merge against the tip, or reports the conflict', async () => {
  const { server, core, services, plan } = await world('app');
  const pull = server.openPull('acme/core', { changes: { a: 'head' } });
  const tip = core.commit({ b: 'base' });
  const made = await plan(`${TWO}test: merge`, { pull });
  const [{ uri, meta }] = (await readBack(made.file)).projects as [never];
  const [address, commit] = (uri as string).split('#') as [string, string];
  expect(meta).toMatchObject({ merge: { base: tip, head: pull.head } });
  const { files } = await services.mirrors.tree({ uri: address, commit }, signal);
  expect(files.map(({ path }) => path)).toEqual(expect.arrayContaining(['a', 'b']));
  expect((await commitsIn(made.baselineFile)).core).toBe(tip);
  core.commit({ a: 'base' });
  expect((await plan(`${TWO}test: merge`, { pull })).conflicts).toEqual([{ id: 'core', paths: ['a'] }]);
});

test('a commit is a trigger too', async () => {
  const { core, plan } = await world('app');
  const baseCommit = core.git('rev-parse', 'main');
  const commit = core.branch('queue', { a: '1' });
  const trigger = { kind: 'commit', repo: 'ACME/core', commit, ref: 'queue', baseBranch: 'main' } as const;
  const made = await plan(TWO, { trigger: { ...trigger, baseCommit } });
  expect(choices(made)).toEqual({ core: 'trigger queue', app: 'base-branch main' });
  expect((await commitsIn(made.baselineFile)).core).toBe(baseCommit);
  expect((await plan(TWO, { trigger })).baselineFile).toBeNull();
  const forced = await plan(TWO, { trigger: { ...trigger, baseCommit: 'a'.repeat(40) } });
  expect(forced).toMatchObject({ baselineFile: null, notes: [expect.stringMatching('no baseline')] });
});

test('a merge group’s baseline keeps the companions of those ahead, and takes out its own', async () => {
  const { server, repos, plan, services } = await world('app', 'tool');
  const tool = repos.tool!.git('rev-parse', 'main');
  const [ofFirst] = ['app', 'tool'].map((name) => server.openPull(`acme/${name}`));
  const [first, second] = ['app', 'tool'].map((name) =>
    server.openPull('acme/core', { body: `Depends-On: acme/${name}#1` }),
  );
  const { head_sha: commit, base_sha: baseCommit } = server.enqueue(second!, server.enqueue(first!));
  const pullRequests = await Promise.all([second!, first!].map(services.pullRequests.get));
  const trigger = {
    kind: 'commit',
    repo: 'acme/core',
    ref: 'queue',
    baseBranch: 'main',
    commit,
    baseCommit,
    pullRequests,
  };
  const made = await plan('projects: [acme/core, acme/app, acme/tool]', { trigger });
  expect(await commitsIn(made.baselineFile)).toEqual({ core: baseCommit, app: ofFirst!.head, tool });
  expect(made.projects.filter(({ changed }) => changed).map(({ name }) => name)).toEqual(['core', 'tool']);
});

test('without a trigger, a pin or a working copy is the change', async () => {
  const { core, plan } = await world('app');
  const fork = core.git('rev-parse', 'main');
  core.branch('feature', { a: '1' });
  const dir = scratch();
  core.git('clone', '-q', core.dir, dir);
  writeFiles(dir, { edited: '1' });
  const tip = core.commit({ b: '1' });
  const baselineOf = async (request: object) => (await commitsIn((await plan(TWO, request)).baselineFile)).core;
  expect(await baselineOf({ pins: { core: 'feature' } })).toBe(fork);
  expect(await baselineOf({ pins: { core: fork } })).toBe(tip);
  expect(await baselineOf({ locals: { core: dir } })).toBe(fork);
  expect((await plan(TWO, { locals: { core: dir } })).projects[0]).toMatchObject({
    why: 'local',
    uri: dir,
    changed: true,
  });
  await expect(plan(`${TWO}engine: dbuild`, { locals: { core: dir } })).rejects.toThrow('uncommitted');
});

test('a pull request in any spelling is a companion, so that its author is checked', async () => {
  const { server, plan } = await world('app');
  const [pull, other] = [server.openPull('acme/core'), server.openPull('acme/app', { author: 'visitor' })];
  for (const app of ['#1', 'pull/1/head', 'refs/pull/1/head', 'acme/app#1', `${server.url}/acme/app/pull/1/files`]) {
    expect((await plan(TWO, { pull, pins: { app } })).companions, app).toMatchObject([{ headCommit: other.head }]);
  }
  expect((await plan('projects: [acme/core, { repo: acme/app, ref: "#1" }]', { pull })).companions).toHaveLength(1);
  await expect(plan(TWO, { pull, pins: { app: 'pull/1/merge' } })).rejects.toThrow('test: merge');
  await expect(plan(TWO, { pull, pins: { app: 'acme/core#1' } })).rejects.toThrow('not a pull request of acme/app');
});

test('refuses whatever would test something else than was asked', async () => {
  const { server, plan } = await world('app');
  const pull = server.openPull('acme/core');
  await expect(plan('projects: [acme/app]', { pull })).rejects.toThrow('acme/core is not among the projects');
  await expect(plan('projects: [acme/app, { repo: acme/core, build: no }]', { pull })).rejects.toThrow('not among');
  await expect(plan(TWO, { pull, pins: { core: 'main' } })).rejects.toThrow('project under test');
  await expect(plan(TWO, { pins: { ap: 'main' } })).rejects.toThrow('Did you mean "app"');
  await expect(plan(TWO, { pins: { app: 'nope' } })).rejects.toThrow(/^app: .*no branch, tag or commit "nope"/);
  const mapped = 'projects:\n- acme/core\n- { repo: acme/app, branches: { main: nope } }';
  await expect(plan(mapped, { pull })).rejects.toThrow(/c.yml:3:3: app: .*"nope"/);
});

test('detects the build system of each commit', async () => {
  const { server, plan } = await world();
  const pull = server.openPull('acme/core', { changes: { 'build.sbt': null, 'package.json': '{}' } });
  const { file, baselineFile } = await plan('projects: [acme/core]', { pull });
  const systemIn = async (text: string | null) => (await readBack(text)).projects[0]!.system;
  expect([await systemIn(file), await systemIn(baselineFile)]).toEqual(['npm', 'sbt']);
  const { dir } = makeRepo({ 'build.gradle': '', 'jvm/build.sbt': SBT['build.sbt'] });
  const entry = (more: string) => plan(`projects: [{ uri: ${dir}, ${more} }]`);
  await expect(entry('')).rejects.toThrow(/c.yml:1:12: .*No known build tool.*\n.*known: sbt, npm/);
  expect(await systemIn((await entry('extra: { directory: ./jvm/ }')).file)).toBe('sbt');
  await expect(entry('extra: { directory: jvm, script: x }')).rejects.toThrow('built with sbt, where extra.script');
});
