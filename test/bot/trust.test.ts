import { describe, expect, it } from 'vitest';
import { approvalsAt, awaitingApproval } from '../../src/bot/approval.js';
import { refusePrivate } from '../../src/bot/site.js';
import { gitHubPullRequests } from '../../src/github/pull-requests.js';
import { repositoriesOn } from '../../src/github/repositories.js';
import { localGitHub } from '../github/local.js';

describe('trust', () => {
  it('binds an approval to the head at the time of the comment', async () => {
    const { server, github, pull: own } = await localGitHub();
    const fork = server.openPull('acme/core', { author: 'visitor' });
    const read = () => Promise.all([own, fork].map(gitHubPullRequests(github).get));
    const waiting = async (approvals: any = []) =>
      (await awaitingApproval(github, 'acme/core', await read(), { approvals })).map(({ number }) => number);
    expect(await waiting()).toEqual([2]);
    const { createdAt } = server.addComment(fork, 'maintainer', '/restart');
    const approvals = await approvalsAt(github, await read(), createdAt);
    expect(await waiting(approvals)).toEqual([]);
    server.push(fork);
    expect(await waiting(approvals)).toEqual([2]);
    expect(await waiting(await approvalsAt(github, await read(), createdAt))).toEqual([2]);
  });

  it('does not trust a maintainer’s pull request from a stranger’s fork', async () => {
    const { server, github } = await localGitHub();
    const opened = ['visitor/fork', 'maintainer/fork'].map((headRepo) => server.openPull('acme/core', { headRepo }));
    const pulls = await Promise.all(opened.map(gitHubPullRequests(github).get));
    expect(await awaitingApproval(github, 'acme/core', pulls)).toMatchObject([{ number: 2, author: 'visitor' }]);
  });

  it('trusts a companion’s own maintainers only in a sibling, and only if it can ask', async () => {
    const { server, github, client } = await localGitHub();
    server.addRepo('acme/io', {}).permissions.set('keeper', 'admin');
    const pulls = [await gitHubPullRequests(github).get(server.openPull('acme/io', { author: 'keeper' }))];
    const siblings = ['acme/io'];
    expect(await awaitingApproval(github, 'acme/core', pulls, { siblings })).toEqual([]);
    expect(await awaitingApproval(github, 'acme/core', pulls)).toEqual(pulls);
    const narrow = client(server.addToken({ repos: ['acme/core'] }));
    expect(await awaitingApproval(narrow, 'acme/core', pulls, { siblings })).toEqual(pulls);
  });

  it('trusts a bot’s branch here and in a sibling, and never its fork', async () => {
    const { server, github, repo } = await localGitHub();
    const author = 'renovate[bot]';
    repo.permissions.set(author, 'write');
    for (const name of ['acme/io', 'other/io']) server.addRepo(name, {});
    const places = [
      ['acme/core', 'acme/core'],
      ['acme/io', 'acme/io'],
      ['acme/core', 'acme/fork'],
      ['other/io', 'other/io'],
    ];
    const pulls = await Promise.all(
      places.map(([base, headRepo]) => gitHubPullRequests(github).get(server.openPull(base!, { author, headRepo }))),
    );
    expect(await awaitingApproval(github, 'acme/core', pulls, { siblings: ['acme/io'] })).toEqual(pulls.slice(2));
  });

  it('trusts no deleted fork', async () => {
    const { server, github } = await localGitHub();
    const pulls = [await gitHubPullRequests(github).get(server.openPull('acme/core', { headRepo: null }))];
    expect(await awaitingApproval(github, 'acme/core', pulls)).toEqual(pulls);
  });

  it('refuses a private sibling of a public repository', async () => {
    const { server, github, repo } = await localGitHub();
    server.addRepo('acme/secret', {}, { private: true });
    const check = (other: string) => refusePrivate(repositoriesOn(github), 'acme/core', other);
    await expect(check('acme/secret')).rejects.toThrow(/acme\/secret is private/);
    repo.private = true;
    await expect(check('acme/secret')).resolves.toBeUndefined();
  });
});
