import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { fromMarkdown } from 'mdast-util-from-markdown';
import { describe, expect, it } from 'vitest';
import { COMMENT_BYTES, markdownReport } from '../../src/report/markdown.js';
import { shellWords } from '../../src/support/words.js';
import { BROKEN, COMMIT, row, run } from './runs.js';

describe('the comment', () => {
  it('has the shape that people know', () => {
    const text = markdownReport(BROKEN, { restartUrl: 'https://ci.example.test/r', dbuildFile: 'build {}' });
    expect(text.split('\n').slice(0, 12)).toEqual([
      `Checked acme/core@${COMMIT} in a build of 4 projects, against Scala 2.13.16, using the built-in engine:`,
      '',
      '| Project | Reference | Commit | Result |',
      '| :-- | :-- | :-- | :-- |',
      `| io | [1.1.x](https://github.com/acme/io/tree/1.1.x) | acme/io@${COMMIT} | ✅ cached |`,
      `| core | [pull/505/head](https://github.com/acme/core/pull/505) | acme/core@${COMMIT} | ✅ 212 tests, 48 s |`,
      `| app | [1.1.x](https://github.com/acme/app/tree/1.1.x) | acme/app@${COMMIT} | ❌ regression: does not compile |`,
      `| site | [1.1.x](https://github.com/acme/site/tree/1.1.x) | acme/site@${COMMIT} | ⛔ blocked by app |`,
      '| website | [1.1.x](https://github.com/acme/website/tree/1.1.x) | | |',
      '',
      '❌ The result is: **FAILED** · 1 dependent ran 0 tests on the change; 1 could not be checked',
      '([restart](https://ci.example.test/r)) or comment `/restart`',
    ]);
    for (const part of [
      'not found: value greet',
      'It blocks site.',
      `dbuild-validator checkout ${BROKEN.uuid} app app-debug`,
      'dbuild-validator checkout validation.dbuild app app-debug',
      '- core: this pull request',
      '| core | com.acme:io_2.13 | 1.0.0 | 1.0.0-x | io |',
      'p0 --> p1',
      '```hocon\nbuild {}\n```',
    ]) {
      expect(text).toContain(part);
    }
  });

  it('shows every state, and no tick for a partial run', () => {
    const rows = [row('io'), row('core', { status: 'running', phase: 'test' })];
    expect(markdownReport(run(rows, { result: 'running' }))).toMatch(/⏳ testing.*\*\*Running\*\*: 1 of 2 done/s);
    expect(markdownReport(run([], { result: 'queued' }))).toContain('**Queued**');
    const awaiting = [{ repo: 'acme/io', number: 7, author: 'visitor', headCommit: COMMIT }];
    expect(markdownReport(run([], { result: 'queued' }), { awaiting })).toMatch(/for approval.*acme\/io#7 by visitor/s);
    const problem = { kind: 'input' as const, message: 'a.yml:3: no such key' };
    expect(markdownReport(run([], { result: 'error', problem }))).toMatch(/\*\*ERROR\*\*.*a\.yml:3: no such key/s);
    const passed = (fields: object) => markdownReport(run([row('io')], { result: 'success', ...fields }));
    expect(passed({ only: ['io'] })).toContain('☑️ The result is: **SUCCESS** (partial run: only io)');
    expect(passed({ proof: false })).toContain('(without proof of rewiring)');
    expect(markdownReport(BROKEN, { companion: true, commands: true })).toMatch(
      /^Checked acme\/core#505, which(?!.*restart)/s,
    );
  });

  it('names a merge conflict, a note’s Scala version, and a time limit once', () => {
    const conflict = run([row('io', { status: 'error', phase: 'checkout', cause: 'merge-conflict' })]);
    expect(markdownReport(conflict)).toMatch(/^Could not check.*error: merge conflict/s);
    const versions = [row('io', { scala: '2', notes: ['Both.'] }), row('io', { scala: '3', notes: ['Both.', 'One.'] })];
    expect(markdownReport(run(versions))).toContain('- io: Both.\n- io (3): One.');
    const late = [row('io', { status: 'timed-out', phase: 'test' }), row('app', { status: 'timed-out' })];
    expect(markdownReport(run(late)).match(/<b>.*<\/b>/g)).toEqual(['<b>io</b>']);
  });

  it('says how to try what was deployed', () => {
    const modules = [{ project: 'io', subproject: 'io', module: 'com.acme:io_2.13', version: '1.0-x' }];
    const deployments = [{ uri: 'https://repo.example.test/m', status: 'deployed' as const, modules, errors: [] }];
    expect(markdownReport(run([], { deployments }))).toContain(
      'at "https://repo.example.test/m"\nlibraryDependencies += "com.acme" % "io_2.13" % "1.0-x"',
    );
  });

  it.each([1, 40, 500])('fits with 500 projects of which %i fail, failures first', (failing) => {
    const broken = { status: 'failed', phase: 'test', excerpt: '誤'.repeat(9000) } as const;
    const rows = Array.from({ length: 500 }, (_, at) =>
      row(`p${at}`, { notes: [`note ${at} ${'é'.repeat(400)}`], ...(at >= 500 - failing ? broken : {}) }),
    );
    const text = markdownReport(run(rows), { dbuildFile: 'x'.repeat(200_000) });
    expect(Buffer.byteLength(text)).toBeLessThanOrEqual(COMMENT_BYTES);
    expect(text).toContain(`:-- |\n| p${500 - failing} |`);
    expect(text).toMatch(/… and \d+ more.*FAILED.*誤.*Left out for lack of room/s);
  });

  it('keeps the same structure whatever people write', () => {
    const marks = [
      '|',
      '`',
      '```',
      '\n',
      '\r',
      '@team',
      '#1',
      '<b>',
      '</details>',
      '](',
      '*',
      '_',
      '\\',
      '"',
      '- ',
      '$',
      '\x1b[1m',
    ];
    const awkward = fc.array(fc.constantFrom(...marks), { maxLength: 8 }).map((parts) => `x${parts.join('')}x`);
    const shape = (node: any): unknown => {
      if (node.type === 'text') return [node.value.split('\n').length, /@team|#1/.test(node.value)];
      return [node.type, node.children?.map(shape)];
    };
    const structure = (text: string) => {
      const fields = {
        id: text,
        name: text,
        ref: text,
        summary: text,
        excerpt: text,
        failedTests: [text],
        notes: [text],
      };
      const rewired = [{ module: text, declared: text, used: text, from: text }];
      const rows = [row('a', { ...fields, rewired, status: 'failed', phase: 'test' }), row('b', { dependsOn: [text] })];
      const view = run(rows, { only: [text], problem: { kind: 'input', message: text } });
      const markdown = markdownReport(view, { dbuildFile: text });
      const cells = markdown
        .match(/^\| x.*/gm)!
        .slice(0, 1)
        .map((line) => line.split('|').length);
      return [cells, shape(fromMarkdown(markdown))];
    };
    fc.assert(
      fc.property(awkward, (text) => void expect(structure(text)).toEqual(structure('x'))),
      { seed: 1, numRuns: 60 },
    );
  });

  it('quotes words for a shell', () => {
    const word = `it's $(echo a) \`b\` "c" *`;
    expect(execFileSync('sh', ['-c', `printf %s ${shellWords([word])}`]).toString()).toBe(word);
  });
});
