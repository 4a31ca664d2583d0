import { execa } from 'execa';
import { describe, expect, it } from 'vitest';
import { createGitHub, gitCredentials, gitHubSettings } from '../../src/github/client.js';
import { changesOnlyIgnored, gitHubPullRequests } from '../../src/github/pull-requests.js';
import { InputError } from '../../src/support/errors.js';
import type { Pull } from '../support/github/state.js';
import { localGitHub } from './local.js';

describe('settings', () => {
  it.each([
    [{}, 'https://api.github.com', 'https://github.com'],
    [{ GITHUB_API_URL: 'https://api.github.com/' }, 'https://api.github.com', 'https://github.com'],
    [{ GITHUB_SERVER_URL: 'https://git.example.test/' }, 'https://git.example.test/api/v3', 'https://git.example.test'],
    [
      { GITHUB_API_URL: 'https://git.example.test/api/v3' },
      'https://git.example.test/api/v3',
      'https://git.example.test',
    ],
  ])('%j', (env, apiUrl, serverUrl) => {
    expect(gitHubSettings(env)).toEqual({ token: undefined, apiUrl, serverUrl });
  });

  it('refuses an address without a scheme', () => {
    expect(() => gitHubSettings({ GITHUB_API_URL: 'git.example.test' })).toThrow(InputError);
  });

  it('gives the token to the server alone', async () => {
    const credentials = gitCredentials({ token: 't', serverUrl: 'https://git.example.test' });
    expect(await credentials('https://GIT.example.test/acme/io.git')).toBe('t');
    const others = [
      'http://git.example.test',
      'https://git.example.test.other.test',
      'https://git.example.test@other.test',
      '/srv',
    ];
    for (const other of others) expect(await credentials(`${other}/acme/io.git`)).toBeUndefined();
  });
});

describe('pull requests', () => {
  it('are read through a rate limit, with a deleted fork', async () => {
    const { server } = await localGitHub();
    const pull = server.openPull('acme/core', { author: 'visitor', headRepo: null, state: 'merged' });
    server.fault({ route: /pulls/, kind: 'secondary-rate-limit' });
    const pulls = gitHubPullRequests(await createGitHub(gitHubSettings(server.env())));
    const expected = { repo: 'acme/core', state: 'merged', headRepo: null, headCommit: pull.head, body: '' };
    expect(await pulls.get({ repo: 'ACME/Core', number: 2 })).toMatchObject(expected);
    await expect(pulls.get({ repo: 'acme/core', number: 9 })).rejects.toThrow(InputError);
  });

  it('are ignored only when every path is known and ignored', async () => {
    const { server, github, pull: empty } = await localGitHub();
    const docs = (count: number) => Array.from({ length: count }, (_, at) => ({ filename: `docs/.${at}.md` }));
    const at = (pull: Pull) => ({ ...pull, headCommit: pull.head });
    const ignored = (options: object, patterns = ['docs/**']) =>
      changesOnlyIgnored(github, at(server.openPull('acme/core', options)), patterns);
    expect(await ignored({ files: docs(150) })).toBe(true);
    expect(await ignored({ files: [...docs(150), { filename: 'src/b.txt' }] })).toBe(false);
    expect(await ignored({ files: [...docs(3000), { filename: 'src/b.txt' }] })).toBe(false);
    expect(await ignored({ changes: { 'src/a.txt': null, 'docs/a.txt': 'some text\n'.repeat(20) } })).toBe(false);
    expect(await ignored({ files: [{ filename: 'src/b.txt' }] }, ['docs/**', '!docs/code/**'])).toBe(false);
    expect(await ignored({ files: [{ filename: 'docs/code/a' }] }, ['docs/**', '!docs/code/**'])).toBe(false);
    expect(await changesOnlyIgnored(github, at(empty), ['**'])).toBe(false);

    const undone = server.openPull('acme/core', { changes: { 'src/b.txt': 'code', 'docs/a.md': 'text' } });
    const before = at(undone);
    server.push(undone, { 'src/b.txt': null });
    expect(await changesOnlyIgnored(github, at(undone), ['docs/**'])).toBe(true);
    expect(await changesOnlyIgnored(github, before, ['docs/**'])).toBe(false);
  });
});

describe('the local GitHub', () => {
  it('serves git, and a private repository only with a token', async () => {
    const { server, repo, pull } = await localGitHub();
    const list = (url: string) =>
      execa('git', ['-c', 'credential.helper=', 'ls-remote', `${url}/acme/core.git`], {
        env: { GIT_TERMINAL_PROMPT: '0' },
      });
    expect((await list(server.url)).stdout).toContain(`${pull.head}\trefs/pull/1/head`);
    repo.private = true;
    await expect(list(server.url)).rejects.toThrow();
    expect((await list(server.url.replace('//', `//x:${server.addToken()}@`))).stdout).toContain(pull.head);
  });

  it('notices a request that GitHub’s description does not allow', async () => {
    const { server, github } = await localGitHub();
    await github.request('POST /repos/acme/core/statuses/abc', { state: 'green', colour: 1 });
    expect(server.violations.splice(0).join()).toMatch(/allowed values.*unknown field colour/);
  });
});
