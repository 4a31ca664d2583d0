import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { COMPANIONS_NAME } from '../../src/bot/standing.js';
import { MARKER } from '../../src/github/comment.js';
import { npmApp, npmLib } from '../support/npm-family.js';
import { lacks } from '../support/tools.js';
import { startGate } from './gate.js';
import { FILE, startWorld, type World } from './world.js';

describe.skipIf(lacks('bwrap'))('a pull request and the App', () => {
  let w: World;
  beforeAll(async () => {
    w = await startWorld();
  });
  afterAll(() => w.close());

  test('a regression is reported, and its fix, in one comment', async () => {
    const { lib } = w.family();
    const pull = w.github.openPull(lib, { changes: npmLib('lib', { exports: 'hello' }) });
    const quote = w.github.addComment(pull, 'visitor', `${MARKER}\nWhat is this?`);
    await w.app.deliver(w.hooks.pull('opened', pull));
    const broken = await w.outcome(pull);
    expect(broken.body).toContain('The result is: **FAILED**');
    expect(broken.body).toContain(`${lib}@${pull.head}`);
    expect(broken.body).not.toContain(w.home);
    expect(broken.comment.history[0]).toContain('**Queued**');
    expect(broken.rows.app).toMatchObject({ status: 'failed', blame: 'regression' });
    expect(broken.check).toMatchObject({
      name: 'dbuild-validator',
      conclusion: 'failure',
      actions: [{ label: 'Restart' }],
    });
    expect(broken.check.history).toEqual(['queued', 'in_progress', 'completed']);
    expect(await (await fetch(broken.rows.app!.log!)).text()).toContain('greet is not a function');

    await w.push(pull, npmLib('lib', { greeting: 'hi' }));
    const fixed = await w.outcome(pull);
    expect(fixed.comment.id).toBe(broken.comment.id);
    expect(fixed.body).toContain('**SUCCESS**');
    expect(fixed.check.conclusion).toBe('success');
    expect(quote.history).toHaveLength(1);

    const link = /\[restart\]\((.*?)\)/.exec(fixed.body)![1]!;
    expect(await (await fetch(link)).text()).toContain(`${w.github.url}/${lib}/pull/1`);
    expect((await fetch(link, { method: 'POST' })).status).toBe(405);
    await w.settled();
    expect(w.checksOn(pull.head)).toHaveLength(1);

    w.github.deleteComment(fixed.comment);
    const command = await w.say(pull, 'Once more, please.\n/RESTART');
    const again = await w.outcome(pull);
    expect(command.reactions).toEqual([{ user: w.app.login, content: 'eyes' }]);
    expect(again.body).toContain('**SUCCESS**');
    expect(again.run.projects.map((row) => row.cached)).toEqual([true, true]);
  });

  test('a push cancels the older run, late webhooks change nothing, and closing cancels', async () => {
    const gate = await startGate();
    const { lib } = w.family({ app: false });
    const pull = await w.open(lib, { changes: npmApp('lib', { test: gate.code }) });
    const [first, opened] = [pull.head, w.app.deliveries.at(-1)!];
    await gate.reached();
    await w.push(pull, npmApp('lib'));
    await gate.abandoned();
    const { comment, check } = await w.outcome(pull);
    expect([w.checksOn(first)[0]!.conclusion, check.conclusion]).toEqual(['cancelled', 'success']);

    const edits = comment.history.length;
    await w.app.deliver(opened);
    await w.app.deliver({ ...opened, guid: undefined });
    await w.app.deliver({ ...opened, guid: undefined, payload: { ...opened.payload, action: 'closed' } });
    await w.app.deliver(w.hooks.button(w.checksOn(first)[0]!, 'restart'));
    await w.describe(pull, 'Only prose has changed.');
    await w.settled();
    expect(comment.history).toHaveLength(edits);

    await w.push(pull, npmApp('lib', { test: gate.code }));
    await gate.reached();
    await w.app.deliver(w.hooks.pull('closed', Object.assign(pull, { state: 'closed' })));
    await gate.abandoned();
    expect((await w.outcome(pull)).body).toMatch(/CANCELLED.*The pull request was closed/s);
    gate.open();
    await w.app.deliver(w.hooks.pull('reopened', Object.assign(pull, { state: 'open' })));
    expect((await w.outcome(pull)).check.conclusion).toBe('success');
  });

  test('/cancel and the buttons work, for those who may write', async () => {
    const gate = await startGate();
    const { lib } = w.family({ app: false });
    const pull = await w.open(lib, { changes: npmApp('lib', { test: gate.code }) });
    const check = () => w.checksOn(pull.head).at(-1)!;
    await gate.reached();
    await w.wait(() => w.ours(pull)[0]?.body.includes('testing'));
    expect(check()).toMatchObject({ status: 'in_progress', actions: [{ label: 'Cancel' }] });
    const refused = await w.say(pull, '/cancel', 'visitor');
    await w.app.deliver(w.hooks.button(check(), 'cancel', 'visitor'));
    await w.handled();
    expect([refused.reactions[0]!.content, check().status]).toEqual(['confused', 'in_progress']);

    await w.say(pull, '/cancel');
    await gate.abandoned();
    expect((await w.outcome(pull)).body).toContain('Cancelled by maintainer.');
    await w.app.deliver(w.hooks.button(check(), 'restart'));
    await w.handled();
    await w.app.deliver(w.hooks.button(check(), 'cancel'));
    await w.settled();
    gate.open();
    await w.app.deliver(w.hooks.button(check()));
    await w.settled();
    await w.app.deliver(w.hooks.rerunAll(check()));
    await w.settled();
    expect(w.checksOn(pull.head).map((one) => one.conclusion)).toEqual([
      'cancelled',
      'cancelled',
      'success',
      'success',
    ]);
  });

  test('taking the label off cancels the run, and putting it on again starts one', async () => {
    const gate = await startGate();
    const { lib } = w.family({ app: false, file: { trigger: 'label' } });
    const label = 'validate-downstream';
    const pull = await w.open(lib, { labels: [label], changes: npmApp('lib', { test: gate.code }) });
    await w.label(pull, label);
    await gate.reached();
    await w.label(pull, label, false);
    await gate.abandoned();
    gate.open();
    await w.label(pull, label);
    await w.settled();
    expect(w.checksOn(pull.head).map((check) => check.conclusion)).toEqual(['cancelled', 'success']);
  });

  test('pins stay until --reset, and a partial run has a check of its own', async () => {
    const { lib, app } = w.family({ file: { trigger: 'command' } });
    const next = w.github.repo(app).branch('next', { 'notes.txt': 'Next' });
    const pull = await w.open(lib);
    expect((await w.outcome(pull)).check).toBeUndefined();
    await w.say(pull, '/restart app=next');
    expect((await w.outcome(pull)).rows.app).toMatchObject({ why: 'pin', commit: next });

    await w.say(pull, '/restart --only lib --no-cache');
    const partial = await w.outcome(pull);
    expect(partial.check).toMatchObject({ name: 'dbuild-validator (partial)', conclusion: 'success' });
    expect(partial.rows.lib!.cached).toBe(false);
    await w.app.deliver(w.hooks.rerunAll(partial.check));
    expect((await w.outcome(pull)).check).toMatchObject({ name: 'dbuild-validator', conclusion: 'success' });

    // The partial run overtakes the webhook of the edit, which must still outdate the green check.
    const edit = { changes: { body: { from: '' } } };
    pull.body = `Depends-On: ${app}#${w.github.openPull(app).number}`;
    await w.say(pull, '/restart --only lib');
    await w.app.deliver(w.hooks.pull('edited', pull, edit));
    expect((await w.outcome(pull)).check).toMatchObject({ name: 'dbuild-validator', conclusion: 'action_required' });
    pull.body = '';

    w.github.repo(lib).commit({ [FILE]: `projects: [${lib}, ${app}]` });
    await w.push(pull);
    expect((await w.outcome(pull)).rows.app).toMatchObject({ why: 'pin', commit: next });
    await w.say(pull, '/restart --reset');
    expect((await w.outcome(pull)).rows.app!.why).toBe('base-branch');
  });

  test('a mistake gets one reply; bots, edits, quotes and overtaken commands start nothing', async () => {
    const { lib } = w.family({ app: false, file: { trigger: 'command' } });
    const pull = await w.open(lib);
    const overtaken = w.github.addComment(pull, 'maintainer', '/restart');
    await w.say(pull, '/restart lbi=main');
    await w.app.deliver({ ...w.app.deliveries.at(-1)!, guid: undefined });
    await w.say(pull, '/validator help');
    await w.say(pull, '/restart', 'other[bot]');
    await w.say(pull, '> /restart\n\n```\n/restart\n```');
    await w.app.deliver(w.hooks.comment(w.github.addComment(pull, 'maintainer', '/restart'), 'edited'));
    await w.say(pull, '/cancel');
    await w.app.deliver(w.hooks.comment(overtaken));
    expect((await w.outcome(pull)).check).toBeUndefined();
    expect(w.github.comments(pull).flatMap(({ user, body }) => (user === w.app.login ? [body] : []))).toEqual([
      expect.stringContaining('There is no project "lbi"'),
      expect.stringContaining('`/restart --reset`'),
      expect.stringContaining('after a later one'),
    ]);
  });

  test('a companion gets the table, and a push to it restarts', async () => {
    const { lib, app } = w.family();
    const companion = await w.open(app);
    const pull = await w.open(lib);
    await w.settled();
    await w.describe(pull, `Depends-On: ${app}#1`);
    expect((await w.outcome(pull)).rows.app).toMatchObject({ why: 'depends-on', commit: companion.head });
    await w.push(companion, { 'notes.txt': 'More' });
    const { rows, body } = await w.outcome(pull);
    expect(rows.app!.commit).toBe(companion.head);
    expect(body).toContain('Restarted because');
    const copies = w.github.comments(companion);
    expect(copies.map((copy) => copy.body.split('\n')[0])).toEqual([`<!-- dbuild-validator from ${lib}#1 -->`]);
    expect(copies[0]!.body).toContain(companion.head);
  });

  test('a held pull request’s pass outlives neither a companion’s push that a partial run saw first, nor a reopening', async () => {
    const { lib, app } = w.family({ app: npmApp('app'), file: { trigger: 'command' } });
    const companion = w.github.openPull(app);
    const pull = w.github.openPull(lib, { body: `Depends-On: ${app}#1` });
    const run = (command: string) => w.say(pull, command).then(() => w.settled());
    await run('/restart');
    w.github.push(companion, { 'a.txt': 'a' });
    await run('/restart --only lib');
    await w.app.deliver(w.hooks.pull('synchronize', companion));
    await w.settled();
    await run('/restart');
    await w.setState(pull, 'closed');
    await w.settled();
    await w.setState(pull, 'open');
    await w.settled();
    const required = w.checksOn(pull.head).filter(({ name }) => name === 'dbuild-validator');
    expect(required.map(({ conclusion }) => conclusion)).toEqual([
      'success',
      'action_required',
      'success',
      'action_required',
    ]);
  });

  test('a companion that moved and was merged without a webhook does not open the merge on the old pass', async () => {
    const { lib, app } = w.family({ app: npmApp('app'), file: { trigger: 'command' } });
    const companion = w.github.openPull(app);
    const pull = w.github.openPull(lib, { body: `Depends-On: ${app}#1` });
    const last = (name: string) =>
      w.app.checks.findLast((check) => check.head_sha === pull.head && check.name === name)!;
    const shown = () =>
      w.settled().then(() => ['dbuild-validator', COMPANIONS_NAME].map((name) => last(name).conclusion));
    await w.say(pull, '/restart');
    await w.settled();
    w.github.push(companion, { 'a.txt': 'a' });
    w.github.merge(companion);
    await w.say(pull, '/restart --only lib');
    expect(await shown()).toEqual(['success', null]);
    await w.app.deliver(w.hooks.button(last(COMPANIONS_NAME)));
    expect(await shown()).toEqual(['action_required', 'success']);
  });

  test('no community file gets silence, and a broken one its line', async () => {
    const repo = w.github.addRepo('bare/lib', npmApp('lib'));
    const pull = await w.open('bare/lib');
    await w.say(pull, '/restart');
    expect((await w.outcome(pull)).check).toBeUndefined();
    expect(w.github.comments(pull)).toMatchObject([{ user: 'maintainer', reactions: [] }]);

    repo.commit({ [FILE]: 'projects: [bare/lib]\nallow-inconclusive: true\ntriger: auto\n' });
    await w.push(pull);
    const { body, check } = await w.outcome(pull);
    expect(body).toMatch(/dbuild-validator.yml:3.*triger/);
    expect(check.conclusion).toBe('failure');
  });

  test('drafts wait, ignored paths are skipped, and a new base outdates the check', async () => {
    const { lib } = w.family({ app: false, file: { 'ignore-paths': ['docs/**'] } });
    const docs = await w.open(lib, { changes: { 'docs/a.md': 'Words' } });
    expect(await w.outcome(docs)).toMatchObject({ body: undefined, check: { conclusion: 'skipped' } });

    const pull = await w.open(lib, { draft: true });
    expect(await w.outcome(pull)).toMatchObject({ body: undefined, check: undefined });
    await w.app.deliver(w.hooks.pull('ready_for_review', Object.assign(pull, { draft: false })));
    expect((await w.outcome(pull)).check.conclusion).toBe('success');

    w.github.repo(lib).branch('1.x', {});
    const retarget = (fields: object) =>
      w.app.deliver(
        w.hooks.pull('edited', Object.assign(pull, fields), { changes: { base: { ref: { from: 'before' } } } }),
      );
    await retarget({ base: '1.x' });
    await w.settled();
    await retarget({ base: 'main', draft: true });
    await w.settled();
    expect(w.checksOn(pull.head).map((check) => check.conclusion)).toEqual(['success', 'success', 'action_required']);
  });

  test('an inconclusive run satisfies a required check only where the file allows it', async () => {
    const { lib } = w.family({ app: false, lib: npmApp('lib', { test: 'assert.fail()' }) });
    const pull = await w.open(lib);
    expect(await w.outcome(pull)).toMatchObject({ run: { result: 'inconclusive' }, check: { conclusion: 'failure' } });
    w.github.repo(lib).commit({ [FILE]: `projects: [${lib}]\nretries: 0\nallow-inconclusive: true` });
    await w.say(pull, '/restart');
    expect((await w.outcome(pull)).check.conclusion).toBe('neutral');
  });

  test('a new base that cannot be read outdates the check', async () => {
    const { lib } = w.family({ app: false });
    const pull = await w.open(lib);
    expect((await w.outcome(pull)).check.conclusion).toBe('success');
    w.github.fault({ route: /^GET .*pulls/, kind: 'forbidden' });
    await w.app.deliver(w.hooks.pull('edited', pull, { changes: { base: { ref: { from: 'before' } } } }));
    expect((await w.outcome(pull)).check.conclusion).toBe('action_required');
  });

  test('its own compile errors become annotations, once', async () => {
    const { lib } = w.family({ app: false, file: { baseline: false } });
    const build = `console.log("index.js(1,9): error TS2304: Cannot find name 'x'."); process.exit(2);`;
    const gate = await startGate();
    const pull = await w.open(lib, { changes: npmApp('lib', { build: `(async () => { ${gate.code} ${build} })()` }) });
    await gate.reached();
    await w.handled();
    w.github.fault({ route: /^PATCH .*check-runs/, kind: '502-after-write' });
    gate.open();
    expect((await w.outcome(pull)).check.annotations).toMatchObject([
      { path: 'index.js', start_line: 1, message: expect.stringContaining('Cannot find name') },
    ]);

    const second = await startGate();
    await w.push(pull, npmApp('lib', { build: `(async () => { ${second.code} ${build} })()` }));
    await second.reached();
    await w.wait(() => w.checksOn(pull.head).at(-1)?.status === 'in_progress');
    w.github.fault({ route: /^PATCH .*check-runs/, kind: 'invalid' });
    second.open();
    expect((await w.outcome(pull)).check).toMatchObject({ conclusion: 'failure', annotations: [] });
  });
});
