import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadCommunity } from '../../src/community/read.js';
import { parseYaml } from '../../src/community/yaml.js';
import { gitHubSource } from '../../src/github/community-source.js';
import { InputError } from '../../src/support/errors.js';
import { localGitHub } from '../github/local.js';
import type { Files } from '../support/scratch.js';
import { load, systems } from './world.js';

const ONE = 'projects:\n  - repo: acme/io\n';

test('reads each form of entry, with the defaults', async () => {
  const community = await load(`projects:
  - acme/io
  - { repo: acme/core, ref: develop, extra: { exclude: [bench] } }
  - { uri: "https://git.example.test/app.git#v1", branches: { 1.10: 2.30 } }
  - uri: ./my lib/.git
  - { repo: acme/website, build: False }`);
  expect(community).toMatchObject({ engine: 'built-in', trigger: 'auto', test: 'head', baseline: true, retries: 1 });
  expect(community).toMatchObject({ allowInconclusive: false, options: { timeouts: { dbuild: '2 hours' } } });
  expect(community.projects).toMatchObject([
    { name: 'io', repo: 'acme/io', uri: null, build: true },
    { name: 'core', ref: 'develop', keys: { extra: { exclude: ['bench'] } } },
    { name: 'app', uri: 'https://git.example.test/app.git', ref: 'v1', branches: { '1.10': '2.30' } },
    { name: 'my-lib', uri: join(community.file, '../my lib/.git') },
    { name: 'website', build: false },
  ]);
});

test.each(['1.10', '1234567', '12e4567', '0123456', '0x12345', '2024-01-01', 'no', 'True'])(
  '%s stays as typed',
  async (text) => {
    const [project] = (await load(`${ONE}    ref: ${text}\n    set-version: ${text}`)).projects;
    expect([project!.ref, String(project!.keys['set-version'])]).toEqual([text, text]);
  },
);

test('anchors and merge keys work', async () => {
  const { projects } = await load('projects:\n- &a { repo: a/one, ref: x }\n- { <<: *a, repo: a/two }');
  expect(projects[1]).toMatchObject({ name: 'two', ref: 'x' });
});

test('a byte-order mark, UTF-16 and CRLF read like a clean file', async () => {
  const text = `\uFEFF${ONE}    ref: größe\n`.replaceAll('\n', '\r\n');
  for (const bytes of [Buffer.from(text), Buffer.from(text, 'utf16le')]) {
    expect((await load(bytes)).projects[0]!.ref).toBe('größe');
  }
});

const laughs = Array.from({ length: 9 }, (_, i) => `a${i + 1}: &a${i + 1} [${`*a${i},`.repeat(9)}]`).join('\n');

test.each([
  ['', /:1: The file is empty/],
  ['projects: [a/b]\nschedule: daily', /:2:\d+: schedule is not a cron expression of five fields.\nWrite minute/],
  ['projects: [a/b]\nschedule: "61 * * * *"', /:2:\d+: schedule is not a cron expression \(.*61/],
  ['projects: [a/b]\nschedule: "0 0 31 2 *"', /:2:\d+: schedule is not a cron expression/],
  ['projects: [a/b]\nlabel: " "', /:2:\d+: label is not a label/],
  ['- a/b', /:1:1: The file must consist of keys/],
  ['project: []', /:1:1: project is not a known key.\nDid you mean "projects"/],
  [`\`\`\`yaml\n${ONE}`, /:1: This is a Markdown fence/],
  [`${ONE}    ref:\u00a0x`, /:3: .*no-break space/],
  ['projects: []', /no project to build/],
  [`${ONE}require: no-regression`, /:3:.*Did you mean "no-regressions"/s],
  [`${ONE}require: no-regressions\nbaseline: false`, /:3:.*without a baseline/],
  [`${ONE}require: no-regressions\nengine: dbuild`, /:3:.*engine: dbuild/],
  [`${ONE}confirm: 10`, /:3:.*has no unit/],
  [`${ONE}  - { repo: acme/app, needs: [oi] }`, /:3:.*"oi", which is no project.*"io"/s],
  [`${ONE}    needs: io`, /:3:.*the project itself/],
  [`${ONE}    build: false\n  - { repo: acme/app, needs: io }`, /:4:.*not built/],
  ['projects:\n\t- a/b', /:2:1: .*tab/],
  ['projects: [a/b', /:1:\d+: This is not valid YAML/],
  ['projects:\n  - a/b\n  -', /:3:.* is empty/],
  ['projects:\n  - a/b\n  - c/b', /:3:5: .*repeats the name "b" of .*:2:5/],
  ['projects: [https://example.test/a/b]', /goes under "uri"/],
  ['projects: [a/..]', /not a repository/],
  ['projects: [{ name: x }]', /has no "repo" or "uri"/],
  ['projects: [{ uri: "ext::sh -c x" }]', /not the address/],
  ['projects: [{ uri: "https://x:hunter2@example.test/a" }]', /^(?!.*hunter2).*user name or password/s],
  [`${ONE}    rfe: x`, /:3:5: projects\[0\].rfe .*\nDid you mean "ref"/],
  [`${ONE}    ref: #12`, /:3:5: .*is empty.\n.*double quotes/],
  [`${ONE}    name: a,b`, /:3:5: .*cannot be "a,b"/],
  [`${ONE}    uri: x`, /:3:5: .*beside "repo"/],
  [`${ONE}    system: gradle`, /:3:5: .*\nKnown here: sbt, npm/],
  [`${ONE}    extra:\n      exlude: x`, /:4:7: projects\[0\].extra.exlude .*\nDid you mean "exclude"/],
  [`${ONE}engine: dbiuld`, /:3:1: .*\nDid you mean "dbuild"/],
  [`${ONE}projects: []`, /:3:1: "projects" repeats the key of line 1/],
  [`${ONE}---\n${ONE}`, /:3:1: A second YAML document/],
  [`${ONE}retries: 99`, /at most 10/],
  [`${ONE}timeout: 30`, /has no unit/],
  [`${ONE}timeout: soon`, /positive duration/],
  [`${ONE}scala: [2.10]`, /"2.10", which is not a whole Scala version/],
  [`${ONE}scala: [2.13.16]\nengine: dbuild`, /needs the built-in engine/],
  [`${ONE}test: merge\nengine: dbuild`, /cannot be "merge"/],
  [`${ONE}ignore-paths:\n  - *.md`, /:4:5: .*\n.*double quotes/],
  [`${ONE}ignore-paths:\n  - !docs`, /:4:5: .*\n.*double quotes/],
  [`${ONE}options:\n  deploy:\n    - uri: x\n      projects: [oi]`, /:6:18: .*\nDid you mean "io"/],
  [`${ONE}template: none.dbuild`, /:3:1: template names .*not there/],
  [`${ONE}_extends: c.yml`, /forms a cycle/],
  ['a: &a [*a]', /nested deeper/],
])('explains %j', async (yaml, message) => {
  const error = await load(yaml).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test('states its limits', async () => {
  await expect(load(`a0: &a0 x\n${laughs}`)).rejects.toThrow('more values than the limit');
  for (const piece of ['[', '- ', '{a: ']) await expect(load(piece.repeat(100_000))).rejects.toThrow('nested deeper');
  await expect(load('#'.repeat(600_000))).rejects.toThrow('limit of 512 KiB');
  await expect(load(`projects: [${'a/b,'.repeat(2001)}]`)).rejects.toThrow('limit of 2000');
});

test('any text is read or explained', () => {
  const pieces = fc.constantFrom(...'-:?[]{},#&*!|>\'"%@ \n\t'.split(''), 'a', '<<', '  ', ': ', '- ', '---', '!!set');
  const property = fc.property(fc.array(pieces, { maxLength: 30 }), (parts) => {
    try {
      expect(parseYaml(parts.join(''), 'c.yml').at.file).toBe('c.yml');
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

const PATH = '.github/dbuild-validator.yml';

async function onGitHub(repos: Record<string, Files>) {
  const { server, github } = await localGitHub();
  for (const [name, files] of Object.entries(repos)) server.addRepo(name, files);
  const env = { SECRET: 'hunter2', HOME: '/home/host' };
  return (repo: string, confined = true) => loadCommunity(gitHubSource(github, repo), { systems, confined, env });
}

test('_extends chains and merges as in Probot', async () => {
  const read = await onGitHub({
    'acme/app': {
      [PATH]: '_extends: base\nprojects: [acme/app, { repo: acme/io, ref: x }]\noptions: { timeouts: { build: 1h } }',
    },
    'acme/base': { [PATH]: '_extends: other/far:ci/c.yaml\nprojects: [acme/io]\nretries: 3' },
    'other/far': { 'ci/c.yaml': 'projects: [acme/core]\nretries: 2\noptions: { timeouts: { extraction: 2h } }' },
    'acme/lost': { [PATH]: 'projects: [acme/lost]\n_extends: nowhere' },
    'acme/heir': { [PATH]: '_extends: broken' },
    'acme/broken': { [PATH]: '\nprojects: [nonsense]' },
  });
  expect(await read('acme/app')).toMatchObject({
    projects: [{ name: 'core' }, { name: 'io', ref: 'x' }, { name: 'app' }],
    retries: 3,
    options: { timeouts: { build: '1h', extraction: '2h' } },
    inherited: false,
  });
  await expect(read('acme/lost')).rejects.toThrow(`acme/lost:${PATH}:2:1: _extends names acme/nowhere`);
  await expect(read('acme/heir')).rejects.toThrow(`acme/broken:${PATH}:2:12`);
});

test('falls back to the owner’s .github repository, and then to nothing', async () => {
  const read = await onGitHub({ 'acme/.github': { [PATH]: ONE }, 'other/app': { a: '' } });
  expect(await read('acme/core')).toMatchObject({ file: `acme/.github:${PATH}`, inherited: true });
  expect(await read('other/app')).toBeUndefined();
});

test.each([
  'projects: [{ uri: /srv/a }]',
  'projects: [{ uri: ../a }]',
  'projects: [{ uri: "file:///srv/a" }]',
  'projects: [{ uri: "file:/srv/a" }]',
  'projects: [{ uri: "git@example.test:a.git" }]',
  'projects: [{ name: all, system: assemble, extra: { parts: { projects: [{ name: a, uri: /srv/a }] } } }]',
  `${ONE}    extra: { java-home: /opt/x }`,
  `${ONE}    extra: { directory: a/../.. }`,
  `${ONE}options: { resolvers: { a: "mine: file:///srv" } }`,
])('a confined file cannot say %j', async (yaml) => {
  await expect(load(yaml, {}, { confined: true })).rejects.toThrow('not allowed here');
});

test('a confined template stays within its repository, and sees no environment', async () => {
  const project = 'build.projects: [{ name: lib, uri: "https://example.test/lib.git", set-version: ${?SECRET} }]';
  const template = (text: string) => ({ [PATH]: 'template: t.dbuild', '.github/t.dbuild': text, 'p.conf': project });
  const read = await onGitHub({
    'acme/good': template('include "../p.conf"'),
    'acme/up': template('include "../../p.conf"'),
    'acme/root': template('include file("/srv/p.conf")'),
    'acme/props': template(`properties: "file:/srv/p.properties"\n${project}`),
    'acme/home': template('build.projects: [{ name: lib, uri: ${vars.sys.user.home} }]'),
  });
  expect((await read('acme/good'))!.projects[0]!.keys).toEqual({});
  expect((await read('acme/good', false))!.projects[0]!.keys).toEqual({ 'set-version': 'hunter2' });
  for (const name of ['up', 'root', 'props'])
    await expect(read(`acme/${name}`)).rejects.toThrow('outside the repository');
  await expect(read('acme/home')).rejects.toThrow(/t.dbuild:1.*vars.sys.user.home/);
});
