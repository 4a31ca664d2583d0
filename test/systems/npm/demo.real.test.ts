import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { cleanEnv, DEMO, GUARD } from '../../support/cli.js';
import { scratch } from '../../support/scratch.js';
import { ROOT, toolPath } from '../../support/tools.js';

/** Runs the demo on a machine that has only Node, git and a shell, and no registry. */
function demo(...args: string[]) {
  const bin = scratch();
  for (const name of ['node', 'npm', 'git', 'sh']) symlinkSync(toolPath(name), join(bin, name));
  return execa(process.execPath, [...GUARD, ...DEMO, ...args], {
    cwd: ROOT,
    env: cleanEnv({
      PATH: bin,
      HOME: scratch(),
      JAVA_HOME: undefined,
      DBUILD_VALIDATOR_DOWNLOADS: scratch(),
      npm_config_offline: 'true',
    }),
    extendEnv: false,
    reject: false,
  });
}

/** Without what differs from run to run, and without the links' targets. */
const steady = (text: string) =>
  text
    .replace(/@[0-9a-f]{7,}/g, '@commit')
    .replace(/\d+ (s|min)\b/g, 'a while')
    .replace(/\[(.*?)\]\(.*?\)/g, '$1');

test('the npm demo prints the comment that the README begins to show', async () => {
  const { exitCode, stdout, stderr } = await demo('npm');
  expect(exitCode, stderr).toBe(0);
  const [quoted] = readFileSync(join(ROOT, 'README.md'), 'utf8').match(/(^>.*\n)+/m)!;
  expect(steady(stdout)).toContain(steady(quoted.replace(/^> ?/gm, '')));
  expect(stdout).toMatch(/\| report \|.*regression/);
  expect(stdout).toContain('shout is not a function');
  expect(stderr).not.toContain('sbt');
});

test('without Java, the plain demo says that it falls back to npm', async () => {
  const { exitCode, stdout, stderr } = await demo();
  expect(exitCode, stderr).toBe(0);
  expect(stderr).toMatch(/sbt cannot run here: .*\nFalling back/s);
  expect(stdout).toContain('shout is not a function');
});
