import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { dependency, JUNIT, javaTests, mavenLib, pom } from '../support/maven-family.js';
import { makeRepo } from '../support/repos.js';
import { sbtBuild } from '../support/sbt-family.js';
import { scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { validate } from '../support/validate-projects.js';

describe.skipIf(lacks('mvn', 'bwrap'))('sbt and Maven in one community', () => {
  test('depend on each other in both directions, in the sandbox', async () => {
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
    const repositories = join(scratch({ repositories: '[repositories]\nlocal\nmaven-central\n' }), 'repositories');
    const { result, rows, troubles } = await validate(
      Object.entries({ app, middle, lib }).map(([name, { dir }]) => ({ name, uri: dir })),
      { args: ['--sandbox'], env: { SBT_OPTS: `-Dsbt.repository.config=${repositories}` } },
    );
    expect(result, troubles).toBe('success');
    const rewired = (name: string) => rows[name].rewired.map(({ module, used }) => `${module} ${used}`).sort();
    expect(rewired('middle')).toEqual(['com.acme:lib 1.1-dbuild']);
    expect(rewired('app')).toEqual(['com.acme:lib 1.1-dbuild', 'com.acme:middle_2.13 1.0.0-dbuild']);
    expect(rows.app.tests).toEqual({ passed: 1, failed: 0, skipped: 0 });
  });
});
