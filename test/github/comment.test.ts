import { afterEach, describe, expect, it, vi } from 'vitest';
import { companionMarker, MARKER, singleComment, tokenLogin } from '../../src/github/comment.js';
import { isForbidden } from '../../src/github/errors.js';
import { throttledUpdater } from '../../src/github/updater.js';
import { localGitHub } from './local.js';

const author = 'github-actions[bot]';

describe('the single comment', () => {
  it('is found by author and leading marker, on any page', async () => {
    const { server, github, pull } = await localGitHub();
    const forged = server.addComment(pull, 'visitor', `${MARKER}\nmine`);
    const quoting = server.addComment(pull, author, `> ${MARKER}`);
    for (let count = 0; count < 120; count++) server.addComment(pull, 'visitor', 'chat');
    await singleComment(github, { pullRequest: pull, author }).write('one');
    await singleComment(github, { pullRequest: pull, author }).write('two');
    expect(server.comments(pull)).toHaveLength(123);
    expect(server.comments(pull).at(-1)!.history).toEqual([`${MARKER}\none`, `${MARKER}\ntwo`]);
    expect([forged.history.length, quoting.history.length]).toEqual([1, 1]);
  });

  it('skips an unchanged body, and comes back when deleted', async () => {
    const { server, github, pull } = await localGitHub();
    const comment = singleComment(github, { pullRequest: pull, author });
    await Promise.all([comment.write('one'), comment.write('one')]);
    expect(server.comments(pull).map(({ history }) => history.length)).toEqual([1]);
    for (const body of ['one', 'two']) {
      server.deleteComment(server.comments(pull)[0]!);
      await comment.write(body);
      expect(server.comments(pull).map((kept) => kept.body)).toEqual([`${MARKER}\n${body}`]);
    }
  });

  it.each(['502', '502-after-write'] as const)('is posted once despite a %s', async (kind) => {
    const { server, github, pull } = await localGitHub();
    server.fault({ route: /^POST/, kind });
    await singleComment(github, { pullRequest: pull, author }).write('one');
    expect(server.comments(pull)).toHaveLength(1);
  });

  it('is one again after two runs posted at once', async () => {
    const { server, github, pull } = await localGitHub();
    const [first] = ['one', 'two'].map((text) => server.addComment(pull, author, `${MARKER}\n${text}`));
    await singleComment(github, { pullRequest: pull, author }).write('three');
    expect(server.comments(pull)).toMatchObject([{ id: first!.id, body: `${MARKER}\nthree` }]);
  });

  it('keeps the copies of different origins apart', async () => {
    const { server, github, pull } = await localGitHub();
    const markers = [12, 1].map((number) => companionMarker({ repo: 'acme/io', number }));
    for (const marker of [...markers, MARKER])
      await singleComment(github, { pullRequest: pull, author, marker }).write('x');
    expect(server.comments(pull)).toHaveLength(3);
  });

  it('explains a token that may not write', async () => {
    const { server, client, pull } = await localGitHub();
    const comment = singleComment(client(server.addToken({ readOnly: true })), { pullRequest: pull, author });
    const error = await comment.write('one').catch((thrown) => thrown);
    expect(error.message).toMatch(/^Could not comment on acme\/core#1 on GitHub \(403/);
    expect(isForbidden(error)).toBe(true);
  });

  it('knows whose token it has', async () => {
    const { server, client, github } = await localGitHub();
    expect(await tokenLogin(github)).toBe(author);
    expect(await tokenLogin(client(server.addToken({ login: 'maintainer' })))).toBe('maintainer');
    await expect(tokenLogin(client(server.addToken({ expired: true })))).rejects.toThrow(/expired/);
  });
});

describe('the updater', () => {
  afterEach(() => vi.useRealTimers());

  it('writes the newest value once in ten seconds, survives a failure, and is silent once stopped', async () => {
    vi.useFakeTimers();
    const written: number[] = [];
    const onError = vi.fn();
    const write = async (value: number) => {
      if (written.push(value) === 1) throw new Error('502');
    };
    const updater = throttledUpdater(write, { onError });
    for (let second = 1; second <= 25; second++) {
      updater.update(second);
      await vi.advanceTimersByTimeAsync(1000);
    }
    await vi.advanceTimersByTimeAsync(60_000);
    updater.update(26);
    await vi.advanceTimersByTimeAsync(1);
    updater.update(27);
    await updater.stop();
    await vi.advanceTimersByTimeAsync(60_000);
    expect(written).toEqual([10, 20, 25, 26]);
    expect(onError).toHaveBeenCalledOnce();
  });
});
