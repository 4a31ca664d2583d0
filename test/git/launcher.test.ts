import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Launcher } from '../../src/git/launcher.js';
import { createGit } from '../../src/git/run.js';
import { scratch } from '../support/scratch.js';

const launcher = new Launcher({ PATH: process.env.PATH ?? '' });
const cwd = '/';

test('arguments and variables arrive as they are', async () => {
  const word = fc.string({ unit: fc.constantFrom(...' \t\n\r\\\'"`$(){}*;&|#=-%aü😀') });
  const echo = ['-c', 'printf "%s|" "$VALUE" "$@"', 'sh'];
  const arrives = fc.asyncProperty(word, fc.array(word, { maxLength: 3 }), async (VALUE, args) => {
    const { stdout } = await launcher.run('sh', [...echo, ...args], { cwd, env: { VALUE } });
    expect(stdout.toString()).toBe([VALUE, ...args, ''].join('|'));
  });
  await fc.assert(arrives, { seed: 1, numRuns: 60 });
});

test('a call leaves nothing to the next', async () => {
  const dir = realpathSync(scratch());
  const show = ['-c', 'cat; printf "$TOKEN"; pwd; printf complaint >&2; exit 3'];
  const first = await launcher.run('sh', show, { cwd: dir, env: { TOKEN: 'secret' } });
  const second = await launcher.run('sh', show, { cwd });
  expect([first, second].map(({ status, stdout, stderr }) => `${status} ${stdout}${stderr}`)).toEqual([
    `3 secret${dir}\ncomplaint`,
    '3 /\ncomplaint',
  ]);
});

test('long binary output comes whole', async () => {
  const { stdout } = await launcher.run('head', ['-c', '3000000', '/dev/zero'], { cwd });
  expect(stdout.equals(Buffer.alloc(3_000_000))).toBe(true);
});

test('nothing runs if its folder is missing', async () => {
  const file = join(scratch(), 'ran');
  const { status } = await launcher.run('touch', [file], { cwd: join(scratch(), 'none') });
  expect([status, existsSync(file)]).toEqual([126, false]);
});

test('an abort stops the program', async () => {
  const dir = scratch();
  const stop = new AbortController();
  const running = launcher.run('sh', ['-c', 'echo $$ >new; mv new pid; exec sleep 60'], {
    cwd: dir,
    signal: stop.signal,
  });
  const pid = await vi.waitFor(() => Number(readFileSync(join(dir, 'pid'), 'utf8')), 10_000);
  stop.abort(new Error('Stop.'));
  await expect(running).rejects.toThrow('Stop.');
  await vi.waitFor(() => expect(() => process.kill(pid, 0)).toThrow(), 10_000);
});

test('a machine without git is told so', async () => {
  const call = { cwd, signal: new AbortController().signal };
  await expect(createGit({ PATH: scratch() }).run(['version'], call)).rejects.toThrow('git is not on the PATH.');
});
