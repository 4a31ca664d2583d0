import { existsSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { repositoryOf } from '../../src/engine/scheduler/origins.js';
import { isOlderMajor } from '../../src/systems/versions.js';
import { toyFamily } from '../support/toy-family.js';
import { fail } from '../support/toy-system.js';

describe('a release that the change should have replaced', () => {
  it('is no success when the sibling withholds the module, unless the file allows it', async () => {
    const { run, propose } = toyFamily({ lib: { withheld: ['extras'] }, app: { hidden: ['extras'] } });
    const pins = propose('lib', { defines: ['a'] });
    for (const file of [{}, { require: 'no-regressions' }]) {
      const { result, rows } = await run({ pins, file });
      expect([result, rows.app.phase, rows.app.blame]).toEqual(['inconclusive', 'rewire', 'already-broken']);
      expect(rows.app.summary).toMatch(/extras, which lib does not hand on: it is private\..*deps\.ignore/);
    }
    const allowed = await run({ pins, keys: { app: { deps: { ignore: 'extras' } } } });
    expect([allowed.result, allowed.rows.app.notes]).toEqual(['success', [expect.stringContaining('deps.ignore')]]);
  });

  it('is no success when its metadata names the sibling’s repository, also from the cache', async () => {
    const { run, propose } = toyFamily({
      lib: { origin: 'https://github.com/acme/lib' },
      app: { needs: ['misnamed'], metadata: { misnamed: 'scm:git:git@github.com:Acme/lib.git' } },
      other: {},
    });
    for (const _again of [false, true]) {
      expect((await run()).rows.app.summary).toMatch(/release misnamed 1.0.0 from lib's repository/);
    }
    expect((await run({ pins: propose('other', { defines: ['a'] }) })).result).toBe('success');
  });

  it('is not a stranger’s package that a third library brings, under the name of a private one', async () => {
    const metadata = { util: 'https://github.com/browserify/node-util' };
    const { table } = await toyFamily({
      lib: { withheld: ['util'], origin: 'acme/lib' },
      far: { hidden: ['util'], metadata },
      near: { needs: ['util'], metadata },
      moved: { hidden: ['util'], metadata: { util: 'former-owner/lib' } },
    }).run();
    expect(table).toEqual({ lib: 'passed', far: 'passed', near: 'failed rewire', moved: 'failed rewire' });
  });

  it('is replaced when only a step of the build fetches it', async () => {
    const { run, propose } = toyFamily({ lib: { defines: ['a'] }, app: { fetched: ['lib'], calls: ['a'] } });
    expect((await run({ pins: propose('lib', { defines: [] }) })).table.app).toBe('failed compile regression');
  });

  it('stays for a development tool, but only an older major version', async () => {
    const uses = (version: string) => ({ needs: ['lib'], tooling: { lib: version } });
    const { rows } = await toyFamily({ lib: {}, old: uses('0.7.1'), recent: uses('1.0.0') }).run();
    expect(rows.old).toMatchObject({
      status: 'passed',
      notes: [expect.stringMatching(/linter keeps the release lib 0.7.1/)],
    });
    expect(rows.recent).toMatchObject({ status: 'failed', phase: 'rewire' });
  });
});

it('fails the proof of a project whose needs are not found', async () => {
  const { run, propose } = toyFamily({ lib: {}, app: { hidden: ['lib'] }, web: {} });
  const keys = { app: { needs: 'lib' }, web: { needs: ['lib'] } };
  const { result, rows } = await run({
    keys,
    pins: propose('lib', { defines: ['a'] }),
    file: { require: 'no-regressions' },
  });
  expect([result, rows.app.status, rows.web.phase]).toEqual(['inconclusive', 'passed', 'rewire']);
  expect(rows.web.summary).toContain('must be built on lib');
});

describe('a cycle through a development need', () => {
  it.each([
    ['declared', { needs: ['lib'] }],
    ['hidden', { hidden: ['lib'] }],
    ['for development', { dev: ['lib'] }],
  ])('builds both and tests each on the other, where the way back is %s', async (_name, back) => {
    const { run, propose } = toyFamily({
      lib: { dev: ['app'], defines: ['a'] },
      app: { ...back, tests: { uses: 'a' } },
      web: { needs: ['lib'] },
    });
    const { result, rows, steps } = await run();
    expect([result, rows.lib.rewired, rows.app.rewired]).toMatchObject([
      'success',
      [{ from: 'app' }],
      [{ from: 'lib' }],
    ]);
    expect(steps.filter((step) => step.startsWith('test')).sort()).toEqual(['test app', 'test lib', 'test web']);
    const broken = await run({
      pins: propose('lib', { defines: [] }),
      file: { confirm: 0, require: 'no-regressions' },
    });
    expect(broken.table).toEqual({ lib: 'passed', app: 'failed test regression', web: 'passed' });
  });
});

it.each([{}, { require: 'no-regressions' }])('opens a cycle that shows only while others wait (%j)', async (file) => {
  const { run, propose } = toyFamily({
    lib: { dev: ['kit'] },
    kit: { hidden: ['ext'] },
    ext: { needs: ['lib'] },
    solo: {},
  });
  for (const name of ['lib', 'solo'])
    expect((await run({ file, pins: propose(name, { defines: ['a'] }) })).result).toBe('success');
});

it('raises a placeholder version to what the siblings ask for', async () => {
  const { rows } = await toyFamily({
    lib: { version: 'HEAD-SNAPSHOT' },
    app: { needs: ['lib'], version: '0.3' },
  }).run();
  expect([rows.lib.modules[0].version, rows.app.modules[0].version]).toEqual(['1.0.0-dbuild', '0.3-dbuild']);
});

it('retries in a new checkout, named like the project', async () => {
  const folders: string[] = [];
  const hook = (step, { projectDir }) => {
    if (step !== 'test' || existsSync(join(projectDir, 'warmed'))) return;
    folders.push(basename(projectDir));
    writeFileSync(join(projectDir, 'warmed'), '');
    fail({ phase: 'test', summary: 'The first call fails.' });
  };
  const { result } = await toyFamily({ lib: {} }).run({ hook, file: { retries: 2 } });
  expect([result, folders]).toEqual(['failed', ['lib', 'lib', 'lib']]);
});

it.each([
  ['git+https://github.com/Acme/lib.git', 'github.com/acme/lib'],
  ['scm:git:ssh://git@github.com:acme/lib.git/core', 'github.com/acme/lib'],
  ['git@github.com:acme/lib.git', 'github.com/acme/lib'],
  ['https://www.github.com/acme/lib/tree/main/packages/a#readme', 'github.com/acme/lib'],
  ['http://github.com/acme/lib/core', 'github.com/acme/lib'],
  ['acme/lib', 'github.com/acme/lib'],
  ['gitlab:acme/lib', 'gitlab.com/acme/lib'],
  ['ssh://git@git.example.test:2222/group/sub/lib.git', 'git.example.test/group/sub/lib'],
  ['file:///srv/git/lib/', '/srv/git/lib'],
  ['https://gitbox.apache.org/repos/asf?p=commons-io.git', 'gitbox.apache.org/repos/asf/commons-io'],
  ['https://github.com/acme', undefined],
  ['', undefined],
])('reads %s as the repository %s', (address, repository) => {
  expect(repositoryOf(address)).toBe(repository);
});

it.each([
  ['1.9.0', '2.0.0-dbuild', true],
  ['0.7.1', '0.8.0', true],
  ['2.0.0', '2.5.0', false],
  ['3.0.0', '2.0.0', false],
  ['latest', '2.0.0', false],
])('knows whether %s is an older major than %s', (release, rebuilt, older) => {
  expect(isOlderMajor(release, rebuilt)).toBe(older);
});
