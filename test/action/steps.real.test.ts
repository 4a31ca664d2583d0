import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { FILE } from '../bot/acts.js';
import type { Pull } from '../support/github/state.js';
import { FAIL, npmApp } from '../support/npm-family.js';
import { scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { commentEvent, NODE_24, pullEvent } from './runner.js';
import { startWorld } from './world.js';

describe.skipIf(lacks(NODE_24, 'bwrap'))('the Action’s tokens, exit status and overlapping runs', () => {
  let w: Awaited<ReturnType<typeof startWorld>>;
  beforeAll(async () => {
    w = await startWorld();
  });
  afterEach(() => {
    w.github.onCall = undefined;
  });
  afterAll(() => w.github.close());

  const statuses = ({ head }: Pull) =>
    w.github.statuses.filter(({ sha, context }) => sha === head && context === 'dbuild-validator');
  const opened = (pull: Pull, inputs = {}) => w.step(pull.repo, pullEvent(w.github, pull), inputs);

  test('read-token need read only the siblings', async () => {
    const { lib, app } = w.family({ private: true, lib: npmApp('lib'), app: npmApp('app') });
    const tokens = {
      token: w.github.addToken({ repos: [lib] }),
      'read-token': w.github.addToken({ repos: [app], readOnly: true }),
    };
    const { outputs, log } = await opened(w.github.openPull(lib), tokens);
    expect(outputs.result, log).toBe('success');
  });

  test('gives the same result with its writes spaced out, and refuses an unclear word for that', async () => {
    const pull = w.github.openPull(w.family({ app: false }).lib);
    const throttled = (DBUILD_VALIDATOR_THROTTLE: string) =>
      w.step(pull.repo, { ...pullEvent(w.github, pull), env: { DBUILD_VALIDATOR_THROTTLE } });
    expect((await throttled('no')).log).toContain('DBUILD_VALIDATOR_THROTTLE is not one of true, false.');
    expect((await throttled('')).outputs.result).toBe('success');
    expect(statuses(pull).map(({ state }) => state)).toEqual(['pending', 'success']);
  });

  test('the job’s token takes over from an App’s that expires during the build', async () => {
    const pull = w.github.openPull(w.family({ app: false }).lib);
    const token = w.github.addToken({ login: 'own[bot]' });
    w.github.onCall = () => statuses(pull).length > 0 && Object.assign(w.github.tokens.get(token)!, { expired: true });
    const { log } = await opened(pull, { token, 'job-token': w.github.addToken(), 'comment-author': 'own[bot]' });
    expect(log).toContain('The job’s own token takes over');
    expect(statuses(pull).map(({ state }) => state)).toEqual(['pending', 'success']);
    expect(w.github.comments(pull)).toMatchObject([{ user: 'own[bot]', body: expect.stringContaining('**SUCCESS**') }]);
  });

  test('the job passes while a status holds the merge, or when the file allows the result', async () => {
    const { lib } = w.family({
      app: false,
      lib: npmApp('lib', { test: FAIL }),
      file: { 'allow-inconclusive': true, confirm: 0 },
    });
    expect(await opened(w.github.openPull(lib))).toMatchObject({ exitCode: 0, outputs: { result: 'inconclusive' } });
    const waiting = pullEvent(w.github, w.github.openPull(lib, { author: 'visitor' }), 'opened', 'pull_request_target');
    expect((await w.step(lib, waiting, { mode: 'plan' })).exitCode).toBe(0);
    expect((await w.step(lib, waiting, { mode: 'plan', token: w.github.addToken({ readOnly: true }) })).exitCode).toBe(
      1,
    );
  });

  test('a run of a branch takes back a pass whose companion was merged at another commit, or whose base changed unseen', async () => {
    const { lib, app } = w.family({ lib: npmApp('lib'), app: npmApp('app') });
    const companion = w.github.openPull(app);
    const pull = w.github.openPull(lib, { body: `Depends-On: ${app}#1` });
    await opened(pull);
    w.github.push(companion);
    w.github.merge(companion);
    const fork = w.github.openPull(lib, { author: 'visitor' });
    w.github.statuses.push({
      repo: lib,
      sha: fork.head,
      state: 'success',
      context: 'dbuild-validator',
      target_url: '#asked-1-other',
    });
    const env = { GITHUB_REF: 'refs/heads/main', GITHUB_SHA: w.github.repo(lib).first };
    await w.step(lib, { name: 'schedule', payload: {}, env }, { mode: 'plan', runners: '1' });
    expect(
      [pull, fork].map((one) =>
        statuses(one)
          .slice(-2)
          .map(({ state }) => state),
      ),
    ).toEqual(Array(2).fill(['success', 'pending']));
  });

  describe('a run that was replaced', () => {
    async function planned(pull: Pull, inputs = {}) {
      const job = { 'work-dir': scratch(), runners: '1', ...inputs };
      const { outputs } = await opened(pull, { ...job, mode: 'plan' });
      return (mode: string) => opened(pull, { ...job, mode, 'plan-digest': outputs['plan-digest'] });
    }

    test('finds its successor’s words as soon as it is cancelled', async () => {
      const pull = w.github.openPull(w.family({ app: false }).lib);
      const first = await planned(pull);
      w.github.onCall = ({ route }) => route.endsWith('/cancel') && first('report');
      await w.step(pull.repo, commentEvent(w.github, pull, '/restart'), { mode: 'plan', runners: '1' });
      expect(statuses(pull).map(({ state }) => state)).toEqual(['pending', 'pending']);
      expect(w.github.comments(pull)[0]!.history.join()).not.toContain('ERROR');
    });

    test('puts back a status that came between its look and its write, also without a comment', async () => {
      const pull = w.github.openPull(w.family({ app: false }).lib);
      const first = await planned(pull, { comment: 'false' });
      let looks = 0;
      w.github.onCall = ({ route }) =>
        route.endsWith('/statuses') && ++looks === 2 && opened(pull, { comment: 'false' });
      await first('report');
      expect(statuses(pull).map(({ state }) => state)).toEqual(['pending', 'pending', 'success', 'error', 'success']);
      await first('report');
      expect(statuses(pull)).toHaveLength(5);
    });

    test('by a partial one still ends the required status', async () => {
      const pull = w.github.openPull(w.family({ app: false }).lib);
      const whole = await planned(pull);
      await w.step(pull.repo, commentEvent(w.github, pull, '/restart --only lib'), { mode: 'plan', runners: '1' });
      await whole('report');
      expect([statuses(pull).at(-1)!.state, w.github.comments(pull)[0]!.body]).toEqual([
        'error',
        expect.stringContaining('**Running**'),
      ]);
    });

    test('by nothing is green only once companions of companions are merged too', async () => {
      const { lib, app, owner } = w.family({ app: npmApp('app') });
      w.github.addRepo(`${owner}/tool`, npmApp('tool'));
      w.github.repo(lib).commit({ [FILE]: JSON.stringify({ projects: [lib, app, `${owner}/tool`] }) });
      const companions = [
        w.github.openPull(`${owner}/tool`, { changes: { 'a.txt': 'a' } }),
        w.github.openPull(app, { changes: { 'a.txt': 'a' }, body: `Depends-On: ${owner}/tool#1` }),
      ];
      const pull = w.github.openPull(lib, { body: `Depends-On: ${app}#1` });
      const job = await planned(pull);
      await job('build');
      for (const companion of companions.toReversed()) {
        w.github.merge(companion);
        await job('report');
      }
      expect(statuses(pull).map(({ state }) => state)).toEqual(['pending', 'pending', 'success']);
    });

    test('by nothing, although its companion was merged at another commit, is not green', async () => {
      const { lib, app } = w.family({ app: npmApp('app') });
      const companion = w.github.openPull(app, { changes: { 'a.txt': 'a' } });
      const pull = w.github.openPull(lib, { body: `Depends-On: ${app}#1` });
      const job = await planned(pull);
      await job('build');
      w.github.push(companion, { 'a.txt': 'b' });
      w.github.merge(companion);
      await job('report');
      expect(statuses(pull).at(-1)!.state).toBe('pending');
      expect(w.github.comments(pull)[0]!.body).toContain('A companion has changed since this run began');
    });

    test('by nothing, although its base has changed, is not green', async () => {
      const pull = w.github.openPull(w.family({ app: false }).lib);
      const job = await planned(pull);
      await job('build');
      w.github.repo(pull.repo).branch('1.x', {});
      pull.base = '1.x';
      await job('report');
      expect(statuses(pull).at(-1)).toMatchObject({ state: 'pending', description: 'Out of date: comment /restart' });
    });
  });
});
