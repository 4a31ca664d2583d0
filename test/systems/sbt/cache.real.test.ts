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

    const property = fc.asyncProperty(fc.subarray([...PARTS], { minLength: 1 }), async (changed) => {
      lib.commit(wordsOf(Object.fromEntries(changed.map((part) => [part, 'new']))));
      const [cached, clean] = [await outcome({ home }), await outcome({ args: ['--no-cache'] })];
      expect(cached.seen, cached.troubles).toEqual(clean.seen);
      expect(clean.seen[2], clean.troubles).toEqual(changed);
    });
    await fc.assert(property, { seed: 1, numRuns: 2, endOnFailure: true });
  });
});
