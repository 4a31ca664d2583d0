import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { pullKey } from '../../src/bot/events.js';
import { issueAfter } from '../../src/bot/health/issue.js';
import { landingOf } from '../../src/bot/landing.js';
import { numbersInGroup } from '../../src/bot/merge-queue.js';
import { stampedUrl, successorIn } from '../../src/bot/stamp.js';
import { row, run } from '../report/runs.js';

describe('the companions check', () => {
  /** As in `1>2 2>1`. Numbers from 7 up are merged, and 6 is closed. */
  function landing(edges: string, subjects = [1]) {
    const pull = (number: number): any => ({
      repo: 'a/b',
      number,
      state: number > 6 ? 'merged' : number === 6 ? 'closed' : 'open',
    });
    const graph = new Map<string, any[]>();
    for (const [from, to] of edges.split(' ').map((edge) => edge.split('>').map(Number))) {
      graph.set(pullKey(pull(from!)), [...(graph.get(pullKey(pull(from!))) ?? []), pull(to!)]);
    }
    const { state, title } = landingOf(subjects.map(pull), graph);
    return [state, ...(title.match(/#\d/g) ?? [])].join(' ');
  }

  test.each([
    ['1>7', 'success'],
    ['1>1', 'success'],
    ['1>2 2>3', 'pending #2 #3'],
    ['1>2 2>3 3>1', 'success #2 #3'],
    ['1>2 2>1 2>3', 'pending #3'],
    ['1>2 2>3 3>2', 'pending #2 #3'],
    ['1>2 2>1 2>6', 'failure #6'],
  ])('for %s is %s', (edges, expected) => expect(landing(edges)).toBe(expected));

  test('of a merge group does not let one pull request’s cycle excuse another', () => {
    expect(landing('1>3 2>4 4>2', [1, 2])).toBe('pending #3');
  });
});

test('a merge group holds the pull requests ahead of it, and no others of the queue', () => {
  const [main, a, b, c] = ['0', 'a', 'b', 'c'].map((digit) => digit.repeat(40));
  const branch = (number: number, on?: string) => `gh-readonly-queue/release/pr-9/pr-${number}-${on}`;
  const branches = new Map([
    [a!, branch(1, main)],
    [b!, branch(2, a)],
    [c!, branch(3, b)],
  ]);
  expect(numbersInGroup({ ref: branch(2, a), baseCommit: main } as any, branches)).toEqual([2, 1]);
});

test('whatever the order of writes, the last word of the run that was asked for last is found', () => {
  const property = fc.property(fc.array(fc.integer({ min: 1, max: 5 }), { minLength: 1 }), (times) => {
    const history = times.map((askedAt): any => ({
      url: stampedUrl('https://example.test/run', { askedAt, frame: 'ab' }),
    }));
    const latest = Math.max(...times);
    return successorIn(history, 0) === history[times.indexOf(latest)] && !successorIn(history, latest);
  });
  fc.assert(property, { seed: 3 });
});

describe('the issue about the branches', () => {
  const FAILS = { status: 'failed', phase: 'test' };
  const next = (issue: any, at: number, rows: Record<string, object>, whole = {}) => {
    const projects = Object.entries(rows).map(([name, fields]) => row(name, fields));
    const planned = projects.map((project) => ({ ...project, build: true, changed: false }));
    return issueAfter(issue, { at, run: run(projects, whole), planned }, { serverUrl: 'https://example.test' });
  };
  const opened = next(undefined, 2, { io: {}, app: FAILS })!;

  test.each([
    { status: 'blocked' },
    { status: 'listed' },
    { status: 'error' },
    { why: 'last-good' },
    { ...FAILS, blame: 'flaky' },
  ])('stays open while the project is %j', (fields) =>
    expect(next(opened, 3, { io: {}, app: fields })).toMatchObject({ open: true, title: opened.title }),
  );

  test.each([{ status: 'blocked' }, { status: 'error' }, { ...FAILS, blame: 'flaky' }])(
    'does not open for %j',
    (fields) => expect(next(undefined, 3, { app: fields })).toBeUndefined(),
  );

  test('closes when the project passes or leaves, but not for an older, partial or cancelled run', () => {
    expect([next(opened, 3, { app: {} })?.open, next(opened, 3, { io: {} })?.open]).toEqual([false, false]);
    expect(next(opened, 1, { app: {} })).toBeUndefined();
    for (const whole of [{ only: ['app'] }, { result: 'cancelled' }])
      expect(next(opened, 3, { app: {} }, whole)).toBeUndefined();
  });

  test('that was closed by hand opens again only for a new break', () => {
    const closed = { ...opened, open: false, body: opened.body.replaceAll('\n', '\r\n') };
    expect([next(closed, 3, { app: FAILS })?.open, next(closed, 3, { io: FAILS, app: FAILS })?.open]).toEqual([
      false,
      true,
    ]);
  });

  test('keeps names as text, and fits with 2,000 broken projects', () => {
    const names = Array.from({ length: 2000 }, (_, index) => `@team--><b>${index}`);
    const { title, body } = next(undefined, 1, Object.fromEntries(names.map((name) => [name, FAILS])))!;
    expect([
      title.length < 256,
      Buffer.byteLength(body) < 65_536,
      body.split('###')[0]!.includes('@team'),
      body.split('###')[0]!.includes('<b>0'),
    ]).toEqual([true, true, false, false]);
  });
});
