import { expect, test } from 'vitest';
import { dependenciesOf, dependsOnLines } from '../../src/community/depends-on.js';
import type { PullRequest } from '../../src/community/pull-request.js';
import { labelOf, parsePullRequestId, repoOfUri } from '../../src/community/references.js';
import { choices, commitsIn, world } from './world.js';

const SERVER = 'https://git.example.test';
const named = (body: string) => dependenciesOf({ repo: 'a/own', number: 1, body } as PullRequest, SERVER).map(labelOf);

test.each([
  ['Text\r\nDepends-On: a/b#1\r\ndepends-on:a/c#2', ['a/b#1', 'a/c#2']],
  [`Depends-On: ${SERVER}/a/b/pull/3/files#diff, <${SERVER}/a/c/pull/4>.`, ['a/b#3', 'a/c#4']],
  [`- **Depends-On:** [the fix](${SERVER}/a/b/pull/5) (needed for now)`, ['a/b#5']],
  ['Depends-On: #6 and `a/b#7`', ['a/own#6', 'a/b#7']],
  ['Use `<!--` here\nDepends-On: a/b#8 <!-- a/b#9 -->', ['a/b#8']],
  ['> Depends-On: a/b#1\nIt Depends-On: a/b#2\n````\n```\nDepends-On: a/b#3\n````', []],
  ['<!-- Write\nDepends-On: owner/repo#N\n-->\nDepends-On: none\nDepends-On:', []],
])('reads %j', (body, expected) => expect(named(body)).toEqual(expected));

test.each(['a/b', 'a/b#1, b#2', 'https://elsewhere.test/a/b/pull/1', `${SERVER}/a/b/issues/1`])(
  'refuses %s',
  (value) => {
    expect(() => named(`Depends-On: ${value}`)).toThrow('does not name a pull request');
  },
);

test('an edit elsewhere leaves the lines alone', () => {
  expect(dependsOnLines('Before\nDepends-On: a/b#1')).toEqual(dependsOnLines('Depends-On:  a/b#1 \r\n\r\nAfter'));
});

test('knows the server’s own addresses', () => {
  expect(parsePullRequestId('a/b.js#12', SERVER)).toEqual({ repo: 'a/b.js', number: 12 });
  expect(parsePullRequestId(`${SERVER}.other.test/a/b/pull/1`, SERVER)).toBeUndefined();
  expect(repoOfUri('git@git.example.test:a/b.git', `${SERVER}/`)).toBe('a/b');
  expect(repoOfUri('/srv/hub/a/b.git', 'file:///srv/hub')).toBe('a/b');
  expect(repoOfUri(`${SERVER}:8443/a/b`, SERVER)).toBeNull();
});

const ALL = 'projects: [acme/core, acme/app, acme/lib, acme/old, { repo: acme/site, build: false }]';

test('follows the lines transitively, through cycles, and past what is merged', async () => {
  const { server, repos, plan } = await world('app', 'lib', 'old');
  const pull = server.openPull('acme/core', { body: 'Depends-On: ACME/app#1\nDepends-On: acme/site#9' });
  server.openPull('acme/app', { body: `Depends-On: ${server.url}/acme/lib/pull/1\nDepends-On: acme/core#2` });
  server.openPull('acme/lib', { body: 'Depends-On: acme/app#1, acme/old#1' });
  server.openPull('acme/old', { state: 'merged' });
  repos.lib!.commit({ moved: 'on' });
  const made = await plan(ALL, { pull });
  expect(choices(made)).toMatchObject({
    app: 'depends-on pull/1/head',
    lib: 'depends-on pull/1/head',
    old: 'base-branch main',
  });
  expect(made.companions.map(labelOf)).toEqual(['acme/app#1', 'acme/lib#1']);
  expect(made.notes).toEqual([expect.stringMatching('site#9.*not built'), expect.stringMatching('old#1.*merged')]);
  expect(await commitsIn(made.baselineFile)).toMatchObject({ app: repos.app!.first, lib: repos.lib!.first });
});

test('refuses what cannot be built as asked', async () => {
  const { server, plan } = await world('app', 'lib', 'old');
  for (const state of ['open', 'open', 'closed'] as const) server.openPull('acme/app', { state });
  const asking = (value: string, pins = {}) =>
    plan(ALL, { pull: server.openPull('acme/core', { body: `Depends-On: ${value}` }), pins });
  await expect(asking('acme/app#1 acme/app#2')).rejects.toThrow('Both acme/app#1 and acme/app#2');
  await expect(asking('#1')).rejects.toThrow(/Both acme\/core#\d and acme\/core#1/);
  await expect(asking('acme/app#3')).rejects.toThrow('closed without being merged');
  await expect(asking('acme/app#4')).rejects.toThrow('There is no pull request');
  await expect(asking('acme/ap#1')).rejects.toThrow('Did you mean "acme/app"');
  expect(choices(await asking('acme/app#1 acme/app#2', { app: '#2' })).app).toBe('pin pull/2/head');
});
