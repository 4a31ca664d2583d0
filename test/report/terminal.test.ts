import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { showProgress } from '../../src/report/progress.js';
import { textReport } from '../../src/report/text.js';
import { BROKEN, row, run } from './runs.js';

describe('the terminal report', () => {
  it('has the table, each failure and the verdict', () => {
    const text = textReport(BROKEN);
    expect(text).toMatch(/^core +pull\/505\/head \(this pull request\) +c0ffee1 +passed: 212 tests, 48 s$/m);
    expect(text).toContain('app: regression: does not compile\n  not found: value greet\n  It blocks site.');
    expect(text).toContain(
      'The result is: FAILED · 1 dependent ran 0 tests on the change; 1 could not be checked\n1 failed, 1 blocked, 2 passed, 1 listed; 1 module rewired',
    );
  });

  it('lets no log steer the terminal', () => {
    expect(textReport(run([row('app', { status: 'failed', excerpt: '\x1b[2Ja\bb' })]))).toContain('\n  ab\n');
  });
});

describe('progress', () => {
  beforeEach(() => vi.useFakeTimers());
  afterEach(() => vi.useRealTimers());

  function watch(stream: object, ...views: ReturnType<typeof run>[]) {
    const writes: string[] = [];
    const progress = showProgress({ ...stream, write: (text) => writes.push(text) });
    for (const view of views) {
      progress.update(view);
      vi.advanceTimersByTime(400);
    }
    progress.stop();
    return writes;
  }

  it('is a plain line for each change off a terminal', () => {
    const compiling = run([row('io', { status: 'running', phase: 'compile' }), row('app', { status: 'queued' })]);
    const writes = watch({}, compiling, compiling, run([row('io', { cached: true })]));
    expect(writes).toEqual(['io: compiling\n', 'io: passed: cached\n']);
  });

  it('redraws no more lines than the terminal has, and clears them', () => {
    const rows = Array.from({ length: 1000 }, (_, at) => row(`p${at}`, { status: 'running' }));
    const writes = watch({ isTTY: true, rows: 6, columns: 40 }, run(rows));
    expect(writes[0]).toContain('p3: running\n0 of 1000 done');
    expect(writes.at(-1)).toBe('\x1b[5A\x1b[0J');
  });
});
