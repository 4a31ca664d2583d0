import { expect, test } from 'vitest';
import { npmApp, npmLib } from '../support/npm-family.js';
import { conversations } from './conversations.js';

const WAITING = { signal: 'waits', body: expect.stringContaining('Waiting for approval') };

conversations('a pull request', (w) => {
  test('goes from a break to a pinned fix in one comment, and a partial run does not count', async () => {
    const { lib, app } = w.family();
    const adapted = w.github
      .repo(app)
      .branch('adapted', { 'index.js': "exports.greet = () => require('lib').hello();" });
    const pull = await w.open(lib, { changes: npmLib('lib', { exports: 'hello' }) });
    expect(await w.seen(pull)).toMatchObject({
      signal: 'fails',
      body: expect.stringMatching(/regression.*\*\*FAILED\*\*/s),
    });
    await w.say(pull, '/restart --only lib');
    expect(await w.seen(pull)).toMatchObject({ signal: 'fails', partial: 'passes' });
    const refused = await w.say(pull, '/restart app=adapted', 'visitor');
    expect([(await w.seen(pull)).signal, refused.reactions[0]!.content]).toEqual(['fails', 'confused']);
    await w.say(pull, '/restart app=adapted');
    await w.settled();
    await w.push(pull);
    expect(await w.seen(pull)).toMatchObject({ signal: 'passes', body: expect.stringContaining(adapted) });
  });

  test('is left alone by an edit that changes nothing of ours, and a draft’s result by a new Depends-On is not', async () => {
    const { lib } = w.family({ app: false });
    const pull = await w.open(lib);
    const before = await w.seen(pull);
    await w.describe(pull, 'Only prose.\n\n```\nDepends-On: in/code#1\n```');
    expect(await w.seen(pull)).toEqual({ ...before, signal: 'passes' });
    pull.draft = true;
    await w.describe(pull, `Depends-On: ${lib}#9`);
    expect(await w.seen(pull)).toMatchObject({ signal: 'waits', title: 'Out of date: comment /restart' });
  });

  test('loses its result if a Depends-On line was added while it was closed', async () => {
    const { lib } = w.family({ app: false, file: { trigger: 'command' } });
    const pull = w.github.openPull(lib);
    await w.say(pull, '/restart');
    expect((await w.seen(pull)).signal).toBe('passes');
    await w.setState(pull, 'closed');
    await w.describe(pull, `Depends-On: ${lib}#9`);
    await w.settled();
    await w.setState(pull, 'open');
    expect(await w.seen(pull)).toMatchObject({ signal: 'waits', companions: { signal: 'fails' } });
  });

  test('does not inherit the pass of a closed one for another base', async () => {
    const { lib } = w.family({ app: false, file: { trigger: 'command' } });
    const first = w.github.openPull(lib, { changes: { 'a.txt': 'a' } });
    await w.say(first, '/restart');
    expect((await w.seen(first)).signal).toBe('passes');
    await w.setState(first, 'closed');
    w.github.repo(lib).branch('1.x', {});
    const second = Object.assign(w.github.openPull(lib, { base: '1.x' }), { head: first.head });
    await w.setState(second, 'open');
    expect((await w.seen(second)).signal).toBe('waits');
  });

  test('is told by /bisect which of its commits is at fault', async () => {
    const { lib } = w.family({ app: false, file: { trigger: 'command', confirm: 0 } });
    const pull = w.github.openPull(lib, { changes: npmApp('lib', { test: 'assert.fail()' }) });
    const culprit = pull.head;
    w.github.push(pull, { 'notes.txt': 'Later' });
    await w.say(pull, '/bisect');
    expect(await w.seen(pull)).toMatchObject({
      signal: 'fails',
      body: expect.stringMatching(new RegExp(`first breaks.*${culprit}`)),
    });
  });

  test('is not built as a draft, and passes unbuilt if only ignored paths change', async () => {
    const { lib } = w.family({ app: false, file: { 'ignore-paths': ['docs/**'] } });
    const changes = { 'docs/a.md': 'Words' };
    expect(await w.seen(await w.open(lib, { changes, draft: true }))).toMatchObject({
      signal: undefined,
      body: undefined,
    });
    expect(await w.seen(await w.open(lib, { changes }))).toMatchObject({ signal: 'passes', body: undefined });
  });

  test('is validated while it has the label', async () => {
    const { lib } = w.family({ app: false, file: { trigger: 'label', label: 'Try it' } });
    const pull = await w.open(lib);
    await w.label(pull, 'bug');
    expect(await w.seen(pull)).toMatchObject({ signal: undefined, body: undefined });
    await w.label(pull, 'try it');
    expect((await w.seen(pull)).signal).toBe('passes');
    await w.push(pull);
    const labelled = await w.seen(pull);
    await w.label(pull, 'bug', false);
    await w.label(pull, 'try it', false);
    expect(await w.seen(pull)).toEqual({ ...labelled, signal: 'passes' });
    await w.push(pull);
    expect((await w.seen(pull)).signal).toBeUndefined();
  });

  test('from a stranger waits for a /restart, and again after a push', async () => {
    const pull = await w.open(w.family({ app: false }).lib, { author: 'visitor', labels: ['validate-downstream'] });
    expect(await w.seen(pull)).toMatchObject(WAITING);
    await w.say(pull, '/restart');
    expect((await w.seen(pull)).signal).toBe('passes');
    await w.push(pull);
    expect(await w.seen(pull)).toMatchObject(WAITING);
  });

  test('from a bot runs unasked on a branch, also as a companion, and waits in a fork', async () => {
    const { lib, app } = w.family({ app: npmApp('app') });
    const author = 'dependabot[bot]';
    const companion = await w.open(app, { author, headRepo: app });
    const pull = await w.open(lib, { author, headRepo: lib, body: `Depends-On: ${app}#1` });
    expect(await w.seen(pull)).toMatchObject({ signal: 'passes', body: expect.stringContaining(companion.head) });
    expect(await w.seen(await w.open(lib, { author: 'renovate[bot]', headRepo: 'forks/lib' }))).toMatchObject(WAITING);
  });

  test('that is inconclusive passes only where the file allows it', async () => {
    const broken = { app: false, lib: npmApp('lib', { test: 'assert.fail()' }) } as const;
    for (const [allow, signal] of [
      [false, 'fails'],
      [true, 'passes'],
    ] as const) {
      const pull = await w.open(w.family({ ...broken, file: { 'allow-inconclusive': allow, confirm: 0 } }).lib);
      expect(await w.seen(pull)).toMatchObject({ signal, body: expect.stringContaining('INCONCLUSIVE') });
    }
  });
});
