import { createWriteStream, existsSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { create } from 'tar';
import { describe, expect, it } from 'vitest';
import { ZipFile } from 'yazl';
import { storeArtifacts } from '../../src/engine/cache/artifact-files.js';
import { Cache } from '../../src/engine/cache/cache.js';
import { Entries } from '../../src/engine/local/entries.js';
import { digestOf } from '../../src/support/hash.js';
import { cleanEnv } from '../support/cli.js';
import { scratch } from '../support/scratch.js';
import { toyFamily, toyFile } from '../support/toy-family.js';
import { fail } from '../support/toy-system.js';

const pair = () => toyFamily({ lib: { defines: ['a'] }, app: { needs: ['lib'], calls: ['a'] } });
const cached = ({ projects }) => projects.filter((row) => row.cached).map((row) => row.name);
const filesIn = (dir: string) =>
  readdirSync(dir, { recursive: true, withFileTypes: true }).flatMap((entry) =>
    entry.isFile() ? join(entry.parentPath, entry.name) : [],
  );

describe('the cache', () => {
  it('opens no build tool when nothing changed, and gives the same rows', async () => {
    const { run } = pair();
    const [first, second] = [await run(), await run()];
    expect([second.steps, second.uuid]).toEqual([[], first.uuid]);
    expect(second.rows.app).toMatchObject({
      cached: true,
      rewired: first.rows.app.rewired,
      tests: first.rows.app.tests,
    });
  });

  it('cuts off early, and extracts only when the definition changes', async () => {
    const { run, repos } = pair();
    await run();
    repos.lib.commit({ 'README.md': 'Words.' });
    const docs = await run();
    expect([cached(docs), docs.steps]).toEqual([['app'], ['resolve lib', 'publish lib', 'test lib', 'close lib']]);
    repos.lib.commit(toyFile({ produces: ['lib'], defines: ['a', 'b'] }));
    expect(cached(await run())).toEqual([]);
  });

  it('extracts anew for the first file of a folder of sources, and not for the second', async () => {
    const { run, repos } = toyFamily({ lib: {} });
    const extracts = async (files) => repos.lib.commit(files) && (await run()).steps.includes('extract lib');
    await run();
    expect([await extracts({ 'a/src/main/b/A': '' }), await extracts({ 'a/src/main/B': '' })]).toEqual([true, false]);
  });

  it.each([
    ['the tools', { system: { fingerprint: async () => 'toy 2' } }, []],
    ['tools that cannot be repeated', { system: { fingerprint: async () => undefined } }, []],
    ['a setting', { keys: { app: { 'set-version': '2' } } }, ['lib']],
    ['a variable that builds get', { env: cleanEnv({ DBUILD_VALIDATOR_PASS_ENV: 'MODE', MODE: 'x' }) }, []],
    ['--no-cache', { useCache: false }, []],
  ])('is keyed on %s', async (_name, options, expected) => {
    const { run } = pair();
    await run();
    expect(cached(await run(options))).toEqual(expected);
  });

  it('forgets a pass that a run without it contradicts', async () => {
    const { run } = pair();
    await run();
    const hook = (step) => step === 'test' && fail({ phase: 'test', summary: 'No longer.' });
    await run({ useCache: false, hook });
    expect((await run({ hook })).result).toBe('failed');
  });

  it('forgets a pass that another machine has contradicted', async () => {
    const { run } = pair();
    const env = cleanEnv({ DBUILD_VALIDATOR_CACHE: pathToFileURL(scratch()).href });
    await run({ env });
    const hook = (step) => step === 'test' && fail({ phase: 'test', summary: 'No longer.' });
    await run({ env, home: scratch(), useCache: false, hook });
    expect((await run({ env, hook })).result).toBe('failed');
  });

  it('forgets a pass, for one pull request, that a build on its own downloads has contradicted', async () => {
    const cache = new Cache(scratch());
    const entries = (scope: string, useCache = true) =>
      new Entries(cache, digestOf('build'), { scope, useCache }, { repeatable: true }, {});
    await entries('main').write('passed', true);
    await entries('one', false).write('failed', false);
    expect([await entries('one').read(), await entries('other').read()]).toEqual(['failed', 'passed']);
  });

  it.each(['files', 'entries'])('rebuilds damaged %s', async (shelf) => {
    const { run, home } = pair();
    await run();
    for (const file of filesIn(join(home, 'cache', shelf))) writeFileSync(file, '[]x');
    const again = await run();
    expect([again.result, cached(again).includes('lib')]).toEqual(['success', false]);
    expect(cached(await run())).toEqual(['lib', 'app']);
  });

  it('lets concurrent runs share a build', async () => {
    const { run } = pair();
    const runs = await Promise.all([run(), run(), run()]);
    expect(runs.map(({ result }) => result)).toEqual(['success', 'success', 'success']);
    expect(
      runs
        .flatMap(({ steps }) => steps)
        .filter((step) => step.startsWith('test'))
        .sort(),
    ).toEqual(['test app', 'test lib']);
  });

  it('is shared between machines, and a store that fails costs only a note', async () => {
    const { run } = pair();
    const sharing = (dir: string) => ({
      home: scratch(),
      env: cleanEnv({ DBUILD_VALIDATOR_CACHE: pathToFileURL(dir).href }),
    });
    const shared = scratch();
    await run(sharing(shared));
    expect((await run(sharing(shared))).steps).toEqual([]);
    const broken = await run(sharing(join(scratch({ file: '' }), 'file/below')));
    expect([broken.result, broken.rows.lib.notes[0]]).toEqual(['success', expect.stringContaining('shared cache')]);
  });
});

it('starts a later push on a clean checkout', async () => {
  const { run, repos } = toyFamily({ lib: {} });
  await run();
  repos.lib.commit({ source: 'more' });
  const seen: boolean[] = [];
  await run({ hook: (step, { projectDir }) => step === 'publish' && seen.push(existsSync(join(projectDir, 'out'))) });
  expect(seen).toEqual([false]);
});

describe('the content of artifacts', () => {
  const digest = async (name: string, write: (file: string) => Promise<unknown>) => {
    const dir = scratch({ 'maven/.keep': '' });
    await write(join(dir, 'maven', name));
    const modules = [{ id: 'a', subproject: 'a', version: '1', files: [`maven/${name}`] }];
    return (await storeArtifacts(new Cache(scratch()), dir, modules, {})).digest;
  };
  const jar = (year: number, entries: string[][], mode = 0o100644) =>
    digest('a.jar', (file) => {
      const zip = new ZipFile();
      for (const [path, text] of entries) zip.addBuffer(Buffer.from(text), path, { mtime: new Date(year, 0), mode });
      zip.end();
      return pipeline(zip.outputStream, createWriteStream(file));
    });
  const tarball = (year: number, text: string) =>
    digest('a.tgz', (file) => {
      const cwd = scratch({ 'package/index.js': text });
      utimesSync(join(cwd, 'package/index.js'), new Date(year, 0), new Date(year, 0));
      return create({ gzip: true, file, cwd }, ['package/index.js']);
    });

  it('leaves out times and order, and nothing else', async () => {
    const [a, b] = [
      ['A.class', 'a'],
      ['B.class', 'b'],
    ];
    const stamp = (date: string) => ['META-INF/maven/g/a/pom.properties', `#${date}\nversion=1\n`];
    expect(await jar(2001, [a, b, stamp('Monday')])).toBe(await jar(2002, [stamp('Friday'), b, a]));
    expect(await jar(2001, [a, b])).not.toBe(await jar(2001, [a, ['B.class', 'c']]));
    expect(await jar(2001, [a, b, ['B.class', 'c']])).not.toBe(await jar(2001, [a, ['B.class', 'c'], b]));
    expect(await jar(2001, [a], 0o100755)).not.toBe(await jar(2001, [a]));
    expect(await jar(2001, [a], 0o100664)).toBe(await jar(2001, [a]));
    expect(await tarball(2001, 'a')).toBe(await tarball(2002, 'a'));
    expect(await tarball(2001, 'a')).not.toBe(await tarball(2001, 'b'));
  });

  it.each(['a.jar', 'a.tgz'])('is every byte of a %s that is no archive', async (name) => {
    const of = (text: string) => digest(name, async (file) => writeFileSync(file, text));
    expect(await of('one')).not.toBe(await of('two'));
  });
});

it('gives the verdicts of a run without it, over random graphs and edits', async () => {
  const NAMES = ['base', 'left', 'right', 'app'];
  const functions = fc.subarray(['a', 'b']);
  const toyOf = (at: number) =>
    fc.record({
      needs: fc.subarray(NAMES.slice(0, at)),
      hidden: fc.subarray(NAMES.slice(0, at), { maxLength: Math.min(at, 1) }),
      defines: functions,
      calls: at === 0 ? fc.constant([]) : fc.subarray(['a', 'b'], { maxLength: 1 }),
      tests: fc.record({ one: fc.constantFrom(true, true, false, 'a'), two: fc.constantFrom(true, true, 'b') }),
    });
  const edit = fc.nat(NAMES.length - 1).chain((at) =>
    fc.record({
      name: fc.constant(NAMES[at]),
      merged: fc.boolean(),
      change: fc.oneof(toyOf(at), fc.record({ defines: functions }), fc.constant({})),
    }),
  );
  const essence = ({ result, projects }) => [
    result,
    projects.map(({ status, phase, blame, rewired, tests, dependsOn, failedTests }) => {
      return { status, phase, blame: blame === 'fixed' ? null : blame, rewired, tests, dependsOn, failedTests };
    }),
  ];
  const graph = fc.tuple(...NAMES.map((_, at) => toyOf(at)));
  const property = fc.asyncProperty(graph, fc.array(edit, { minLength: 3, maxLength: 3 }), async (toys, edits) => {
    const { run, repos, propose } = toyFamily(Object.fromEntries(NAMES.map((name, at) => [name, toys[at]])));
    await run();
    for (const [at, { name, merged, change }] of edits.entries()) {
      const pins = propose(name, change, { README: `Edit ${at}` });
      if (merged) repos[name].git('merge', '--ff-only', pins[name]);
      const options = merged ? {} : { pins };
      expect(essence(await run(options))).toEqual(essence(await run({ ...options, useCache: false, home: scratch() })));
    }
  });
  await fc.assert(property, { seed: 6, numRuns: 4, endOnFailure: true });
});
