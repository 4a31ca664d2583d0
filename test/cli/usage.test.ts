import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runProgram } from '../../src/cli/program.js';
import { cleanEnv } from '../support/cli.js';
import { makeRepo } from '../support/repos.js';
import { scratch } from '../support/scratch.js';
import { ROOT } from '../support/tools.js';

const cwd = scratch({
  'typo.yml': 'projects: [acme/lib]\nretires: 1',
  'two.dbuild': 'build.projects: [{ name: core, system: nil }]',
  'bazel.dbuild': `build.projects: [{ name: core, uri: "${makeRepo({ 'BUILD.bazel': '' }).dir}" }]`,
});

async function run(...args: string[]) {
  const output = { stdout: '', stderr: '' };
  const stream = (name: 'stdout' | 'stderr') => ({ write: (text: string) => (output[name] += text) });
  const io = { env: cleanEnv({ DBUILD_VALIDATOR_HOME: scratch() }), cwd, signal: new AbortController().signal };
  const inCwd = args.map((arg) => (/\.(yml|dbuild)$/.test(arg) ? join(cwd, arg) : arg));
  const status = await runProgram(inCwd, { ...io, stdout: stream('stdout'), stderr: stream('stderr') });
  return { status, ...output };
}

it.each([
  [['valdate'], 'Did you mean validate?'],
  [['validate'], 'This folder has no .github/dbuild-validator.yml'],
  [['validate', 'nonsense'], 'is not a pull request'],
  [['validate', '--jobs', '0'], 'whole number'],
  [['validate', '--pin', 'lib'], 'name=value'],
  [['config', 'two.dbuild', '-Dkey'], 'key=value.'],
  [['bisect', 'v1..main'], /Usage: dbuild-validator bisect .*<NAME> <GOOD/],
  [['validate', '--pin', 'lib=a', '--pin', 'lib=b'], 'given twice'],
  [['validate', '--comment'], '--comment needs a pull request'],
  [['validate', 'acme/lib#1', '--comment', '--local', 'lib=.'], 'nobody else can see'],
  [['validate', '--config', 'missing.yml'], 'There is no such file'],
  [['plan', '--config', 'typo.yml'], /typo\.yml:2.*Did you mean "retries"/s],
  [['build', 'two.dbuild', 'coer'], 'Did you mean "core"?'],
  [['build', 'two.dbuild', '--deploy'], 'names no target'],
  [['build', 'bazel.dbuild'], 'Known: sbt, maven, '],
  [['checkout', 'two.dbuild', 'other', 'dir'], 'no project "other"'],
])('%j is bad input, with a remedy and no stack', async (args, message) => {
  const { status, stdout, stderr } = await run(...args);
  expect([status, stdout + stderr]).toEqual([
    2,
    expect.stringMatching(typeof message === 'string' ? message.replace(/[?.]/g, '\\$&') : message),
  ]);
  expect(stdout + stderr).not.toMatch(/^\s+at /m);
});

it('gives a script JSON also when the run never starts', async () => {
  const { stdout } = await run('validate', '--config', 'typo.yml', '--json');
  expect(JSON.parse(stdout)).toMatchObject({ result: 'error', problem: { kind: 'input' } });
});

it('documents every command and option', async () => {
  const docs = readFileSync(join(ROOT, 'docs/commands.md'), 'utf8');
  const commands = [...(await run('--help')).stdout.matchAll(/^ {2}([a-z]+) /gm)].map(([, name]) => name);
  expect(commands).toContain('validate');
  for (const name of commands.filter((command) => command !== 'help')) {
    const options = (await run(name, '--help')).stdout.match(/(?<=^ {2}|, )--?[\w-]+/gm);
    for (const word of [name, ...options.filter((option) => !/^(-h|--help)$/.test(option))])
      expect(docs).toContain(`\`${word}`);
  }
});
