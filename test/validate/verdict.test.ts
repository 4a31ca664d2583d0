import { describe, expect, it } from 'vitest';
import { judge, overall } from '../../src/validate/verdict.js';

let builds = 0;
const evidence = (status, fields = {}) => ({ status, inputs: `inputs ${++builds}`, published: true, ...fields });
const passed = evidence('passed');
const tests = (...failedTests) => evidence('failed', { phase: 'test', failedTests });
const counted = (failed) => evidence('failed', { phase: 'test', tests: { passed: 1, failed, skipped: 0 } });
const compile = (published = false) => evidence('failed', { phase: 'compile', published });
const built = (before) => ({ kind: 'built', evidence: before });
const same = (before) => built({ ...before, inputs: 'same' });

describe('a project’s verdict', () => {
  it.each([
    ['a pass', passed, { kind: 'none' }, null, 'success'],
    ['a pass on a retry', evidence('passed', { blame: 'flaky' }), { kind: 'known-failure' }, 'flaky', 'success'],
    ['a pass where the baseline fails', passed, { kind: 'known-failure' }, 'fixed', 'success'],
    ['a listed project', evidence('listed'), { kind: 'none' }, null, 'success'],
    ['a failure without a baseline', compile(), { kind: 'none' }, null, 'failed'],
    ['a failure that the change cannot reach', compile(), { kind: 'same' }, 'already-broken', 'inconclusive'],
    ['a new failure', tests('a'), built(passed), 'regression', 'failed'],
    ['a failure by chance', { ...tests('a'), inputs: 'same' }, same(passed), 'flaky', 'inconclusive'],
    ['other failures by chance', { ...tests('a'), inputs: 'same' }, same(tests('b')), 'already-broken', 'inconclusive'],
    ['unknown inputs', { ...tests('a'), inputs: '' }, built({ ...passed, inputs: '' }), 'regression', 'failed'],
    ['the same failing tests', tests('a'), built(tests('a', 'b')), 'already-broken', 'inconclusive'],
    ['newly failing tests', tests('c'), built(tests('a', 'b')), 'regression', 'failed'],
    ['more failing tests without names', counted(2), built(counted(1)), 'regression', 'failed'],
    ['as many failing tests', counted(1), built(counted(1)), 'already-broken', 'inconclusive'],
    ['newly not compiling', compile(), built(tests('a')), 'regression', 'failed'],
    ['tests newly not compiling', compile(true), built(tests('a')), 'regression', 'failed'],
    ['a library that joins its tests in not compiling', compile(), built(compile(true)), 'regression', 'failed'],
    ['not compiling before either', compile(), built(compile()), 'already-broken', 'inconclusive'],
    ['getting further than before', tests('a'), built(compile()), 'already-broken', 'inconclusive'],
    ['a blocked baseline', compile(), built(evidence('blocked')), null, 'failed'],
    ['a baseline that timed out', compile(), built(evidence('timed-out')), null, 'inconclusive'],
    ['a baseline out of memory', compile(), built(evidence('error')), null, 'inconclusive'],
    ['a time-out', evidence('timed-out'), built(passed), null, 'inconclusive'],
    ['the machine’s trouble', evidence('error'), built(passed), null, 'inconclusive'],
    ['a blocked project', evidence('blocked'), { kind: 'none' }, null, 'inconclusive'],
  ])('%s', (_name, now, baseline, blame, verdict) => {
    expect(judge(now, baseline)).toMatchObject({ blame, verdict });
  });
});

it.each([
  [['success', 'success'], 'success'],
  [['success', 'inconclusive'], 'inconclusive'],
  [['inconclusive', 'failed', 'success'], 'failed'],
  [[], 'inconclusive'],
])('a run of %j is %s', (verdicts, expected) => {
  expect(overall(verdicts.map((verdict) => ({ verdict })))).toBe(expected);
});
