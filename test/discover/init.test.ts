import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { COMMUNITY_PATH } from '../../src/community/keys.js';
import { loadCommunity } from '../../src/community/read.js';
import { localSource } from '../../src/community/source.js';
import { SYSTEM_KEYS } from '../../src/systems/index.js';
import { cli } from '../support/cli.js';
import { makeRepo } from '../support/repos.js';
import { npm, packageJson, useGitHub } from './support.js';

const world = useGitHub();
const init = (cwd: string, ...args: string[]) =>
  cli(['init', '--repo', 'acme/core', ...args], { cwd, env: world.github.env() });

test('writes a valid community file, and never another over it', async () => {
  world.host('acme/core', npm('core'));
  world.github.addRepo('acme/io', { 'js/package.json': packageJson('io', ['core']), 'js/.nvmrc': '22' });
  world.host('other/true', npm('app', ['io']));
  const { dir } = makeRepo({});
  const file = join(dir, COMMUNITY_PATH);
  const first = await init(dir, '--discover');
  expect(first.exitCode, first.stderr).toBe(0);
  expect(first.stdout).toContain('installs node-version 22');
  expect(first.stdout).not.toContain('Add the sibling');
  const community = await loadCommunity(localSource(file), { systems: SYSTEM_KEYS, confined: false });
  expect(community?.projects).toMatchObject([{ name: 'core' }, { name: 'io-js', needs: ['core'] }]);

  const text = readFileSync(file, 'utf8');
  const second = await init(dir, '--discover', '--owner', 'other');
  expect(second.stdout).toContain('  - repo: other/true\n    needs: [io-js]\n');
  expect(readFileSync(file, 'utf8')).toBe(text);
});

test('a search that has to stop writes nothing, and exits with 3', async () => {
  world.host('acme/core', npm('core'));
  const headers = { 'retry-after': '3600' };
  world.github.route('GET /orgs/{org}/repos', () => ({ status: 429, body: { message: 'Slow down' }, headers }));
  const { dir } = makeRepo({});
  expect(await init(dir, '--discover')).toMatchObject({
    exitCode: 3,
    stderr: expect.stringContaining('in 60 minutes'),
  });
  expect(existsSync(join(dir, '.github'))).toBe(false);
});

test('--owner alone is refused', async () => {
  expect(await init(makeRepo({}).dir, '--owner', 'other')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('--discover'),
  });
});
