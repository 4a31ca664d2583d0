import { join } from 'node:path';
import { expect, test } from 'vitest';
import { assertSuitsDbuild } from '../../src/engine/installed/suitable.js';
import { makeRepo } from '../support/repos.js';
import { scratch } from '../support/scratch.js';
import { choices, commitsIn, readBack, SBT, world } from './world.js';

test('writes a readable file that holds every setting', async () => {
  const { server, repos, plan } = await world('io');
  const yaml = `projects: [{ repo: acme/io, set-version: 1.10, extra: { exclude: bench } }]
retries: 2
timeout: 10 minutes
options: { deploy: { uri: "file:///srv", projects: io } }`;
  const { file } = await plan(yaml);
  expect(file).toContain(`uri: "${server.url}/acme/io.git#${repos.io!.first}"  // main\n`);
  expect((await plan(yaml)).file).toBe(file);
  expect(await readBack(file)).toMatchObject({
    projects: [
      { name: 'io-project', setVersion: '1.10', extra: { exclude: ['bench'] }, meta: { label: 'io', repo: 'acme/io' } },
    ],
    options: { timeouts: { run: 600_000 }, deploy: [{ projects: [{ from: 'io-project' }] }] },
    retries: 2,
    warnings: [],
  });
});

test('awkward names stay text, and get distinct ids', async () => {
  const { plan } = await world();
  const repo = makeRepo(SBT, join(scratch(), 'a#b ${x}'));
  const ref = '-a|"b"${HOME}ü';
  repo.git('update-ref', `refs/heads/${ref}`, repo.first);
  const names = ['a.b', 'a-b', 'A-B', 'root', '日本', '中文', '__proto__', '${x}'];
  const uri = `file://${encodeURI(repo.dir).replace('#', '%23')}`;
  const made = await plan(JSON.stringify({ projects: names.map((name) => ({ name, uri, ref })) }));
  const { projects } = await readBack(made.file);
  expect(projects.map(({ name, meta }) => [meta.label ?? name, meta.ref])).toEqual(names.map((name) => [name, ref]));
  expect(made.projects.map(({ id }) => id).slice(0, 4)).toEqual(['a-b-3', 'a-b', 'A-B-2', 'root-project']);
});

test('each Scala version has its own rows and spaces', async () => {
  const { plan } = await world('app');
  const made = await plan(`scala: [2.12.20, 3.3.4]
projects: [acme/core, { repo: acme/app, space: { from: [default, ""], to: apps } }, { repo: acme/x, build: false }]
options: { deploy: { uri: "file:///srv", projects: { from: app, subprojects: a } } }`);
  expect(made.projects.map(({ id }) => id)).toEqual([
    'core-2_12_20',
    'core-3_3_4',
    'app-2_12_20',
    'app-3_3_4',
    'x-project',
  ]);
  const { projects, options } = await readBack(made.file);
  expect(projects.map(({ meta, space }) => [meta.label, meta.scala, space.from, space.to])).toEqual([
    ['core', '2.12.20', ['scala-2_12_20.default'], ['scala-2_12_20.default']],
    ['app', '2.12.20', ['scala-2_12_20.default', ''], ['scala-2_12_20.apps']],
    ['core', '3.3.4', ['scala-3_3_4.default'], ['scala-3_3_4.default']],
    ['app', '3.3.4', ['scala-3_3_4.default', ''], ['scala-3_3_4.apps']],
  ]);
  expect(options.deploy[0]!.projects.map(({ from }) => from)).toEqual(['app-2_12_20', 'app-3_3_4']);
});

test('pins a template, also where a repository is several projects or a part', async () => {
  const { server, core, repos, plan } = await world('app', 'part', 'added');
  const old = core.git('rev-parse', 'main');
  core.git('tag', '1.10');
  const next = repos.app!.branch('next', { a: '1' });
  const files = {
    'more.conf': `vars.hub: "${server.url}/acme"`,
    't.dbuild': `include "more.conf"
build: [{ space: tools, sbt-version: 1.10, projects: [
  { name: core-jvm, uri: \${vars.hub}"/core.git#main", extra.exclude: js }
  { name: core-js, uri: \${vars.hub}"/core.git#main" }
  { name: core-old, uri: \${vars.hub}"/core.git#1.10" }
  { name: the-app, uri: \${vars.hub}"/app#main" }
  { name: scala, system: assemble, extra.parts.projects: [
    { name: library, system: aether, uri: "aether:org.scala-lang#scala-library;2.13.16" }
    { name: part, uri: \${vars.hub}"/part.git" }
  ] }
] }]
options.timeouts.build: 1 hour`,
  };
  const part = server.openPull('acme/part');
  const pull = server.openPull('acme/core', { body: 'Depends-On: acme/part#1' });
  const yaml =
    'template: t.dbuild\nprojects: [{ repo: acme/app, ref: next }, acme/added, { name: core-js, extra: { run-tests: false } }]';
  const made = await plan(yaml, { pull, files });
  expect(await commitsIn(made.file)).toEqual({
    'core-jvm': pull.head,
    'core-js': pull.head,
    'core-old': old,
    'the-app': next,
    scala: undefined,
    added: repos.added!.first,
  });
  const { projects, options } = await readBack(made.file);
  expect(projects[1]).toMatchObject({ extra: { 'run-tests': false }, section: { sbtVersion: '1.10' } });
  expect(projects[4]!.parts.map(({ uri }) => uri.split('#')[1])).toEqual(['scala-library;2.13.16', part.head]);
  expect(projects[5]!.space.to).toEqual(['tools']);
  expect(options.timeouts.build).toBe(3_600_000);
  expect(made.projects[4]).toMatchObject({ name: 'scala', changed: true, commit: null });
  expect(made.notes).toEqual([expect.stringMatching('core-old .* without the change')]);
  expect(choices(await plan('template: t.dbuild', { files, pins: { 'core-js': '1.10' } }))).toMatchObject({
    'core-jvm': 'pin 1.10',
    'core-old': 'ref 1.10',
  });
});

test('for dbuild itself, every address is a URL that looks like git’s', async () => {
  const { server, plan } = await world();
  const repo = makeRepo(SBT);
  const { engine, file } = await plan(
    `engine: dbuild\nprojects: [{ uri: ${repo.dir} }, { uri: ${server.url}/acme/core }]`,
  );
  const { projects } = await readBack(file);
  assertSuitsDbuild(projects);
  expect(engine).toBe('dbuild');
  expect(projects.map(({ uri }) => uri.split('#')[0])).toEqual([`file://${repo.dir}`, `${server.url}/acme/core.git`]);
});
