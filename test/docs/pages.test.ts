import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { rowWords } from '../../src/report/wording.js';
import { SYSTEM_KEYS } from '../../src/systems/index.js';
import { load } from '../community/world.js';
import { row } from '../report/runs.js';
import { ROOT } from '../support/tools.js';

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const filesIn = (folder: string, ending: string) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((path) => path.endsWith(ending))
    .map((path) => join(folder, path));
const withoutCode = (text: string) => text.replace(/```.*?```/gs, '');
const PAGES = ['README.md', ...filesIn('docs', '.md')];

describe('"The row says X: do Y"', () => {
  const quotesIn = (text: string) =>
    [...text.matchAll(/^\| (`.*?) \|/gm)].flatMap(([, cell]) => [...cell.matchAll(/`(.+?)`/g)].map(([, one]) => one));
  const patternOf = (quote: string) => new RegExp(quote.replace(/[.*+?^${}()|[\]\\]/g, '\\$&').replaceAll('…', '.+'));
  const page = read('docs/troubleshooting.md');
  const column = quotesIn(page.split('\n## ').find((section) => section.startsWith('The Result column')));

  const phases = ['checkout', 'extract', 'compile', 'rewire', 'test'];
  const causes = ['out-of-memory', 'disk-full', 'download', 'tool', 'merge-conflict'];
  const cells = [
    ...phases.map((phase) => ({ status: 'failed', phase })),
    ...causes.map((cause) => ({ status: 'error', cause })),
    ...['regression', 'already-broken', 'flaky', 'fixed'].map((blame) => ({ blame, tested: true })),
    { status: 'error', phase: 'rewire', cause: 'tool' },
    { status: 'failed', phase: 'test', tests: { passed: 0, failed: 2, skipped: 0 } },
    { status: 'failed', phase: 'test', tests: { passed: 0, failed: 0, skipped: 2 } },
    { status: 'failed', confirming: true },
    { status: 'blocked', blockedBy: ['core'] },
    { status: 'timed-out', phase: 'test' },
    { status: 'timed-out' },
    { cached: true, why: 'last-good' },
    { rewired: [{ proof: 'experiment' }] },
  ].map((fields) => rowWords(row('app', fields)));

  it('quotes the Result column as it is rendered, and leaves out no kind of trouble', () => {
    expect(column.filter((quote) => !cells.some((cell) => patternOf(quote).test(cell)))).toEqual([]);
    expect(cells.filter((cell) => !column.some((quote) => patternOf(quote).test(cell)))).toEqual([]);
  });

  it('quotes only messages that the product has', () => {
    const code = filesIn('src', '.ts').flatMap((path) => read(path).split('\n'));
    const lines = code.filter((line) => !/^\s*(\/\/|\/?\*)/.test(line));
    const messages = quotesIn(page).filter((quote) => !column.includes(quote));
    expect(messages.length).toBeGreaterThan(20);
    const isSaid = (pattern: RegExp) => lines.some((line) => pattern.test(line));
    expect(messages.filter((quote) => !isSaid(patternOf(quote.replace(/^…/, ''))))).toEqual([]);
  });
});

it.each(PAGES)('%s links only to files and headings that exist', (page) => {
  const anchorsOf = (path: string) =>
    [...withoutCode(read(path)).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const links = [...withoutCode(read(page)).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)];
  const dead = links.filter(([, file, anchor]) => {
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, path)) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(dead.map(([link]) => link)).toEqual([]);
});

it('shows only community files that are accepted', async () => {
  const examples = PAGES.flatMap((page) => [...read(page).matchAll(/```yaml\n(projects:.*?)```/gs)]);
  expect(examples.length).toBeGreaterThan(10);
  for (const [, yaml] of examples) expect((await load(yaml, {}, { systems: SYSTEM_KEYS })).projects).not.toEqual([]);
});
