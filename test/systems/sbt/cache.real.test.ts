import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { makeRepo } from '../../support/repos.js';
import { scratch } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';
import { GENERATED_APP, GENERATING_LIB, PARTS, wordsOf } from './generator.js';
import { quickEnv } from './sessions.js';

describe.skipIf(lacks('java', 'mvn'))('pushes that change a generator, a macro or a plugin', () => {
  test('are judged from the cache as they are without it', async () => {
    const [lib, app] = [makeRepo(GENERATING_LIB), makeRepo(GENERATED_APP)];
    const projects = [
      { name: 'lib', uri: lib.dir },
      { name: 'app', uri: app.dir },
    ];
    const [home, env] = [scratch(), quickEnv()];
    const outcome = async (options: { home?: string; args?: string[] }) => {
      const { rows, troubles } = await validate(projects, { env, ...options });
      const failing = PARTS.filter((part) => rows.app?.summary?.includes(`Sees.${part}`));
      return { seen: [rows.app?.status, rows.app?.tests, failing], troubles };
    };
    const first = await outcome({ home });
    expect(first.seen[0], first.troubles).toBe('passed');

    const push = fc.subarray([...PARTS], { minLength: 1 });
    const property = fc.asyncProperty(fc.tuple(push, push), async (pushes) => {
      let cached = first;
      for (const changed of pushes) {
        lib.commit(wordsOf(Object.fromEntries(changed.map((part) => [part, 'new']))));
        cached = await outcome({ home });
        expect(cached.seen[2], cached.troubles).toEqual(changed);
      }
      expect((await outcome({ args: ['--no-cache'] })).seen).toEqual(cached.seen);
    });
    // With this seed, the two pushes change every part between them.
    await fc.assert(property, { seed: 3, numRuns: 1, endOnFailure: true });
  });
});
