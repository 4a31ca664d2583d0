import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { traceBranches, traceChange } from '../../src/bisect/after-run.js';
import { bisect } from '../../src/bisect/bisect.js';
import { nextMove } from '../../src/bisect/search.js';
import { createMirrors } from '../../src/git/mirrors.js';
import { markdownReport } from '../../src/report/markdown.js';
import { createMachine } from '../../src/validate/machine.js';
import { runPlan } from '../../src/validate/run-plan.js';
import { plan } from '../../src/validate/validate.js';
import { cleanEnv, cli } from '../support/cli.js';
import { npmApp, npmLib } from '../support/npm-family.js';
import { makeRepo } from '../support/repos.js';
import { scratch } from '../support/scratch.js';
import { toyFamily, toyFile } from '../support/toy-family.js';
import { fail, type Toy, toySystem } from '../support/toy-system.js';

const communityFile = (projects: object[]) => join(scratch({ 'c.yml': JSON.stringify({ projects }) }), 'c.yml');

/** `lib` starts with the functions f and g. */
function family(others: Record<string, Toy> = { app: { needs: ['lib'], calls: ['f'] } }) {
  const { repos, home } = toyFamily({ lib: { defines: ['f', 'g'] }, ...others });
  const { lib } = repos;
  let count = 0;
  const version = (defines: string, more: Toy = {}) => toyFile({ produces: ['lib'], defines: [...defines], ...more });
  const commit = (defines?: string, more?: Toy) =>
    lib.commit({ ...(defines && version(defines, more)), [`${++count}`]: '' });
  async function search({ hook, good = lib.first, bad = 'main', only } = {}) {
    const steps = [];
    const watch = (step, context) => steps.push(`${step} ${context.project.name}`) && hook?.(step, context);
    const config = communityFile(Object.entries(repos).map(([name, { dir }]) => ({ name, uri: dir })));
    const options = { config, env: cleanEnv(), home, downloadsDir: scratch(), systems: [toySystem(watch)] };
    const sources = createMirrors({ root: join(home, 'mirrors'), env: options.env, allowLocal: true });
    const services = { machine: createMachine(options.env, options), sources, signal: new AbortController().signal };
    return { ...(await bisect({ plan: await plan(options), name: 'lib', good, bad, only }, services)), steps };
  }
  /** Validates, and then searches as the App and the Action do. */
  async function trace(how, { trigger, file } = {}) {
    const projects = Object.entries(repos).map(([name, { dir }]) => ({ name, uri: dir }));
    const config = join(scratch({ 'c.yml': JSON.stringify({ projects, ...file }) }), 'c.yml');
    const steps = [];
    const options = { config, env: cleanEnv(), home, systems: [toySystem((step) => steps.push(step))], pins: trigger };
    const sources = createMirrors({ root: join(home, 'mirrors'), env: options.env, allowLocal: true });
    const services = { machine: createMachine(options.env, options), sources, signal: new AbortController().signal };
    const pinned = await plan(options);
    const planned = {
      ...pinned,
      projects: pinned.projects.map((one) => (one.changed ? { ...one, why: 'pull-request' } : one)),
    };
    const result = await runPlan(planned, services);
    steps.length = 0;
    return { ...(await how(planned, result, services)), steps };
  }
  return { repos, lib, commit, version, search, trace };
}

describe('bisect', () => {
  it('finds one commit among 1,000 with about a dozen builds of only what broke', async () => {
    const { lib, version, search } = family({
      middle: { needs: ['lib'] },
      app: { needs: ['middle', 'lib'], calls: ['f'] },
      fine: { needs: ['lib'], calls: ['g'] },
      apart: {},
    });
    const stream = Array.from({ length: 1000 }, (_, at) => {
      const content = version(at < 613 ? 'fg' : 'g', { origin: `${at}` })['toy.json'];
      const head = `commit refs/heads/long\ncommitter test <test@example.test> ${at} +0000\ndata ${`${at}`.length}\n${at}\n`;
      return `${head}${at === 0 ? `from ${lib.first}\n` : ''}M 644 inline toy.json\ndata ${content.length}\n${content}\n`;
    });
    execFileSync('git', ['fast-import', '--quiet'], { cwd: lib.dir, input: stream.join('') });
    const { commit, subjects, broken, builds, steps, notes } = await search({ bad: 'long' });
    expect(subjects[commit]).toBe('613');
    expect({ broken, notes }).toEqual({ broken: ['app'], notes: ['app: f is not defined.'] });
    expect(builds).toBeLessThanOrEqual(13);
    const unwanted = steps.filter((step) => /^test (lib|apart)|^publish (fine|apart)/.test(step));
    expect(unwanted).toEqual(['publish fine']);
  });

  it('steps round commits that do not build, and lists them where they hide the answer', async () => {
    const { commit, search } = family();
    const unbuildable = { broken: ['only'] };
    const [, , , culprit] = [commit('fg', unbuildable), commit(), commit('fg'), commit('g'), commit('g', unbuildable)];
    commit('g');
    expect(await search()).toMatchObject({ commit: culprit, candidates: [culprit] });
    const good = commit('fg');
    const hidden = [commit('fg', unbuildable), commit('g', unbuildable), commit('g')];
    commit();
    expect(await search({ good })).toMatchObject({ commit: null, candidates: hidden, broken: ['app'] });
  });

  it('looks inside a merge', async () => {
    const { lib, commit, search } = family();
    lib.git('checkout', '-qb', 'side');
    const [, culprit] = [commit(), commit('g'), commit()];
    lib.git('checkout', '-q', 'main');
    commit();
    lib.git('merge', '-q', '--no-edit', 'side');
    commit();
    expect(await search()).toMatchObject({
      commit: culprit,
      notes: expect.arrayContaining([expect.stringMatching(/merge/)]),
    });
  });

  it('names a merge whose sides are good alone', async () => {
    const { lib, commit, search } = family();
    lib.branch('side', { side: '' });
    commit();
    lib.git('merge', '-q', '--no-commit', 'side');
    const merge = commit('g');
    expect((await search()).commit).toBe(merge);
  });

  it.each([
    ['a new failure beside an old one', { tests: { old: false, fresh: 'f' } }],
    ['tests that are skipped', { optional: { fresh: 'f' } }],
  ])('finds %s', async (_name, toy) => {
    const { commit, search } = family({ app: { needs: ['lib'], ...toy } });
    const [, culprit] = [commit(), commit('g'), commit(), commit()];
    expect(await search()).toMatchObject({ commit: culprit, broken: ['app'] });
  });

  it('is not misled by a test that fails by chance', async () => {
    const { commit, search } = family({ app: { needs: ['lib'], tests: { works: 'f' } } });
    const commits = ['fg1', 'fg2', 'fg3', 'fg4', 'fg5', 'g', 'g1'].map((defines) => commit(defines));
    let runs = 0;
    const counts = { passed: 0, failed: 1, skipped: 0 };
    // The first three runs are those of the two ends.
    const hook = (step) =>
      step === 'test' && ++runs === 4 && fail({ phase: 'test', summary: 'Bad luck.', failedTests: ['works'], counts });
    expect((await search({ hook })).commit).toBe(commits[5]);
  });

  it('finds where a project breaks itself, if it is named', async () => {
    const { commit, search } = family();
    const good = commit('fg', { tests: { works: true, dropped: true } });
    const [, , culprit] = [commit('fg'), commit(), commit('fg', { tests: { works: false } }), commit()];
    expect(await search({ good, only: ['lib'] })).toMatchObject({ commit: culprit, broken: ['lib'] });
  });

  it('checks both ends, and gives no answer where they do not differ', async () => {
    const { lib, commit, search } = family();
    const [fine, broken, stillBroken] = [commit(), commit('g'), commit()];
    const nothing = { commit: null, candidates: [], broken: [] };
    expect(await search({ bad: fine })).toMatchObject(nothing);
    const { notes, ...found } = await search({ good: broken, bad: stillBroken });
    expect(found).toMatchObject(nothing);
    expect(notes.join()).toContain(`At ${broken}, app does not pass: f is not defined.`);
    await expect(search({ good: 'main', bad: lib.first })).rejects.toThrow('older commit first');
    await expect(search({ good: 'main', bad: 'main' })).rejects.toThrow('the same commit');
    await expect(search({ good: 'main~2', bad: 'main' })).rejects.toThrow('git rev-parse main~2');
    commit('g', { broken: ['only'] });
    expect((await search()).notes.join()).toContain('At main, lib does not pass');
  });

  it('does not guess where GOOD is a branch that mended an older break', async () => {
    const { lib, commit, version, search } = family();
    commit('g');
    lib.branch('mended', version('fg'));
    commit();
    expect(await search({ good: 'mended' })).toMatchObject({
      commit: null,
      notes: [expect.stringMatching(/not good either/)],
    });
  });

  it('passes over an earlier break that was mended, and names one that only changed its form', async () => {
    const { commit, search } = family({ app: { needs: ['lib'], calls: ['g'], tests: { works: 'f' } } });
    const commits = ['fg1', 'fg2', 'f', 'f1', 'fg3', 'g'].map((defines) => commit(defines));
    expect((await search()).commit).toBe(commits[5]);
    const [good, first] = [commit('fg'), commit('h'), commit(), commit('g')];
    expect((await search({ good })).commit).toBe(first);
  });

  it('searches a branch after the merge that brought GOOD into it', async () => {
    const { lib, commit, search } = family({ app: { needs: ['lib'], calls: ['f', 'h'] } });
    lib.git('checkout', '-qb', 'change');
    for (const _ of [1, 2, 3, 4]) commit();
    lib.git('checkout', '-q', 'main');
    const good = commit('fgh');
    lib.git('checkout', '-q', 'change');
    lib.git('merge', '-q', '--no-edit', 'main');
    const [culprit] = [commit('gh'), commit()];
    expect((await search({ good, bad: 'change' })).commit).toBe(culprit);
    lib.git('checkout', '-q', 'main');
    lib.git('merge', '-q', '--no-edit', '--no-ff', 'change');
    expect((await search({ good })).commit).toBe(culprit);
  });
});

describe('after a run', () => {
  it('a change’s commits are searched, and their messages stay text', async () => {
    const { lib, commit, version, trace } = family();
    lib.git('checkout', '-qb', 'change');
    const [, culprit] = [commit(), lib.commit(version('g'), 'Drop <b>f</b> for @someone'), commit()];
    lib.git('checkout', '-q', 'main');
    const run = await trace(traceChange, { trigger: { lib: 'change' } });
    expect(run).toMatchObject({ result: 'failed', culprits: [{ name: 'lib', commit: culprit, broken: ['app'] }] });
    expect(markdownReport(run)).toContain(`first breaks app is ${culprit.slice(0, 12)} Drop &#60;b`);
    expect((await trace(traceChange, { trigger: { lib: lib.first } })).culprits[0].notes.join()).toContain(
      'no regression',
    );
  });

  it('a break of the branches is traced to the upstream or the dependent, once', async () => {
    const { repos, commit, trace } = family();
    expect((await trace(traceBranches)).culprits).toBeUndefined();
    const [, upstream] = [commit(), commit('g'), commit()];
    repos.app.commit({ harmless: '' });
    expect((await trace(traceBranches)).culprits).toMatchObject([{ name: 'lib', commit: upstream, broken: ['app'] }]);
    commit();
    expect(await trace(traceBranches)).toMatchObject({ culprits: [{ commit: upstream }], steps: [] });
    commit('fg');
    expect((await trace(traceBranches)).culprits).toBeUndefined();
    commit();
    const own = repos.app.commit(toyFile({ needs: ['lib'], calls: ['h'] }));
    repos.app.commit({ later: '' });
    expect((await trace(traceBranches)).culprits).toMatchObject([{ name: 'app', commit: own, broken: ['app'] }]);
  });
});

it('always ends with the first bad commit among its candidates, and alone if its neighbour builds', () => {
  const history = fc.tuple(fc.array(fc.boolean(), { minLength: 1, maxLength: 12 }), fc.nat());
  const holds = ([builds, seed]) => {
    const line = builds.map((_, at) => `${at}`);
    const [first, last] = [seed % line.length, line.length - 1];
    const findings = new Map([[line[last], 'bad']]);
    let move = nextMove(line, findings);
    for (; 'try' in move; move = nextMove(line, findings)) {
      findings.set(move.try, !builds[move.try] ? 'unusable' : Number(move.try) < first ? 'good' : 'bad');
    }
    const isDecidable = (builds[first] || first === last) && (first === 0 || builds[first - 1]);
    return move.candidates.includes(`${first}`) && (move.candidates.length === 1) === isDecidable;
  };
  fc.assert(fc.property(history, holds), { seed: 1, numRuns: 500 });
});

it('is a command, with real npm builds', async () => {
  const lib = makeRepo(npmLib('lib'));
  const culprit = lib.commit(npmLib('lib', { exports: 'hail' }), 'Rename greet');
  lib.commit({ 'README.md': 'More' });
  const app = makeRepo(npmApp('app', { needs: ['lib'] }));
  const projects = [
    { name: 'lib', uri: lib.dir },
    { name: 'app', uri: app.dir },
  ];
  const config = join(scratch({ 'c.yml': JSON.stringify({ projects, confirm: 0, retries: 0 }) }), 'c.yml');
  const { exitCode, stdout, stderr } = await cli(['bisect', 'lib', `${lib.first}..main`, '--config', config]);
  expect(stdout).toContain(`The commit of lib that first breaks app is ${culprit} Rename greet`);
  expect(stderr).toContain('2 commits left. Trying');
  expect(exitCode).toBe(0);
  const wrong = await cli(['bisect', 'lib', 'main', '--config', config, '--json']);
  expect([wrong.exitCode, JSON.parse(wrong.stdout).commit]).toEqual([2, null]);
  expect(wrong.stderr).toContain('Write GOOD..BAD');
});
