import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { COMMUNITY_PATH } from '../../src/community/keys.js';
import { setUsers } from '../support/github/discovery.js';
import { dependencies, npm, packageJson, pom, useGitHub } from './support.js';

const world = useGitHub();
const { host, search } = world;
const on = (repo: string, ...needs: string[]) => ({ repo, needs });

test('dependents of dependents, without forks, archived or empty repositories, upstreams or strangers', async () => {
  host('acme/core', npm('core', ['base']));
  host('acme/base', npm('base'));
  host('acme/io', npm('@acme/io', ['core']));
  host('acme/app', npm('app', ['@acme/io', 'core']));
  host('acme/far', npm('far', ['app']));
  host('acme/stranger', { ...npm('stranger', ['base']), 'examples/a/package.json': packageJson('a', ['core']) });
  host('acme/fork', npm('fork', ['core']), { fork: true });
  host('acme/old', npm('old', ['core']), { archived: true });
  host('acme/empty', {});
  const { projects, stdout, stderr } = await search();
  expect(parse(projects)).toEqual([
    'acme/core',
    on('acme/app', 'core', 'io'),
    on('acme/io', 'core'),
    on('acme/far', 'app'),
  ]);
  expect(stdout).toContain('  acme/app → acme/io: @acme/io ^1.0.0 in package.json\n');
  expect(stdout).toMatch(/Read 6 of 6 repositories in \d+ requests. Passed over: 1 fork, 1 archived, 1 empty./);
  expect(stderr).toContain('Reading repositories: 7 of 7\n');
});

test('other owners, users among them, with names that clash', async () => {
  setUsers(world.github, 'maintainer');
  host('acme/core', npm('core'), { private: true });
  host('maintainer/core', npm('mine', ['core']), { private: true });
  host('other/123', npm('theirs', ['mine']));
  host('unnamed/app', npm('app', ['core']));
  const { projects, stdout } = await search({ owners: ['Maintainer', 'other', 'ACME'] });
  expect(parse(projects)).toEqual([
    'acme/core',
    { ...on('maintainer/core', 'core'), name: 'maintainer-core' },
    on('other/123', 'maintainer-core'),
  ]);
  expect(stdout).toContain('The App cannot read those of other owners: maintainer/core.');
  expect((await search({ owners: ['nobody'] })).error.message).toContain('no user or organisation "nobody"');
  expect((await search({ owners: ['a/b'] })).error.kind).toBe('input');
});

test('a public repository’s file names no private one unasked', async () => {
  host('acme/core', npm('core'));
  host('acme/secret', npm('secret', ['core']), { private: true });
  host('acme/behind', npm('behind', ['secret']));
  const { projects, stdout } = await search();
  expect(parse(projects)).toEqual(['acme/core']);
  expect(stdout).toMatch(
    /left out:\n {2}acme\/secret → acme\/core: .*, but it is private, and this repository is public/,
  );
  expect((await search({ siblings: ['acme/secret'] })).stdout).toContain(
    'Warning: you named acme/secret, which is private',
  );
});

test('a doubtful dependent is listed without needs, and one that cannot pass is left out', async () => {
  host('acme/core', {
    ...npm('core', [], { workspaces: ['inner'] }),
    'inner/package.json': packageJson('inner', [], { private: true }),
  });
  host('acme/maybe', npm('maybe', [], { optionalDependencies: { core: '1' } }));
  host('acme/shows', {
    ...npm('shows', [], { workspaces: ['examples/*'] }),
    'examples/a/package.json': packageJson('a', ['core']),
  });
  host('acme/inside', npm('inside', ['inner']));
  host('acme/both', npm('both', ['core', 'inner']));
  const { projects, stdout } = await search();
  expect(parse(projects)).toEqual(['acme/core', on('acme/both', 'core'), 'acme/maybe', 'acme/shows']);
  expect(stdout).toMatch(/Doubtful.*\n {2}acme\/maybe → acme\/core: core 1 in package.json, but it is optional\n/);
  expect(stdout).toMatch(/likely to fail.*\n {2}acme\/both → acme\/core: inner/);
  expect(stdout).toMatch(/left out:\n {2}acme\/inside → acme\/core: .*does not hand that on, since it is private/);
});

test('a module that two repositories claim', async () => {
  host('acme/core', npm('core'));
  host('acme/core-copy', npm('core', ['by-name']));
  host('acme/a-copy', npm('by-origin', ['core'], { repository: 'acme/real' }));
  host('acme/real', npm('by-origin', ['core'], { repository: { url: 'git+https://example.test/Acme/real.git' } }));
  host('acme/by-name', npm('by-name', ['core']));
  host('acme/a-draft', npm('by-name', ['core']));
  host('acme/tie1', npm('tied', ['core']));
  host('acme/tie2', npm('tied', ['core']));
  host('acme/user', npm('user', ['by-origin', 'by-name', 'tied']));
  const { projects, stdout } = await search();
  expect(parse(projects)).toEqual([
    'acme/core',
    ...['by-name', 'real', 'tie1'].map((name) => on(`acme/${name}`, 'core')),
    on('acme/user', 'by-name', 'real'),
  ]);
  expect(stdout).toContain('but acme/tie1, acme/tie2 each publish it');
  expect(stdout).toMatch(/acme\/core-copy → .* acme\/core also publishes core/);
});

test('a cycle that the validator cannot open is kept out', async () => {
  host('acme/core', npm('core', ['ring'], { devDependencies: { kit: '1' } }));
  host('acme/ring', npm('ring', ['core']));
  host('acme/kit', npm('kit', ['core']));
  const { projects, stdout } = await search();
  expect(parse(projects)).toEqual(['acme/core', on('acme/kit', 'core')]);
  expect(stdout).toMatch(/acme\/ring → acme\/core: .* would close a cycle/);
  expect(stdout).toMatch(/acme\/core → acme\/kit: .* need each other/);
});

test('sbt and Maven meet, by Scala version, and other ecosystems do not', async () => {
  const sbt = (name: string, scala: string, more = '') => ({
    'build.sbt': `name := "${name}"\nscalaVersion := "${scala}"\n${more}`,
  });
  const needs = (name: string) => `libraryDependencies += "com.acme" %% "${name}" % "1"`;
  host('acme/core', sbt('core', '2.13.16', 'organization := "com.acme"'));
  host('acme/java', { 'pom.xml': pom('com.acme:java', dependencies('com.acme:core_2.13')) });
  host('acme/groupless', sbt('groupless', '2.13.16', needs('core')));
  host('acme/next', sbt('next', '2.13.16', needs('groupless')));
  host('acme/three', sbt('three', '3.3.6', needs('core')));
  host('acme/js', npm('js', ['core']));
  const { projects, stdout } = await search();
  expect(parse(projects)).toEqual(['acme/core', on('acme/groupless', 'core'), on('acme/java', 'core'), 'acme/next']);
  expect(stdout).toContain('but it is on Scala 3, and acme/core builds that for 2.13');
});

test('Go needs an import, and the same major version', async () => {
  const go = (name: string, path: string, source: string) =>
    host(`acme/${name}`, { 'go.mod': `module x.test/${name}\nrequire ${path} v2.0.0`, 'a.go': source });
  host('acme/core', { 'go.mod': 'module x.test/core/v2' });
  go('app', 'x.test/core/v2', 'package a\nimport "x.test/core/v2"');
  go('tools', 'x.test/core/v2', '//go:build tools\npackage a\nimport _ "x.test/core/v2"');
  go('behind', 'x.test/core', 'package a\nimport "x.test/core"');
  const { projects, stdout } = await search();
  expect(parse(projects)).toEqual(['acme/core', on('acme/app', 'core'), 'acme/tools']);
  expect(stdout).toMatch(/acme\/behind → .* another major version/);
});

test('builds in folders, and beside another tool’s', async () => {
  host('acme/core', {
    'pom.xml': pom('com.acme:core'),
    'js/package.json': packageJson('core'),
    'py/setup.py': 'setup(name="core")',
  });
  host('acme/service', { 'go.mod': 'module x.test/service', 'clients/web/package.json': packageJson('web', ['core']) });
  host('acme/mixed', { 'pom.xml': pom('com.acme:mixed'), ...npm('mixed', ['core']) });
  host('acme/tooling', { 'pom.xml': pom('com.acme:tooling'), ...npm('tooling', ['core'], { private: true }) });
  const { projects, stdout } = await search();
  expect(parse(projects)).toEqual([
    'acme/core',
    { repo: 'acme/core', name: 'core-js', extra: { directory: 'js' } },
    { ...on('acme/mixed', 'core-js'), name: 'mixed-npm', system: 'npm' },
    { ...on('acme/service', 'core-js'), name: 'service-clients-web', extra: { directory: 'clients/web' } },
  ]);
  expect(stdout).toContain('in clients/web/package.json');
});

test('named siblings stay, whatever they are', async () => {
  host('acme/core', npm('core', ['base']));
  host('other/base', npm('base'), { fork: true });
  host('acme/uses-base', npm('uses-base', ['base']));
  const { projects, stdout } = await search({ siblings: ['other/base', 'other/gone'] });
  expect(parse(projects)).toEqual([on('acme/core', 'base'), 'other/base', 'other/gone']);
  expect(stdout).toContain('other/gone: GitHub shows no such repository.');
});

test('beside a community file, only what it lacks is shown, under its names', async () => {
  host('acme/core', npm('core'));
  for (const name of ['io', 'done', 'pinned', 'app']) host(`acme/${name}`, npm(name, ['core']));
  const file =
    'projects: [{ repo: acme/core, name: app }, ACME/io, { repo: acme/done, needs: [app] }, { repo: acme/pinned, ref: v1 }]';
  const { stdout } = await search({ files: { [COMMUNITY_PATH]: file } });
  expect(stdout).toContain(`${COMMUNITY_PATH}:\n  - repo: acme/app\n    name: acme-app\n    needs: [app]\n\n`);
  expect(stdout).toMatch(/has:\n {2}io: needs: \[app\]\n\n$/);
  const foreign = await search({ files: { [COMMUNITY_PATH]: '_extends: acme/.github' } });
  expect(foreign.stderr).toContain('cannot be compared here');
  expect(foreign.stdout).toContain('- repo: acme/io');
});

test('nothing is searched for a repository that publishes nothing, or is not there', async () => {
  host('acme/core', { 'package.json': '{' });
  expect((await search()).error.message).toMatch(/No module was found .*\npackage.json: .*not valid JSON/);
  expect((await search({ repo: 'acme/gone' })).error.message).toContain('GitHub shows no repository acme/gone');
  expect(world.count(/\/repos$/)).toBe(0);
});

test('text from manifests stays text', async () => {
  host('acme/core', npm('core'));
  host('acme/app', {
    'a: #"\n\x1b[2J/package.json': packageJson('app', [], { dependencies: { core: '1\x1b[31m\nEdges:' } }),
  });
  const { projects, stdout } = await search();
  expect(parse(projects)[1]).toMatchObject({ extra: { directory: 'a: #"\n\x1b[2J' }, needs: ['core'] });
  expect(stdout).not.toContain('\x1b');
  expect(stdout.match(/^Edges:/gm)).toHaveLength(1);
});
