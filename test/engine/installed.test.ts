import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { validate } from '../../src/validate/validate.js';
import { cleanEnv } from '../support/cli.js';
import { makeRepo } from '../support/repos.js';
import { scratch } from '../support/scratch.js';

/** Stands in for dbuild 0.9.20 and prints its layout. `app` fails if the file names the commit `bad`. */
const standIn = (journal: string, bad: string) => `#!${process.execPath}
const fs = require('fs');
const note = (event) => fs.appendFileSync(${JSON.stringify(journal)}, JSON.stringify(event) + '\\n');
const text = fs.readFileSync(process.argv.find((arg) => arg.endsWith('.dbuild')), 'utf8');
note({ args: process.argv.slice(2), token: process.env.GITHUB_TOKEN, deploys: text.includes('deploy') });
const broken = text.includes('${bad}');
const status = broken ? 'FAILED (Nonzero exit code: 1)' : 'SUCCESS (project rebuilt ok)';
const info = (...lines) => lines.forEach((line) => console.log('[info] ' + line));
info('---== Dependency Information ===---', 'Project lib', '  depends on: ', 'Project app', '  depends on: lib', '---== End Dependency Information ===---');
info('---==  Repeatable Build Info ==---', ' uuid = ' + 'a'.repeat(40), '---==  End Repeatable Build Info ==---');
if (broken) console.log('[app] [error] App.scala:3: value greet is not a member of Lib');
setTimeout(() => {
  info('---==  Execution Report ==---', 'Project ' + 'app'.padEnd(28, '-') + ': ' + status, 'Project ' + 'lib'.padEnd(28, '-') + ': SUCCESS (unchanged, not rebuilt)');
  info('>>> The dbuild result is----------------: ' + status, '---==  End Execution Report ==---');
  note('end');
  process.exitCode = Number(broken);
}, 200);
`;

function setUp(program = standIn) {
  const [lib, app] = [makeRepo({ 'build.sbt': '' }), makeRepo({ 'build.sbt': '' })];
  const journal = join(scratch(), 'journal');
  const projects = [
    { name: 'lib', uri: lib.dir },
    { name: 'app', uri: app.dir },
  ];
  const dir = scratch({
    'bin/dbuild': program(journal, lib.branch('bad', { 'Lib.scala': '' })),
    'c.yml': JSON.stringify({ engine: 'dbuild', projects, options: { deploy: { uri: 'null:null' } } }),
  });
  const env = cleanEnv({ PATH: [join(dir, 'bin'), process.env.PATH].join(delimiter), GITHUB_TOKEN: 'the-token' });
  const settings = { config: join(dir, 'c.yml'), env, home: scratch(), downloadsDir: scratch() };
  const events = () =>
    readFileSync(journal, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  return { run: (options = {}) => validate({ ...settings, ...options }), events };
}

describe('engine: dbuild', () => {
  it('turns its report into rows without proof, one run at a time, with no token and no deploy', async () => {
    const { run, events } = setUp();
    const [first] = await Promise.all([run(), run()]);
    expect(first).toMatchObject({ result: 'success', engine: 'dbuild', proof: false });
    expect(first.projects).toMatchObject([
      { status: 'passed', cached: true },
      { status: 'passed', dependsOn: ['lib'], rewired: [] },
    ]);
    const start = { args: ['-n', 'validator.dbuild'], deploys: false };
    expect(events()).toEqual([start, 'end', start, 'end']);
  });

  it('has a baseline too', async () => {
    const { run, events } = setUp();
    const { result, projects } = await run({ pins: { lib: 'bad' } });
    expect([result, events()[2].args.at(-1)]).toEqual(['failed', 'app']);
    expect(projects[1]).toMatchObject({ blame: 'regression', excerpt: expect.stringContaining('value greet') });
    expect(readFileSync(projects[1].log, 'utf8')).toContain('value greet');
  });

  it('is an error when dbuild ends well without a report', async () => {
    const { result, problem } = await setUp(() => '#!/bin/sh\necho Hello\n').run();
    expect([result, problem.message]).toEqual(['error', expect.stringContaining('no report')]);
  });
});
