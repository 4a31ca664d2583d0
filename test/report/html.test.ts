import { expect, test } from 'vitest';
import { htmlGraph } from '../../src/report/html-graph.js';
import { logLines } from '../../src/report/html-log.js';
import { runPage } from '../../src/report/html-run.js';
import type { RunView } from '../../src/result/result.js';
import { row, run } from './runs.js';

const pageOf = (view: RunView) =>
  runPage({ id: 'id', run: view, serverUrl: 'https://github.com', hasFile: true, awaiting: [], now: 0 });

test('text from projects stays text on the page', () => {
  const text = `"'><img src=x>`;
  const startedAt = '2026-01-01T00:00:00Z';
  const fields = { ref: text, repo: text, summary: text, excerpt: text, notes: [text], failedTests: [text], log: text };
  const rows = [
    row(text, { ...fields, status: 'failed', phase: 'test', startedAt }),
    row('app', { dependsOn: [text] }),
  ];
  const page = pageOf(run(rows, { problem: { kind: 'input', message: text } }));
  expect(page).toContain('&#34;&#39;&#62;&#60;img src=x&#62;');
  expect(page).not.toContain('<img');
});

test('a partial success does not look like the whole', () => {
  expect(pageOf(run([row('io')], { result: 'success', only: ['io'] }))).toMatch(/verdict partial.*only io/);
});

test('the graph drops implied arrows, draws a cycle, and shows the failures of a large run', () => {
  const arrows = (needs: Record<string, string[]>) =>
    htmlGraph(Object.entries(needs).map(([name, dependsOn]) => row(name, { dependsOn })))?.markup.match(/<polyline/g)
      ?.length;
  expect(arrows({ a: [], b: ['a'], c: ['a', 'b'] })).toBe(2);
  expect(arrows({ a: ['b'], b: ['a'] })).toBe(2);
  expect(arrows({ a: [] })).toBeUndefined();
  const many = Array.from({ length: 500 }, (_, index) =>
    row(`p${index}`, { dependsOn: index ? ['p0'] : [], status: index === 499 ? 'failed' : 'passed' }),
  );
  expect(htmlGraph(many)!.markup).toMatch(/p499.*Showing 50 of 500/s);
});

test('a log keeps its colours across lines, and none of its markup or links', () => {
  const log =
    '\x1b[1;32mone\ntwo\x1b[0m <b>\r\n10%\r100%\n\x1b[38;5;196m[error]\x1b[0m \x1b]8;;javascript:x\x07here\x1b]8;;\x07\n';
  const lines = logLines(log, 3).markup.split('</div>');
  expect(lines).toEqual([
    '<div><span class="ansi-green ansi-bold">one</span>',
    '<div><span class="ansi-green ansi-bold">two</span> &#60;b&#62;',
    '<div>100%',
    '<div class="error" id="first-error"><span class="ansi-red">[error]</span> here',
    '',
  ]);
});
