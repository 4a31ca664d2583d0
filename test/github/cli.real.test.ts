import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { MARKER } from '../../src/github/comment.js';
import { cli } from '../support/cli.js';
import { type LocalGitHub, startGitHub } from '../support/github/index.js';
import { npmApp, npmLib } from '../support/npm-family.js';
import { scratch } from '../support/scratch.js';

describe('the command with a pull request on GitHub', () => {
  let github: LocalGitHub;
  beforeAll(async () => {
    github = await startGitHub();
    github.addRepo('acme/.github', { '.github/dbuild-validator.yml': 'projects: [acme/core, acme/app]\nretries: 0\n' });
    github.addRepo('acme/core', npmLib('core'), { private: true });
    github.addRepo('acme/app', npmApp('app', { needs: ['core'] }), { private: true });
  });
  afterAll(() => github.close());

  it('fails a breaking change, and passes it with its companion, in one comment', async () => {
    const options = { env: github.env(), home: scratch() };
    const pull = github.openPull('acme/core', { changes: npmLib('core', { exports: 'hello' }) });
    const broken = await cli(['validate', 'acme/core#1', '--comment'], options);
    expect(broken.exitCode, broken.stderr).toBe(1);
    expect(github.comments(pull)[0]!.body).toMatch(/\| app \|.*❌ regression/);

    const changes = { 'index.js': "exports.greet = () => require('core').hello();\n" };
    const companion = github.openPull('acme/app', { author: 'visitor', changes });
    pull.body = 'Depends-On: acme/app#1';
    const plan = await cli(['plan', `${github.url}/acme/core/pull/1`, '--json'], options);
    expect(plan.stdout).toContain('"depends-on"');
    expect(plan.stdout).toContain(companion.head);

    const mended = await cli(['validate', 'acme/core#1', '--comment'], options);
    expect(mended.exitCode, mended.stderr).toBe(0);
    expect(github.comments(pull)).toHaveLength(1);
    const { body } = github.comments(pull)[0]!;
    expect(body).toMatch(new RegExp(`^${MARKER}.*SUCCESS`, 's'));
    expect(body + mended.stdout + mended.stderr).not.toContain(options.env.GITHUB_TOKEN);
  });

  it('follows the rename of the pull request’s repository', async () => {
    github.addRepo('acme/former', { ...npmLib('former'), '.github/dbuild-validator.yml': 'projects: [acme/former]' });
    github.rename('acme/former', 'acme/latter');
    const { head } = github.openPull('acme/latter', { changes: { more: '' } });
    const { stdout, stderr } = await cli(['plan', 'acme/latter#1', '--json'], { env: github.env() });
    expect(stdout, stderr).toContain(head);
  });

  it('tells a missing pull request from a bad token', async () => {
    const missing = await cli(['plan', 'acme/core#9'], { env: github.env() });
    expect([missing.exitCode, missing.stderr]).toEqual([2, expect.stringContaining('no pull request acme/core#9')]);
    const expired = await cli(['plan', 'acme/core#9'], { env: github.env(github.addToken({ expired: true })) });
    expect([expired.exitCode, expired.stderr]).toEqual([3, expect.stringContaining('GITHUB_TOKEN')]);
  });
});
