import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { npmApp, npmLib } from '../support/npm-family.js';
import { scratch, writeFiles } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { FILE, startWorld, type World } from './world.js';

const WAITING = { body: expect.stringContaining('Waiting for approval'), check: { conclusion: 'action_required' } };

describe.skipIf(lacks('bwrap'))('whom and what the App trusts', () => {
  let w: World;
  let operator: string;
  beforeAll(async () => {
    operator = scratch({ 'deploy.yml': '' });
    w = await startWorld({ env: { DBUILD_VALIDATOR_DEPLOY: join(operator, 'deploy.yml'), HOST_SECRET: 'hunter2' } });
  });
  afterAll(() => w.close());

  test('an outsider waits for a /restart, which covers the commit that its author could see', async () => {
    const { lib } = w.family({ app: false, file: { 'allow-inconclusive': true } });
    const pull = await w.open(lib, { author: 'visitor' });
    await w.say(pull, '/restart', 'visitor');
    expect(await w.outcome(pull)).toMatchObject(WAITING);

    const approval = w.github.addComment(pull, 'maintainer', '/restart');
    w.github.push(pull, { 'notes.txt': 'Slipped in' });
    await w.app.deliver(w.hooks.comment(approval));
    expect(await w.outcome(pull)).toMatchObject(WAITING);

    await w.say(pull, '/restart');
    expect((await w.outcome(pull)).check.conclusion).toBe('success');

    await w.push(pull);
    await w.app.deliver(w.hooks.button((await w.outcome(pull)).check));
    const rerun = await w.outcome(pull);
    expect(rerun).toMatchObject(WAITING);
    await w.app.deliver(w.hooks.button(rerun.check, 'restart'));
    expect((await w.outcome(pull)).check.conclusion).toBe('success');
  });

  test('a maintainer’s pull request from an outsider’s fork waits, and so does a deleted fork', async () => {
    const { lib } = w.family({ app: false });
    expect(await w.outcome(await w.open(lib, { headRepo: 'visitor/fork' }))).toMatchObject(WAITING);
    const pull = await w.open(lib, { author: 'visitor', headRepo: null });
    expect(await w.outcome(pull)).toMatchObject(WAITING);
    await w.say(pull, '/restart');
    expect((await w.outcome(pull)).check.conclusion).toBe('success');
  });

  test('an outsider’s companion waits too, even if it is named just after a /restart', async () => {
    const { lib, app } = w.family();
    const companion = await w.open(app, { author: 'visitor' });
    const pull = w.github.openPull(lib);
    const approval = w.github.addComment(pull, 'maintainer', '/restart');
    pull.body = `Depends-On: ${app}#1`;
    await w.app.deliver(w.hooks.comment(approval));
    const waiting = await w.outcome(pull);
    expect(waiting).toMatchObject(WAITING);
    expect(waiting.body).toContain(`${app}#1 by visitor`);
    expect(w.github.comments(companion)).toEqual([]);

    await w.say(pull, '/restart');
    expect((await w.outcome(pull)).rows.app).toMatchObject({ status: 'passed', commit: companion.head });
    const group = await w.enqueue(pull);
    await w.settled();
    expect(w.checksOn(group.head_sha), 'the approval holds in the merge queue').toMatchObject([
      { conclusion: 'success' },
    ]);
    await w.push(companion);
    expect(await w.outcome(pull)).toMatchObject(WAITING);
  });

  test('a build sees neither the App’s secrets nor its files', async () => {
    const check = `const fs = require('fs');
      for (const name of ['PRIVATE_KEY', 'WEBHOOK_SECRET', 'HOST_SECRET']) assert.equal(process.env[name], undefined);
      for (const path of ${JSON.stringify([join(w.home, 'app/app.db'), join(w.home, 'mirrors'), operator])}) assert.ok(!fs.existsSync(path), path);`;
    const pull = await w.open(w.family({ app: false }).lib, { changes: npmApp('lib', { test: check }) });
    expect(existsSync(join(w.home, 'app/app.db'))).toBe(true);
    expect((await w.outcome(pull)).rows.lib).toMatchObject({ excerpt: null, tests: { passed: 2, failed: 0 } });
  });

  test('a community file cannot name the host’s files or variables', async () => {
    const { lib } = w.family({ app: false });
    const onHost = w.github.repo(lib).dir;
    const pull = w.github.openPull(lib);
    const template = (text: string) => ({ [FILE]: `projects: [${lib}]\ntemplate: t.dbuild`, '.github/t.dbuild': text });
    for (const [files, complaint] of [
      [{ [FILE]: `projects: [${lib}, { name: x, uri: "file://${onHost}" }]` }, 'dbuild-validator.yml:1'],
      [template(`include file("${join(operator, 'deploy.yml')}")`), 'outside the repository'],
      [template('vars.x = ${HOST_SECRET}'), 'HOST_SECRET'],
    ] as const) {
      w.github.repo(lib).commit(files);
      await w.say(pull, '/restart');
      const { run, body } = await w.outcome(pull);
      expect(`${run.problem?.kind} ${run.problem?.message}`).toMatch(new RegExp(`^input .*${complaint}`));
      expect(body).not.toContain('hunter2');
    }
  });

  test('private code is built only for a private repository of the same installation', async () => {
    const { lib, app, owner } = w.family({ private: true });
    const pull = await w.open(lib);
    expect((await w.outcome(pull)).check.conclusion).toBe('success');
    const scoped = w.github.calls.filter(
      ({ route, body }) => route.endsWith('access_tokens') && body?.repositories?.includes('app'),
    );
    expect(scoped.at(-1)!.body).toEqual({ repositories: ['app'], permissions: { contents: 'read' } });

    const refusalFor = async (repo: string, options = {}) => {
      w.github.addRepo(repo, { ...npmLib('lib'), [FILE]: `projects: [${repo}, ${app}]` }, options);
      return (await w.outcome(await w.open(repo))).run.problem?.message;
    };
    expect(await refusalFor(`${owner}/open`)).toContain(`${owner}/open is public`);
    expect(await refusalFor('rival/lib', { private: true })).toContain('outside this installation');
    w.app.excluded.add(app);
    expect(await refusalFor(`${owner}/closed`, { private: true })).toContain('outside this installation');
  });

  test('a private result is not copied to a public companion', async () => {
    const { lib, app } = w.family({ private: true });
    w.github.repo(app).private = false;
    const companion = await w.open(app);
    const pull = await w.open(lib, { body: `Depends-On: ${app}#1` });
    expect((await w.outcome(pull)).rows.app!.commit).toBe(companion.head);
    expect(w.github.comments(companion)).toEqual([]);
  });

  test('only /restart --deploy deploys, and only where the operator allows it', async () => {
    const folder = scratch();
    const uri = `file://${folder}/pulls`;
    const { lib } = w.family({ app: false, lib: npmLib('lib'), file: { options: { deploy: [{ uri }] } } });
    const pull = await w.open(lib);
    await w.say(pull, '/restart --deploy');
    expect((await w.outcome(pull)).body).toContain('may not deploy');

    writeFiles(operator, { 'deploy.yml': `${lib}:\n  - uri: file://${folder}\n` });
    const overtaken = w.github.addComment(pull, 'maintainer', '/restart --deploy');
    await w.push(pull);
    await w.settled();
    await w.app.deliver(w.hooks.comment(overtaken));
    expect((await w.outcome(pull)).body).toContain('Nothing is deployed');
    expect(readdirSync(folder)).toEqual([]);

    await w.say(pull, '/restart --deploy');
    expect((await w.outcome(pull)).body).toContain('Deployed 1 module');
    expect(readdirSync(folder, { recursive: true })).toContainEqual(expect.stringMatching(/^pulls.*\.tgz$/));
  });

  test('a forged webhook is refused, and a run’s address cannot be guessed from the metrics', async () => {
    const pull = w.github.openPull(w.family({ app: false }).lib);
    expect((await w.app.deliver(w.hooks.pull('opened', pull), 'development')).status_code).toBe(400);
    expect((await w.outcome(pull)).check).toBeUndefined();
    const metrics = await (await fetch(`${w.url}/metrics`)).text();
    expect(metrics).toContain('dbuild_validator_runs_total');
    expect(metrics).not.toMatch(new RegExp(`org\\d|${w.app.checks.map((check) => check.external_id).join('|')}`));
    expect((await fetch(`${w.url}/runs/${pull.head}`)).status).toBe(404);
    expect(await (await fetch(`${w.url}/healthz`)).json()).toMatchObject({ status: 'ok' });
  });
});
