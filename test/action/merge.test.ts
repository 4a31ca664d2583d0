import { describe, expect, it } from 'vitest';
import { dealOut } from '../../src/action/matrix.js';
import { mergeResults, readResults } from '../../src/action/merge.js';
import type { Order } from '../../src/action/order.js';
import { row, run } from '../report/runs.js';
import { scratch } from '../support/scratch.js';

const projects = ['core', 'solo'].map((name) => {
  const { id, repo, uri, ref, why, commit, scala } = row(name);
  return { id, name, repo, uri, ref, why, commit, scala, build: true, changed: false };
});
const plan = { engine: 'built-in', subject: run([]).subject, projects, notes: [] };
const part = (name: string, fields = {}, whole = {}) =>
  run([row(name, fields)], { result: 'success', only: [name], ...whole });

async function merged(files: unknown[], only: string[] = []) {
  const order = { plan, only, at: 0 } as unknown as Order;
  const texts = files.map((file, at) => [`results/${at}.json`, typeof file === 'string' ? file : JSON.stringify(file)]);
  return mergeResults(order, await readResults(scratch(Object.fromEntries(texts)), order));
}

describe('merging the build jobs’ results', () => {
  it('is green when every project passed, and takes names and links from the plan', async () => {
    const result = await merged([part('core', { ref: 'other', log: 'https://other.example.test' }), part('solo')]);
    expect(result).toMatchObject({
      result: 'success',
      only: [],
      projects: [{ ref: '1.1.x', log: null }, { name: 'solo' }],
    });
    expect(await merged([part('core')], ['core'])).toMatchObject({ result: 'success', only: ['core'] });
  });

  it.each([
    ['a missing part', []],
    ['a project that was only listed', [part('solo', { status: 'listed' })]],
    ['a project that was built only for another part', [part('solo', {}, { only: ['core'] })]],
    ['another commit', [part('solo', { commit: 'b'.repeat(40) })]],
    ['another pull request', [part('solo', {}, { subject: { ...plan.subject, number: 1 } })]],
    ['a success with a failed row', [part('solo', { status: 'failed' })]],
    ['a pass beside a failure of the same project', [part('solo'), part('solo', { status: 'timed-out' })]],
    ['a field of the wrong kind', [part('solo', { tests: { passed: '<b>', failed: 0, skipped: 0 } })]],
    ['a file that is cut short', [part('solo'), '{"format":']],
  ])('is an error with %s', async (_, files) => {
    expect((await merged([part('core'), ...files])).result).toBe('error');
  });

  it('says when nothing was built on the change, which no part can tell', async () => {
    const changed = { ...plan, projects: [{ ...projects[0], changed: true }, projects[1]] };
    const order = { plan: changed, only: [], at: 0 } as unknown as Order;
    const { notes } = mergeResults(order, { results: [part('core'), part('solo')], refusals: [] });
    expect(notes).toEqual([expect.stringContaining('Nothing in the community depends on core')]);
  });

  describe('with no-regressions', () => {
    const three = [{ ...projects[0], changed: true }, projects[1], { ...projects[1], id: 'app', name: 'app' }];
    const order = {
      plan: { ...plan, require: 'no-regressions', projects: three },
      only: [],
      at: 0,
    } as unknown as Order;
    const coverage = { dependents: 0, tests: 0, uncounted: 0, unchecked: 0 };
    const onCore = { dependsOn: ['core'], rewired: [{ module: 'core', declared: null, used: '1', from: 'core' }] };
    const broken = { ...onCore, status: 'failed', phase: 'test', blame: 'already-broken' };
    const mergedWith = async (app: object) => {
      const results = [
        run([row('core'), row('app', app)], { result: 'success', only: ['core', 'app'], coverage }),
        part('solo', { status: 'listed' }, { coverage }),
      ];
      const files = results.map((result, at) => [`results/${at}.json`, JSON.stringify(result)]);
      return mergeResults(order, await readResults(scratch(Object.fromEntries(files)), order));
    };

    it('takes a spared project, an old failure and a last good commit', async () => {
      const old = { why: 'last-good', ref: 'v1.0.0', commit: 'b'.repeat(40) };
      expect(await mergedWith({ ...broken, ...old, tests: { passed: 4, failed: 1, skipped: 0 } })).toMatchObject({
        result: 'success',
        coverage: { dependents: 1, tests: 5, unchecked: 0 },
        projects: [{}, { status: 'listed' }, old],
      });
    });

    it('is inconclusive where no part has checked a dependent', async () => {
      expect((await mergedWith(broken)).result).toBe('inconclusive');
    });

    it.each([
      ['a regression', { ...broken, blame: 'regression' }],
      ['a failed proof', { ...broken, phase: 'rewire', tests: { passed: 1, failed: 0, skipped: 0 } }],
    ])('believes no success with %s', async (_, app) => {
      expect((await mergedWith(app)).result).toBe('error');
    });
  });

  it('has the worst verdict, and none without a result', async () => {
    expect((await merged([part('core', { status: 'failed' }, { result: 'failed' })])).result).toBe('failed');
    expect((await merged([part('core'), part('solo', {}, { result: 'inconclusive' })])).result).toBe('inconclusive');
    expect((await merged([])).result).toBe('error');
  });
});

it('deals groups out evenly', () => {
  const parts = dealOut([['a'], ['b', 'c', 'd'], ['e'], ['f']], 2);
  expect(parts.map((found) => found.projects.join(''))).toEqual(['bcd', 'aef']);
});
