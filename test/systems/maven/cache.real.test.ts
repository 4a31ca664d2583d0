import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makeRepo } from '../../support/repos.js';
import { QUICK_JVM } from '../../support/sbt-family.js';
import { scratch } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';
import { toolingApp, toolingLib } from './tooling.js';

test.skipIf(lacks('mvn'))('a run with the cache says what a run without does, push after push', async () => {
  const [lib, app] = [makeRepo(toolingLib()), makeRepo(toolingApp)];
  const home = scratch();
  const run = async (...args: string[]) => {
    const projects = Object.entries({ lib, app }).map(([name, { dir }]) => ({ name, uri: dir }));
    const { result, rows } = await validate(projects, { home, args, env: QUICK_JVM });
    return { result, status: rows.app.status, tests: rows.app.tests };
  };
  expect(await run()).toMatchObject({ result: 'success', tests: { passed: 3 } });
  const push = fc.shuffledSubarray(['constant', 'processor', 'generator'], { minLength: 1 });
  const agree = fc.asyncProperty(fc.tuple(push, push), async (pushes) => {
    let cached = {};
    for (const changed of pushes) {
      lib.commit(toolingLib(Object.fromEntries(changed.map((part) => [part, 'changed']))));
      cached = await run();
      expect(cached).toMatchObject({ tests: { passed: 3 - changed.length, failed: changed.length } });
    }
    expect(await run('--no-cache')).toEqual(cached);
  });
  await fc.assert(agree, { seed: 14, numRuns: 1, endOnFailure: true });
});
