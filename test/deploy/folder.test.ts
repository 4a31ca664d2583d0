import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../support/scratch.js';
import { CORE, contentsOf, deploy, digest, JAR, mavenModule, project, stored, VERSIONS } from './fixtures.js';

const AKKA = project(
  'akka',
  mavenModule('akka-actor_2.13', '2.0', 'actor'),
  mavenModule('akka-stream_3', '2.0', 'stream'),
);

test.each([
  (dir: string) => `file://${dir}/new%20repo`,
  (dir: string) => `file:${dir}/new repo/`,
  () => 'file:new repo',
])('creates the folder that %s names', async (uriOf) => {
  const baseDir = scratch();
  expect(await deploy({ uri: uriOf(baseDir) }, { baseDir })).toMatchObject({
    uri: `file://${baseDir}/new%20repo`,
    status: 'deployed',
    modules: [{ module: 'com.acme:core', version: '1.0-x', project: 'core' }],
  });
  const files = contentsOf(join(baseDir, 'new repo'));
  expect([files[`${JAR}.sha1`], files[`${JAR}.md5`]]).toEqual([digest('sha1', files[JAR]), digest('md5', files[JAR])]);
});

test('overwrites what collides and leaves the rest', async () => {
  const dir = scratch({ [JAR]: 'old', 'other.txt': 'mine' });
  await deploy({ uri: `file:${dir}` });
  expect(contentsOf(dir)).toMatchObject({ [JAR]: `content of maven/${JAR}`, 'other.txt': 'mine' });
});

test('adds its version to the list once, and keeps the release', async () => {
  const versioning = '<release>0.9</release><versions><version>0.9</version></versions>';
  const dir = scratch({ [VERSIONS]: `<metadata><versioning>${versioning}</versioning></metadata>` });
  await deploy([{ uri: `file:${dir}` }, { uri: `file:${dir}` }]);
  expect(contentsOf(dir)[VERSIONS]).toContain(versioning.replace('</versions>', '<version>1.0-x</version></versions>'));
});

test('does not replace a list that it cannot parse', async () => {
  const dir = scratch({ [VERSIONS]: '<metadata><versioning>' });
  expect((await deploy({ uri: `file:${dir}` })).errors).toHaveLength(1);
  expect(contentsOf(dir)[VERSIONS]).toBe('<metadata><versioning>');
});

test('takes a snapshot’s readers off older time-stamped files', async () => {
  const path = 'com/acme/core/1-SNAPSHOT/maven-metadata.xml';
  const dir = scratch({
    [path]: '<metadata><versioning><snapshot><timestamp>1</timestamp></snapshot></versioning></metadata>',
  });
  await deploy({ uri: `file:${dir}` }, { projects: [project('core', mavenModule('core', '1-SNAPSHOT'))] });
  expect(contentsOf(dir)[path]).toMatch(/<version>1-SNAPSHOT<\/version><versioning><lastUpdated>\d{14}</);
});

test.each([
  [[{ from: '.' }], ['core', 'actor', 'stream']],
  [[], []],
  [
    [{ from: 'core' }, { from: '.' }],
    ['core', 'actor', 'stream'],
  ],
  [[{ from: 'akka', subprojects: ['stream'] }], ['stream']],
])('selects %j', async (projects, subprojects) => {
  const dir = scratch();
  const { modules } = await deploy({ uri: `file:${dir}`, projects }, { projects: [CORE, AKKA] });
  expect(modules.map(({ subproject }) => subproject)).toEqual(subprojects);
  expect(Object.keys(contentsOf(dir)).filter((path) => path.endsWith('.jar'))).toHaveLength(subprojects.length);
});

test('fails on a misspelt subproject', async () => {
  const result = await deploy({ projects: [{ from: 'akka', subprojects: ['actors'] }] }, { projects: [AKKA] });
  expect(result).toMatchObject({ status: 'failed', errors: [expect.stringContaining('Did you mean "actor"?')] });
});

test('skips a failed project and says so', async () => {
  expect(await deploy({}, { projects: [{ ...AKKA, passed: false }, CORE] })).toMatchObject({
    modules: [{ project: 'core' }],
    errors: ['akka was not deployed, because it did not pass.'],
  });
});

test('never mixes the files of two builds of one module', async () => {
  const dir = scratch();
  const files = [stored(`maven/${JAR}`, 'other'), stored('maven/com/acme/core/1.0-x/extra.jar')];
  const again = { ...project('core', { ...CORE.modules[0], files }), id: 'core-b' };
  const { errors } = await deploy({ uri: `file:${dir}`, projects: [{ from: 'core' }] }, { projects: [CORE, again] });
  expect(errors).toEqual(['com.acme:core of core-b was not deployed: core has it too.']);
  expect(Object.keys(contentsOf(dir)).join()).not.toContain('extra.jar');
});

test.each(['maven/../x', 'maven//x', 'maven/a\\..\\x', 'maven/%2e%2e/x', 'maven/a\nb'])(
  'refuses the artifact %j',
  async (path) => {
    const dir = scratch();
    const projects = [project('core', { ...CORE.modules[0], files: [stored(path)] })];
    expect((await deploy({ uri: `file:${dir}/repo` }, { projects })).errors[0]).toContain('would leave the target');
    expect(contentsOf(dir)).toEqual({});
  },
);

test('writes only the index for null:null', async () => {
  const dir = scratch();
  const npm = (id: string) => ({ id, version: '1.0.0', subproject: id, files: [stored(`npm/${id}.tgz`)] });
  const projects = [CORE, AKKA, project('rest', mavenModule('sbt-x_2.12_1.0'), npm('@acme/ui_3'), npm('pad'))];
  await deploy({ index: { uri: `file:${dir}`, filename: 'lists/index.json' } }, { projects });
  const entry = (organization: string, name: string, version: string, scala?: string, sbt?: string) => ({
    ...{ organization, name, version },
    attributes: { scalaVersion: scala ?? null, sbtVersion: sbt ?? null },
  });
  expect(Object.keys(contentsOf(dir))).toEqual(['lists/index.json']);
  expect(JSON.parse(contentsOf(dir)['lists/index.json']).modules).toEqual([
    entry('com.acme', 'core', '1.0-x'),
    entry('com.acme', 'akka-actor', '2.0', '2.13'),
    entry('com.acme', 'akka-stream', '2.0', '3'),
    entry('com.acme', 'sbt-x', '1.0-x', '2.12', '1.0'),
    entry('@acme', 'ui_3', '1.0.0'),
    entry('', 'pad', '1.0.0'),
  ]);
});
