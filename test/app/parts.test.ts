import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { missingFrom, readManifest } from '../../src/app/github/registration.js';
import { askedPause } from '../../src/app/github/retry.js';
import { recordHealth } from '../../src/app/health/record.js';
import { findFirstError, PART_BYTES, readPart } from '../../src/app/http/log-file.js';
import { createFairSlots } from '../../src/app/runs/fair-slots.js';
import { newRun } from '../../src/app/runs/run.js';
import { openDatabase } from '../../src/app/store/database.js';
import { MIGRATIONS } from '../../src/app/store/migrations.js';
import { openAppStore } from '../../src/app/store/store.js';
import { SIGNALS, standingOf } from '../../src/bot/standing.js';
import { annotationsOf } from '../../src/github/checks.js';
import { row, run } from '../report/runs.js';
import { scratch } from '../support/scratch.js';

const never = new AbortController().signal;
const logWith = (text: string) => join(scratch({ log: text }), 'log');

describe('the database', () => {
  const FIRST = 'CREATE TABLE t (a); INSERT INTO t VALUES (1)';

  test('migrates step by step, undoes a step that fails, and refuses a newer version', () => {
    const file = join(scratch(), 'app.db');
    openDatabase(file, [FIRST]).close();
    expect(() => openDatabase(file, [FIRST, 'INSERT INTO t VALUES (2); nonsense'])).toThrow('cannot be opened');
    const db = openDatabase(file, [FIRST, 'INSERT INTO t VALUES (3)']);
    expect(db.all('SELECT a FROM t')).toEqual([{ a: 1 }, { a: 3 }]);
    db.close();
    expect(() => openDatabase(file, [FIRST])).toThrow('has version 2, and this release knows 1');
  });

  test('of the first release opens whole, and follows a rename', () => {
    const file = join(scratch(), 'app.db');
    const target = { repo: 'a/b', number: 1, installation: 1 };
    const stored = newRun('r', { askedAt: '', pins: {}, only: [], noCache: false, deploy: false, notes: [], target });
    const event = { kind: 'changed', action: 'opened', head: 'c', at: '', target };
    const memory = {
      pins: { io: 'next' },
      approvals: [{ repo: 'a/b', number: 1, commit: 'c' }],
      lastCommand: 7,
      closed: false,
    };
    const old = openDatabase(file, MIGRATIONS.slice(0, 1));
    old.run("INSERT INTO runs VALUES (1, 'r', 'a/b#1', 'a/b', 'c', 'queued', 0, 5, ?)", JSON.stringify(stored));
    old.run("INSERT INTO events VALUES (1, 'guid', 'a/b#1', NULL, ?, 5, 0)", JSON.stringify(event));
    old.run("INSERT INTO targets VALUES ('a/b#1', ?), ('a/bc#1', '{\"lastCommand\":9}')", JSON.stringify(memory));
    old.run("INSERT INTO companions VALUES ('a/io#2', 'a/b#1', 'seen')");
    old.run("INSERT INTO marks VALUES ('caught-up', 42)");
    old.close();

    const { runs, inbox, targets, communities, landings, noteName } = openAppStore(file);
    expect([runs.latest('a/b#1'), inbox.next('a/b#1')?.event, targets.memory('a/b#1')]).toEqual([
      stored,
      event,
      memory,
    ]);
    expect([targets.dependentsOf('a/io#2'), inbox.caughtUpAt]).toEqual([[{ target: 'a/b#1', seen: 'seen' }], 42]);
    expect([communities.all(), landings.pending()]).toEqual([[], []]);

    noteName(5, 'a/b');
    noteName(5, 'a/New');
    expect(runs.latestOn('a/new', 'c')).toMatchObject([{ id: 'r', target: { repo: 'a/New' } }]);
    expect(targets.memory('a/new#1')).toMatchObject({ pins: memory.pins, approvals: [{ repo: 'a/New' }] });
    expect([inbox.waiting(), targets.memory('a/bc#1').lastCommand]).toEqual([['a/new#1'], 9]);
  });

  test('says what to do about a damaged file', () => {
    expect(() => openDatabase(logWith('not a database'.repeat(100)))).toThrow('can be moved away');
  });

  test('forgets old runs, except unfinished ones and the last of an open pull request', () => {
    const { runs, targets } = openAppStore(join(scratch(), 'app.db'));
    const request = { askedAt: '', pins: {}, only: [], noCache: false, deploy: false, notes: [] };
    const ids = Object.entries({ old: 1, last: 1, closed: 2, queued: 3 }).map(([id, number]) => {
      runs.add({
        ...newRun(id, { ...request, target: { repo: 'a/b', number, installation: 1 } }),
        state: id === 'queued' ? id : 'done',
      });
      return id;
    });
    for (const target of ['a/b#2', 'a/b#3']) targets.remember(target, { closed: true });
    runs.forgetBefore(Date.now() + 1);
    targets.forgetClosed();
    expect(ids.filter((id) => runs.get(id))).toEqual(['last', 'queued']);
    expect(['a/b#2', 'a/b#3'].map((target) => targets.memory(target).closed)).toEqual([false, true]);
  });
});

test.each([
  [403, { 'retry-after': '5' }, 5000],
  [429, {}, 60_000],
  [502, {}, 0],
])('after a %i with the headers %j, GitHub is left alone for %i ms', (status, headers, pause) => {
  expect(askedPause(new Error('Ours', { cause: { status, response: { headers } } }))).toBe(pause);
});

test('an App that was registered for the first release is told what it lacks', () => {
  const { default_events: events, default_permissions: permissions } = readManifest();
  expect(missingFrom({ events, permissions })).toEqual([]);
  expect(
    missingFrom({
      events: events.filter((event) => event !== 'push'),
      permissions: { ...permissions, issues: 'read' },
    }),
  ).toEqual(['the event "push"', 'the permission "issues: write"']);
});

test('only a branch’s flaky tests are kept against the branch', () => {
  const store = openAppStore(join(scratch(), 'app.db'));
  store.communities.register({ keeper: 'a/b', installation: 1, private: false, members: [] } as any);
  const rows = (['base-branch', 'pin', 'depends-on', 'pull-request'] as const).map((why) =>
    row(why, { why, blame: 'flaky', failedTests: ['waits'] }),
  );
  const plan = { projects: rows.map(({ id, why }) => ({ id, changed: why === 'pull-request' })) };
  const target = { repo: 'a/b', number: 1, installation: 1 };
  recordHealth(store, { id: 'r', keeper: 'a/b', target, view: run(rows), plan, createdAt: 1 } as any);
  expect(store.communities.flakes('a/b')).toMatchObject([{ project: 'base-branch', test: 'waits' }]);
});

test('a free slot goes to the repository that holds fewest, and never to a cancelled run', async () => {
  const slots = createFairSlots(2);
  const started: string[] = [];
  const ends = new Map<string, () => void>();
  const take = (name: string, signal = never) =>
    slots(name[0]!, signal, () => new Promise<void>((end) => started.push(name) && ends.set(name, end)));
  const abort = new AbortController();
  const [first, , , cancelled] = [take('a1'), take('a2'), take('a3'), take('c1', abort.signal), take('b1')];
  abort.abort();
  await expect(cancelled).rejects.toThrow();
  ends.get('a1')!();
  await first;
  await expect.poll(() => started).toEqual(['a1', 'a2', 'b1']);
});

describe('reading a log', () => {
  test('its parts add up to the whole', async () => {
    const line = fc.tuple(fc.constantFrom('x', 'é', '✓ ', ''), fc.nat(9000)).map(([unit, count]) => unit.repeat(count));
    const property = fc.asyncProperty(fc.array(line, { maxLength: 60, size: 'max' }), async (lines) => {
      const file = logWith(lines.join('\n'));
      let part = await readPart(file, 0);
      let { text } = part;
      while (part.to < part.size) {
        part = await readPart(file, part.to);
        text += part.text;
      }
      return text === lines.join('\n');
    });
    await fc.assert(property, { seed: 4, numRuns: 30 });
  });

  test('a line without an end waits while the log grows, unless it fills a part', async () => {
    expect(await readPart(logWith('one\ntw'), 0, { growing: true })).toMatchObject({ text: 'one\n', to: 4 });
    const huge = logWith(`${'x'.repeat(PART_BYTES + 100)}\nnext\n`);
    const first = await readPart(huge, 0, { growing: true });
    expect((await readPart(huge, first.to)).text).toMatch(/next\n$/);
  });

  test('the first error is found through colours and across parts', async () => {
    const calm = 'compiling ErrorHandler.scala: 0 errors\n'.repeat(Math.floor((3 * PART_BYTES) / 39));
    expect(await findFirstError(logWith(`${calm}[\x1b[31merror\x1b[0m] a\n[error] b\n`), never)).toBe(calm.length);
    expect(await findFirstError(logWith(calm), never)).toBeUndefined();
  });
});

describe('a check run', () => {
  test('is never satisfied by a cancelled or failed run, or by bad input', () => {
    const problem = (kind: 'input' | 'machine') => ({ result: 'error', problem: { kind, message: '' } }) as const;
    const runs = [
      { result: 'inconclusive' },
      problem('machine'),
      problem('input'),
      { result: 'failed' },
      { result: 'cancelled' },
    ] as const;
    const conclusions = (allow: boolean) =>
      runs.map((fields) => SIGNALS[standingOf(run([], fields), { allowInconclusive: allow })].check);
    expect(conclusions(false)).toEqual(['failure', 'failure', 'failure', 'failure', 'cancelled']);
    expect(conclusions(true)).toEqual(['neutral', 'neutral', 'failure', 'failure', 'cancelled']);
    const afterRegression = run([row('app', { status: 'failed', blame: 'regression' })], problem('machine'));
    expect(standingOf(afterRegression, { allowInconclusive: true })).toBe('unproven');
  });

  test('annotates only the pull request’s own files, once each, 50 at most', () => {
    const at = (path: string, line = 1) => ({ path, line, message: 'no' });
    const own = row('core', { why: 'pull-request', diagnostics: [at('A.scala'), at('../B.scala'), at('/C.scala')] });
    const sibling = row('app', { diagnostics: [at('D.scala')] });
    expect(annotationsOf(run([own, own, sibling])).map(({ path }) => path)).toEqual(['A.scala']);
    const many = { ...own, diagnostics: Array.from({ length: 80 }, (_, index) => at('A.scala', index)) };
    expect(annotationsOf(run([many]))).toHaveLength(50);
  });
});
