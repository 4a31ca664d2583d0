import { describe, expect, test } from 'vitest';
import { makeRepo } from '../../support/repos.js';
import { scratch } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';
import { javaBuild, javaClass, uses } from './java-builds.js';
import { quickEnv } from './sessions.js';

const aggregating = (names: string) =>
  javaBuild(
    `lazy val lib = project.in(file(".")).aggregate(${names})\nlazy val core = project\nlazy val extras = project`,
    {
      'core/Core.java': javaClass('Core', {}),
      'extras/Extras.java': javaClass('Extras', {}),
    },
  );

describe.skipIf(lacks('java', 'mvn'))('a needed subproject that the root does not aggregate', () => {
  test('is a regression if the change takes it out, and passes where it was out before', async () => {
    const lib = makeRepo(aggregating('core, extras'));
    lib.branch('change', aggregating('core'));
    const app = { name: 'app', uri: makeRepo(javaBuild(uses('extras'), { 'App.java': javaClass('App', {}) })).dir };
    const options = { home: scratch(), env: quickEnv() };

    const dropped = await validate([{ name: 'lib', uri: lib.dir }, app], { ...options, args: ['--pin', 'lib=change'] });
    expect([dropped.result, dropped.rows.app?.blame], dropped.troubles).toEqual(['failed', 'regression']);
    expect(dropped.rows.app?.summary).toContain('com.acme:extras, which lib no longer publishes from its root');

    lib.git('merge', '-q', 'change');
    lib.branch('later', { 'README.md': 'Words.' });
    const later = await validate([{ name: 'lib', uri: lib.dir }, app], { ...options, args: ['--pin', 'lib=later'] });
    expect(later.result, later.troubles).toBe('success');
  });
});
