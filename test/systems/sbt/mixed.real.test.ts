/** sbt beside the other systems. */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import type { RunResult } from '../../../src/result/result.js';
import { cli } from '../../support/cli.js';
import { makeRepo } from '../../support/repos.js';
import { MUNIT, SCALA_212, SCALA_213, sbtBuild, suite } from '../../support/sbt-family.js';
import { scratch } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { quickEnv } from './sessions.js';

const wires = ({ rewired }: RunResult['projects'][number]) =>
  rewired.map(({ module, from }) => `${module} ${from}`).sort();

describe.skipIf(lacks('java', 'mvn'))('sbt in a mixed community', () => {
  test('compiles with the Scala that aether and assemble choose, and splits a build in two', async () => {
    const definition = `ThisBuild / scalaVersion := "${SCALA_212}"
lazy val base = project
lazy val top = project.dependsOn(base).settings(${MUNIT}, Test / fork := true)`;
    const origin = (type: string) => `classOf[${type}].getProtectionDomain.getCodeSource.getLocation.getPath`;
    const { dir } = makeRepo(
      sbtBuild(definition, {
        'base/src/main/scala/Base.scala': 'package acme\nclass Base { val only213 = LazyList(1) }',
        'top/src/test/scala/S.scala': suite('S', {
          library: `assert(${origin('Option[_]')}.endsWith("scala-library-${SCALA_213}-dbuild.jar"))`,
          base: `assert(${origin('Base')}.endsWith("base_2.13-1.0.0-dbuild.jar"))`,
        }),
      }),
    );
    const parts = ['library', 'reflect', 'compiler'].map(
      (name) => `{ name: scala-${name}, system: aether, uri: "aether:org.scala-lang#scala-${name};${SCALA_213}" }`,
    );
    const file = `build.extraction-version: "${SCALA_213}"
      build.projects: [
        { name: scala, system: assemble, extra.parts.projects: [${parts.join(', ')}] }
        { name: base, uri: "${dir}#main", extra.projects: base }
        { name: top, uri: "${dir}#main", extra { projects: top, exclude: base } }
      ]`;
    const { stdout, stderr } = await cli(['build', '--json', join(scratch({ 'a.dbuild': file }), 'a.dbuild')], {
      env: quickEnv(),
    });
    const { result, projects }: RunResult = JSON.parse(stdout || '{}');
    expect(result, stderr + stdout).toBe('success');
    const top = projects.find(({ name }) => name === 'top')!;
    expect(top).toMatchObject({ tests: { passed: 2 }, scalaVersions: [SCALA_213] });
    expect(wires(top)).toEqual([
      'com.acme:base_2.13 base',
      ...['compiler', 'library', 'reflect'].map((name) => `org.scala-lang:scala-${name} scala`),
    ]);
  });
});
