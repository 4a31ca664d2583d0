import { describe, expect, it } from 'vitest';
import { checkProjectKeys } from '../../src/dbuild/check.js';
import { builtInEngineError, DIFFERENCES } from '../../src/dbuild/differences.js';
import { foreignExtraError } from '../../src/dbuild/extra.js';
import { dbuildName, projectNameProblem } from '../../src/dbuild/names.js';
import { DEFAULT_OPTIONS } from '../../src/dbuild/options.js';
import { read, systems, withProject } from './systems.js';

const project = async (keys: string, rest?: string) => (await read(withProject(keys, rest))).projects[0]!;

describe('projects', () => {
  it('have defaults', async () => {
    expect(await read(withProject())).toStrictEqual({
      projects: [
        {
          name: 'lib',
          uri: 'git://example.test/lib.git',
          ...{ deps: [], checkMissing: [], rewriteOverrides: [], extra: {}, parts: [], meta: {} },
          space: { from: ['default'], to: ['default'] },
          section: { sbtSettings: [], sbtCommands: [], sbtPostCommands: [] },
        },
      ],
      options: DEFAULT_OPTIONS,
      retries: 0,
      warnings: [],
    });
  });

  it('inherit from their own section only', async () => {
    const { projects } = await read(`
      build += {
        space: a.b, check-missing: [yes, off], sbt-version: 1.10, extraction-version: standard
        sbt-settings: [one, [two, three]], sbt-commands: go, sbt-java-options: []
        projects: [
          { name: one, system: nil }
          { name: two, system: nil, space { from: [x, ""], to: y }, check-missing: false, rewrite-overrides: no }
        ]
      }
      build += { projects { name: three, system: nil, space.to: [p, q] } }`);
    expect(projects.map((one) => [one.space, one.checkMissing, one.rewriteOverrides])).toEqual([
      [{ from: ['a.b'], to: ['a.b'] }, [true, false], []],
      [{ from: ['x', ''], to: ['y'] }, [false], [false]],
      [{ from: ['default'], to: ['p', 'q'] }, [], []],
    ]);
    expect(projects[1]!.section).toEqual({
      sbtVersion: '1.10',
      sbtSettings: [['one'], ['two', 'three']],
      ...{ sbtCommands: ['go'], sbtPostCommands: [], sbtJavaOptions: [] },
    });
    expect(projects[2]!.section.sbtVersion).toBeUndefined();
  });

  it('read versions as typed, and deps by level', async () => {
    const keys = 'set-version: 1.10, set-version-suffix: "%commit%", deps: [{ ignore: "a#b" }, { inject: ["c#d"] }]';
    expect(await project(keys)).toMatchObject({
      setVersion: '1.10',
      setVersionSuffix: '%commit%',
      deps: [
        { ignore: ['a#b'], inject: [] },
        { ignore: [], inject: ['c#d'] },
      ],
    });
  });

  it('read extra by its kinds, of any system until one is known', async () => {
    const found = await project(
      'extra { run-tests: off, commands: 1.0, settings: [a, b], script: x, artifacts.ext: 7 }',
    );
    expect(found.extra).toEqual({
      ...{ 'run-tests': false, commands: ['1.0'], settings: [['a', 'b']], script: 'x' },
      artifacts: [{ ext: '7' }],
    });
    expect(foreignExtraError(found, 'sbt', systems.sbt!)?.message).toContain('no key extra.script');
    expect(foreignExtraError(await project('extra.script: x'), 'npm', systems.npm!)).toBeUndefined();
  });

  it('read nested parts, and our own keys', async () => {
    const found = await project(
      'system: assemble, extra.parts { space: inner, projects: [{ name: a, system: nil }] }',
      'vars.dbuild-validator.projects.lib { label: io, ref: 1.10, why: pin }',
    );
    expect(found).toMatchObject({ extra: {}, parts: [{ name: 'a', uri: 'nil', space: { to: ['inner'] } }] });
    expect(found.meta).toEqual({ label: 'io', ref: '1.10', why: 'pin' });
    expect((await read(withProject('', 'vars.dbuild-validator.retries: 2'))).retries).toBe(2);
  });

  it.each([
    ['../lib#a/../b', '/lib#a/../b'],
    ['my lib', '/base/my lib'],
    ['git@example.test:acme/lib.git', 'git@example.test:acme/lib.git'],
    ['aether:com.acme#lib;1.0', 'aether:com.acme#lib;1.0'],
  ])('read the uri %s', async (uri, expected) => {
    expect((await read(withProject(`uri: "${uri}"`), { baseDir: '/base' })).projects[0]!.uri).toBe(expected);
  });

  it.each([
    [
      withProject('set-verison: 1'),
      /^x.dbuild:2:1: build.projects\[0\].set-verison is not .*\nDid you mean "set-version"/,
    ],
    [withProject('system: sbt, extra.script: x'), /extra.script is not a known key/],
    [withProject('extra.constructor: x'), /extra.constructor is not a known key/],
    [withProject('system: stb'), /Did you mean "sbt"/],
    [withProject('extra.run-tests: maybe'), /must be true or false/],
    [withProject('extra.commands: [{}]'), /commands\[0\] must be text, not an object/],
    [withProject('name: io'), /at least 3 characters.\nWrite "io-project"/],
    [withProject('space: "a..b"'), /single dots/],
    [withProject('cross-version: standrad'), /Did you mean "standard"/],
    [withProject('', 'build.options.space: x'), /older dbuild/],
    [withProject('', 'option: {}'), /Did you mean "options"/],
    [withProject('}, { name: lib, system: nil'), /repeats "lib" of x.dbuild:1/],
    ['build.projects: [{ name: lib }]', /has no "uri"/],
    ['build: {}', /has no "projects"/],
    ['', /^x.dbuild:1: The file has no "build"/],
    ['[]', /not a list/],
  ])('refuse %j', async (text, message) => {
    await expect(read(text)).rejects.toThrow(message);
  });

  it('can be checked as plain data', () => {
    expect(checkProjectKeys({ name: 'io', extra: { commands: ['a'] } }, systems)).toBeUndefined();
    expect(checkProjectKeys({ deps: [{}, { ignor: 'a#b' }] }, systems)).toMatchObject({
      path: ['deps', 1, 'ignor'],
      remedy: 'Did you mean "ignore"?',
    });
  });

  it('get names that dbuild accepts', () => {
    const names = ['core', 'io', 'Root', 'default', 'a.b c', 'é', ''].map(dbuildName);
    expect(names.slice(0, 5)).toEqual(['core', 'io-project', 'Root-project', 'default-project', 'a-b-c']);
    expect(names.filter((name) => projectNameProblem(name))).toEqual([]);
  });
});

describe('differences from dbuild', () => {
  it('are each said once', async () => {
    const { warnings } = await read(`
      build { use-jgit: true, projects: [{ name: one, uri: a, system: sbt }, { name: two, uri: b, cross-version: full }] }
      options.notifications.send: { send.to: "dev@example.test" }`);
    const { jgit, crossVersion, checkMissing, notifications } = DIFFERENCES;
    expect(warnings).toEqual([jgit, crossVersion, checkMissing, notifications]);
    expect((await read(withProject('system: sbt, cross-version: standard'))).warnings).toEqual([]);
  });

  it.each([
    ['extra.sbt-version: 0.13.18', 'sbt 0.13'],
    ['uri: "svn://example.test/lib"', 'Subversion'],
    ['system: scala, extra.targets: [[dist, "."]]', 'Ant-based'],
  ])('accept %s, but not for building', async (keys, need) => {
    const { projects, warnings } = await read(withProject(keys));
    expect(warnings).toEqual([expect.stringContaining(need)]);
    expect(builtInEngineError(projects)?.message).toMatch(new RegExp(`engine: dbuild.*${need}.*lib`));
  });

  it("let a project's sbt version beat its section's", async () => {
    const { projects } = await read(withProject('extra.sbt-version: 1.9.8', 'build.sbt-version: 0.13.18'));
    expect(builtInEngineError(projects)).toBeUndefined();
  });
});
