import { execa } from 'execa';
import { describe, expect, onTestFinished, test } from 'vitest';
import { deploymentSection } from '../../src/report/markdown-details.js';
import type { RunResult } from '../../src/result/result.js';
import { cli } from '../support/cli.js';
import { dependency, JUNIT, javaClass, javaTests, pom } from '../support/maven-family.js';
import { npmLib } from '../support/npm-family.js';
import { makeRepo } from '../support/repos.js';
import { MUNIT, QUICK_JVM, sbtBuild, sbtLib, suite } from '../support/sbt-family.js';
import { type Files, scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { PASSWORD, startRepository } from './repository.js';

/** A community with one deploy record, and a way to validate it again and again in one home. */
function community(libraries: Record<string, Files>, deploy: object) {
  const projects = Object.entries(libraries).map(([name, files]) => ({ name, uri: makeRepo(files).dir }));
  const [cwd, home] = [scratch({ 'community.yml': JSON.stringify({ projects, options: { deploy } }) }), scratch()];
  return async (...args: string[]) => {
    const { exitCode, stdout, stderr } = await cli(['validate', '--config', 'community.yml', '--json', ...args], {
      cwd,
      home,
      env: QUICK_JVM,
    });
    expect(stdout + stderr).not.toContain(PASSWORD);
    return { exitCode, stderr, ...(JSON.parse(stdout || '{}') as RunResult) };
  };
}

async function repository() {
  const repo = await startRepository();
  onTestFinished(repo.close);
  return repo;
}

test('a failed deploy fails the run and keeps the cache, so running again only deploys', async () => {
  const repo = await repository();
  const validate = community({ lib: npmLib('lib') }, repo.record);
  repo.hooks.before = (_request, _body, response) => response.writeHead(403).end();
  const refused = await validate('--deploy');
  expect(refused).toMatchObject({
    projects: [{ status: 'passed', cached: false }],
    deployments: [{ status: 'failed' }],
  });
  expect([refused.result === 'success', refused.exitCode === 0]).toEqual([false, false]);

  repo.hooks.before = undefined;
  const again = await validate('--deploy');
  expect(again).toMatchObject({ exitCode: 0, projects: [{ cached: true }], deployments: [{ status: 'deployed' }] });
  const cwd = scratch({ 'package.json': '{}' });
  const tarball = /^npm install (.*)/m.exec(deploymentSection(again.deployments[0]))?.[1] as string;
  await execa('npm', ['install', '--no-audit', '--no-update-notifier', '--cache', scratch(), tarball], { cwd });
  expect((await execa('node', ['-p', 'require("lib").greet()'], { cwd })).stdout).toBe('lib');
});

test('nothing is deployed unasked, and a bad record stops a deploy before it builds', async () => {
  const validate = community({ lib: npmLib('lib') }, { uri: 'bintray:acme/maven' });
  const asked = await validate('--deploy');
  expect([asked.exitCode, `${asked.stderr}${asked.problem?.message}`]).toEqual([
    2,
    expect.stringContaining('closed in 2021'),
  ]);
  expect(await validate()).toMatchObject({ exitCode: 0, projects: [{ cached: false }], deployments: [] });
});

describe.skipIf(lacks('java', 'mvn'))('what sbt and Maven built', () => {
  // A group of its own, since the consumers download it into the cache that all tests share.
  const group = 'org.deployed';

  test('is resolved by a fresh sbt build and a fresh Maven build', async () => {
    const repo = await repository();
    const libraries = {
      scala: sbtLib('scalalib', { settings: `organization := "${group}"` }),
      java: { 'pom.xml': pom(`${group}:javalib:1.1-SNAPSHOT`), ...javaClass('Plain', 'greet', '" world"') },
    };
    const run = await community(libraries, repo.record)('--deploy', '--jobs', '1');
    expect(run.result, run.stderr).toBe('success');
    const [scala, java] = run.deployments[0].modules.map(({ module, version }) => `${module}:${version}`);
    expect([...repo.files.keys()].filter((path) => path.endsWith('-sources.jar'))).toHaveLength(2);

    const sbtLines = /```scala\n(.*?)```/s.exec(deploymentSection(run.deployments[0]))?.[1];
    const both = 'assertEquals(Lib.greet + Plain.greet, "hello world")';
    const consumers = {
      // As the comment tells its reader to.
      sbt: sbtBuild(`${sbtLines}\n${MUNIT}`, { 'src/test/scala/Use.scala': suite('Use', { both }) }),
      maven: {
        'pom.xml': pom('consumer:1', {
          // The range needs maven-metadata.xml.
          dependencies: [dependency(scala), dependency(java.replace(/[^:]+$/, '[$&,)')), JUNIT],
          more: `<repositories><repository><id>trial</id><url>${repo.record.uri}</url>
            <releases><checksumPolicy>fail</checksumPolicy><updatePolicy>always</updatePolicy></releases>
            </repository></repositories>`,
        }),
        ...javaTests('UseTest', { both: 'assertEquals("hello world", Lib.greet() + Plain.greet());' }),
      },
    };
    const used = await community(consumers, [])('--jobs', '1');
    expect(
      used.projects.map(({ tests }) => tests?.passed),
      used.stderr,
    ).toEqual([1, 1]);
  });
});
