import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { centralMirror, safeSettings, userSettingsFile } from '../../../src/systems/maven/settings.js';
import { dependency, JUNIT, javaTests, mavenLib, pom } from '../../support/maven-family.js';
import { makeRepo } from '../../support/repos.js';
import { QUICK_JVM, sbtBuild } from '../../support/sbt-family.js';
import { scratch } from '../../support/scratch.js';
import { testHost } from '../../support/session.js';
import { lacks, ROOT } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';

/** An operator whose only way to Maven Central is a mirror with a certificate of its own and a login. */
async function operatorWithMirror(password: string) {
  const host = testHost();
  const central = centralMirror(await safeSettings(userSettingsFile(host), host)) ?? 'https://repo1.maven.org/maven2';
  const args = [central.replace(/\/$/, ''), `Basic ${btoa(`reader:${password}`)}`];
  const mirror = fork(join(ROOT, 'test/support/front-registry.mjs'), args, {
    execArgv: ['--import', 'tsx'],
    env: { ...process.env, NODE_EXTRA_CA_CERTS: process.env.TEST_EXTRA_CA_CERTS },
  });
  onTestFinished(() => void mirror.kill());
  const [{ port, ca }] = await once(mirror, 'message');
  const served = [];
  mirror.on('message', ({ method, status, path }) => method === 'GET' && status === 200 && served.push(path));
  const url = `https://localhost:${port}/`;
  const HOME = scratch({
    '.m2/settings.xml': `<settings><mirrors><mirror><id>own</id><mirrorOf>*</mirrorOf><url>${url}</url></mirror></mirrors></settings>`,
    'ca.pem': ca,
    'logins.yml': `- { url: "${url}", user: reader, password: "${password}" }`,
  });
  const env = {
    ...{ ...QUICK_JVM, HOME, SBT_OPTS: '-Dsbt.override.build.repos=true', NODE_EXTRA_CA_CERTS: join(HOME, 'ca.pem') },
    ...{ DBUILD_VALIDATOR_LOGINS: join(HOME, 'logins.yml'), DBUILD_VALIDATOR_DOWNLOADS: scratch() },
  };
  return { env, served };
}

describe.skipIf(lacks('mvn', 'bwrap'))('sbt and Maven in the sandbox', () => {
  test('depend on each other in both directions, with a login, and a second pull request downloads no artifact', async () => {
    const lib = makeRepo(mavenLib({ greeting: 'rebuilt' }));
    const middle = makeRepo(
      sbtBuild('name := "middle"\nlibraryDependencies += "com.acme" % "lib" % "1.0"', {
        'src/main/scala/Middle.scala':
          'package acme\nobject Middle { def line: String = List(Lib.greet, "!").mkString }',
      }),
    );
    const app = makeRepo({
      'pom.xml': pom('app:1', { dependencies: [dependency('middle_2.13:1.0.0'), JUNIT] }),
      ...javaTests('AppTest', { reaches: 'assertEquals("rebuilt!", Middle.line());' }),
    });
    const projects = Object.entries({ app, middle, lib }).map(([name, { dir }]) => ({ name, uri: dir }));
    const { env, served } = await operatorWithMirror('open sesame');
    const options = { args: ['--sandbox'], env, file: { network: 'registries' } };

    const { result, rows, troubles } = await validate(projects, options);
    expect(result, troubles).toBe('success');
    const rewired = (name: string) => rows[name].rewired.map(({ module, used }) => `${module} ${used}`).sort();
    expect(rewired('middle')).toEqual(['com.acme:lib 1.1-dbuild']);
    expect(rewired('app')).toEqual(['com.acme:lib 1.1-dbuild', 'com.acme:middle_2.13 1.0.0-dbuild']);
    expect(rows.app.tests).toEqual({ passed: 1, failed: 0, skipped: 0 });
    for (const { log } of Object.values(rows)) expect(readFileSync(log, 'utf8')).not.toContain('sesame');
    const jars = served.splice(0).filter((path) => path.endsWith('.jar'));
    expect(jars.join(' ')).toMatch(/junit-4\.13\.2\.jar/);
    expect(jars.join(' ')).toMatch(/\/sbt-1\.11\.7\.jar/);
    expect(new Set(jars).size).toBe(jars.length);

    const second = await validate(projects, options);
    expect(second.result, second.troubles).toBe('success');
    expect(second.projects.map(({ cached }) => cached)).toEqual([false, false, false]);
    expect(served.filter((path) => !path.includes('maven-metadata'))).toEqual([]);
  });
});
