import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { MARKER } from '../../src/github/comment.js';
import { type LocalGitHub, startGitHub } from '../support/github/index.js';
import type { Pull } from '../support/github/state.js';
import { npmApp, npmLib } from '../support/npm-family.js';
import { scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { commentEvent, type Event, NODE_24, pullEvent, runner } from './runner.js';

const COMMUNITY = 'projects: [acme/core, acme/app, acme/solo]\nretries: 0\nignore-paths: ["docs/**"]\n';
const BREAKING = npmLib('core', { exports: 'hello' });

describe.skipIf(lacks(NODE_24, 'bwrap'))('the bundled Action', () => {
  let github: LocalGitHub;
  let step: ReturnType<typeof runner>;
  const ours = (pull: Pull) => github.comments(pull).filter(({ body }) => body.startsWith(MARKER));
  const status = (sha: string, context = 'dbuild-validator') =>
    github.statuses.findLast((found) => found.sha === sha && found.context === context)?.state;
  const readOnly = () => ({ token: github.addToken({ readOnly: true }) });

  async function expectStep(event: Event, inputs: Record<string, string>, result: string) {
    const done = await step(event, inputs);
    expect(done.outputs.result, done.log).toBe(result);
    // Here a run is inconclusive only while it waits for approval.
    expect(done.exitCode).toBe(['success', 'skipped', 'planned', 'inconclusive'].includes(result) ? 0 : 1);
    return done;
  }

  beforeAll(async () => {
    github = await startGitHub();
    github.addRepo('acme/core', { ...npmLib('core'), '.github/dbuild-validator.yml': COMMUNITY });
    const app = github.addRepo('acme/app', npmApp('app', { needs: ['core'] }));
    app.branch('adapted', { 'index.js': "exports.greet = () => require('core').hello();\n" });
    github.addRepo('acme/solo', npmApp('solo'));
    step = runner(github, 'acme/core');
  });
  afterAll(() => github.close());

  it('follows a pull request from a break to a pinned fix, in one comment', async () => {
    const pull = github.openPull('acme/core', {
      changes: { ...BREAKING, '.github/dbuild-validator.yml': 'projects: [acme/core]' },
    });
    const broken = await expectStep(pullEvent(github, pull), {}, 'failed');
    expect(broken.report().projects[1]).toMatchObject({ name: 'app', status: 'failed', blame: 'regression' });
    expect(broken.outputs.uuid).toBe(broken.report().uuid);
    expect(readFileSync(broken.outputs['dbuild-file']!, 'utf8')).toContain(pull.head);
    expect(readdirSync(broken.outputs.logs!).length).toBeGreaterThan(3);
    expect(broken.summary).toContain('**FAILED**');
    expect(broken.log).toMatch(/^::error title=app.*greet/m);
    // On a slow machine there are edits of progress in between.
    expect([ours(pull)[0]!.history[0], ours(pull)[0]!.body]).toEqual([
      expect.stringContaining('**Running**'),
      expect.stringContaining('**FAILED**'),
    ]);
    expect(status(pull.head)).toBe('failure');

    await expectStep(commentEvent(github, pull, '/restart --only solo'), {}, 'success');
    expect([status(pull.head), status(pull.head, 'dbuild-validator (partial)')]).toEqual(['failure', 'success']);
    await expectStep(commentEvent(github, pull, '/restart app=adapted'), {}, 'success');
    expect(status(pull.head)).toBe('success');

    await expectStep(commentEvent(github, pull, '/restart --reset', 'visitor'), {}, 'skipped');
    github.push(pull);
    const pushed = await expectStep(pullEvent(github, pull, 'synchronize'), {}, 'success');
    expect(pushed.report().projects[1]).toMatchObject({ ref: 'adapted', why: 'pin', cached: true });
    expect(ours(pull)).toHaveLength(1);
  });

  it('runs a fork only without privileges, and keeps its output and environment harmless', async () => {
    const test = "console.log('::error::forged'); console.log('names:', Object.keys(process.env).join())";
    const pull = github.openPull('acme/core', { author: 'visitor', changes: npmLib('core', { test }) });
    const { log, summary } = await expectStep(pullEvent(github, pull), { ...readOnly(), sandbox: 'false' }, 'success');
    expect(summary).toMatch(/SUCCESS.*No comment was posted/s);
    expect(log).toMatch(/^::group::core.*\n::stop-commands::(\w+)\n[\s\S]*forged[\s\S]*^::\1::\n::endgroup::/m);
    expect(log.replace(/^::stop-commands::(\w+)$.*?^::\1::$/gms, '')).not.toMatch(/forged|^core: /m);
    expect(log.match(/names: .*PATH.*/)![0]).not.toMatch(/INPUT_|GITHUB_|ACTIONS_|TOKEN/);
    for (const event of [
      pullEvent(github, pull, 'opened', 'pull_request_target'),
      commentEvent(github, pull, '/restart'),
    ]) {
      expect((await expectStep(event, {}, 'error')).report()).toMatchObject({ projects: [] });
      expect(ours(pull)[0]!.body).toContain('comes from a fork');
    }
  });

  it('takes a fork through plan, split, build and report, once a maintainer agrees', async () => {
    const pull = github.openPull('acme/core', { author: 'visitor' });
    const work = scratch();
    const planning = { mode: 'plan', 'work-dir': work };
    await expectStep(pullEvent(github, pull, 'opened', 'pull_request_target'), planning, 'inconclusive');
    expect([ours(pull)[0]!.body, status(pull.head)]).toEqual([
      expect.stringContaining('Waiting for approval'),
      'pending',
    ]);
    expect(existsSync(join(work, 'plan.json'))).toBe(false);

    const event = commentEvent(github, pull, '/restart');
    const { outputs } = await expectStep(event, planning, 'planned');
    expect(JSON.parse(outputs.matrix!).include).toHaveLength(1);
    const job = (mode: string, dir = work) => ({ mode, 'work-dir': dir, 'plan-digest': outputs['plan-digest']! });
    const { include } = JSON.parse((await step(event, { ...job('split'), ...readOnly() })).outputs.matrix!);
    expect(include.map(({ part }: any) => JSON.parse(part).projects.sort())).toEqual([['app', 'core'], ['solo']]);

    const calls = github.calls.length;
    await expectStep(event, { ...job('build'), ...readOnly(), part: include[0].part }, 'success');
    expect(github.calls).toHaveLength(calls);
    await expectStep(event, job('report'), 'error');
    expect(status(pull.head)).toBe('error');
    await expectStep(event, { ...job('build'), ...readOnly(), part: include[1].part }, 'success');
    const merged = await expectStep(event, job('report'), 'success');
    expect(merged.report()).toMatchObject({ only: [], notes: [], projects: Array(3).fill({ status: 'passed' }) });
    expect([ours(pull)[0]!.body, status(pull.head)]).toEqual([expect.stringContaining('**SUCCESS**'), 'success']);

    const changed = scratch();
    cpSync(work, changed, { recursive: true });
    writeFileSync(join(changed, 'plan.json'), readFileSync(join(work, 'plan.json'), 'utf8').replaceAll('solo', 'olos'));
    expect((await expectStep(event, job('report', changed), 'error')).log).toContain('not the plan');
    const other = pullEvent(github, github.openPull('acme/core'));
    expect((await expectStep(other, job('report'), 'error')).log).toContain('not about this event');

    github.push(pull);
    await expectStep(event, planning, 'inconclusive');
    rmSync(join(work, 'results'), { recursive: true });
    expect((await expectStep(event, job('report'), 'error')).summary).toContain('has taken over');
    expect(ours(pull)[0]!.body).toContain('Waiting for approval');
  });

  it('spreads a branch in the plan itself, and cancels on a push and on /cancel', async () => {
    const pull = github.openPull('acme/core');
    const first = await expectStep(pullEvent(github, pull), { mode: 'plan' }, 'planned');
    expect(JSON.parse(first.outputs.matrix!).include).toHaveLength(2);
    github.push(pull);
    const second = await expectStep(pullEvent(github, pull, 'synchronize'), { mode: 'plan', runners: '1' }, 'planned');
    await expectStep(commentEvent(github, pull, '/cancel'), {}, 'skipped');
    expect(github.cancelledRuns.slice(-2)).toEqual([first.runId, second.runId]);
    expect([ours(pull)[0]!.body, status(pull.head)]).toEqual([expect.stringContaining('**CANCELLED**'), 'error']);
  });

  it('waits for approval of a stranger’s companion', async () => {
    const companion = github.openPull('acme/app', { author: 'visitor' });
    const pull = github.openPull('acme/core', { body: `Depends-On: acme/app#${companion.number}` });
    await expectStep(pullEvent(github, pull), {}, 'inconclusive');
    expect(ours(pull)[0]!.body).toContain(`acme/app#${companion.number} by visitor`);
  });

  it('does not let /restart cover a Depends-On line that was added after it', async () => {
    const companion = github.openPull('acme/app', { author: 'visitor' });
    const pull = github.openPull('acme/core', { author: 'visitor' });
    const early = commentEvent(github, pull, '/restart');
    pull.body = `Depends-On: acme/app#${companion.number}`;
    await expectStep(early, { mode: 'plan' }, 'inconclusive');
    await expectStep(commentEvent(github, pull, '/restart'), { mode: 'plan' }, 'planned');
  });

  it('takes back a draft’s status when its base changes, and cancels a partial run as one', async () => {
    const pull = github.openPull('acme/core', { draft: true });
    await expectStep(commentEvent(github, pull, '/restart'), {}, 'success');
    await expectStep(commentEvent(github, pull, '/restart --only solo'), { mode: 'plan' }, 'planned');
    await expectStep(commentEvent(github, pull, '/cancel'), {}, 'skipped');
    const edit = (changes: object) => {
      const { name, payload } = pullEvent(github, pull, 'edited');
      return expectStep({ name, payload: { ...payload, changes } }, {}, 'skipped');
    };
    await edit({ body: { from: 'A typo' } });
    expect([status(pull.head), status(pull.head, 'dbuild-validator (partial)')]).toEqual(['success', 'error']);
    await edit({ base: { ref: { from: 'other' } } });
    expect(status(pull.head)).toBe('pending');
  });

  it('has a result and a status although the comments cannot be read or written', async () => {
    const pull = github.openPull('acme/core');
    github.fault({ route: /^GET .*(comments|files)$/, kind: 'forbidden', times: 99 });
    const { summary } = await expectStep(pullEvent(github, pull), {}, 'success').finally(() => github.clearFaults());
    expect([summary, status(pull.head)]).toEqual([expect.stringContaining('No comment was posted'), 'success']);
    github.fault({ route: /^POST .*comments$/, kind: 'expired-token' });
    await expectStep(pullEvent(github, pull), {}, 'error');
    expect(status(pull.head)).toBe('pending');
  });

  it('does not split a community that compares jars', async () => {
    const compare = 'projects: [acme/core, acme/solo]\noptions: { compare: [{ a: core, b: solo }] }';
    const inputs = { mode: 'plan', config: join(scratch({ 'c.yml': compare }), 'c.yml') };
    const { outputs, log } = await expectStep(pullEvent(github, github.openPull('acme/core')), inputs, 'planned');
    expect(JSON.parse(outputs.matrix!).include).toHaveLength(1);
    expect(log).not.toContain('graph is unknown');
  });

  it('leaves a cache that tar can read, with a branch’s downloads for a pull request', async () => {
    const test = `const fs = require('fs'), mark = process.env.npm_config_cache + '/mark';
      console.log('found:', fs.existsSync(mark));
      fs.mkdirSync(mark, { recursive: true });
      fs.chmodSync(mark, 0);`;
    const { first } = github.addRepo('acme/lone', { ...npmLib('lone', { test }), 'c.yml': 'projects: [acme/lone]' });
    const cacheDir = scratch();
    const lone = async (event: Event, inputs = {}) =>
      (await runner(github, 'acme/lone')(event, { config: 'c.yml', 'cache-dir': cacheDir, ...inputs })).log;
    const shared = { 'cache-scope': 'all' };
    const env = { GITHUB_REF: 'refs/heads/main', GITHUB_SHA: first };
    const change = (text: string) => pullEvent(github, github.openPull('acme/lone', { changes: { 'a.txt': text } }));
    expect(await lone({ name: 'push', payload: {}, env }, shared)).toContain('found: false');
    expect(execFileSync('find', [cacheDir, '!', '-perm', '-u+r'], { encoding: 'utf8' })).toBe('');
    expect(await lone(change('one'), shared)).toContain('found: true');
    expect(await lone(change('two'))).toContain('found: false');
  });

  it('validates a merge group, a push, a schedule and a dispatch', async () => {
    const { first } = github.repo('acme/core');
    const group = github.enqueue(github.openPull('acme/core', { changes: BREAKING }));
    const head = group.head_sha;
    const merged = await expectStep(
      { name: 'merge_group', payload: { action: 'checks_requested', merge_group: group } },
      {},
      'failed',
    );
    expect([merged.report().projects[1].blame, status(head)]).toEqual(['regression', 'failure']);

    const env = { GITHUB_REF: 'refs/heads/main', GITHUB_SHA: first };
    await expectStep({ name: 'push', payload: { before: '0'.repeat(40), created: true }, env }, {}, 'success');
    expect([status(first), status(first, 'dbuild-validator (branch)')]).toEqual([undefined, 'success']);
    await expectStep({ name: 'schedule', payload: { schedule: '0 3 * * *' }, env }, { pins: 'app=adapted' }, 'failed');
    const target = scratch();
    const config = scratch({ 'c.yml': `projects: [acme/core]\noptions: { deploy: [{ uri: "file://${target}" }] }` });
    const dispatch = { name: 'workflow_dispatch', payload: { inputs: null }, env };
    await expectStep(dispatch, { config: join(config, 'c.yml') }, 'success');
    expect(readdirSync(target)).toEqual([]);
    await expectStep(dispatch, { config: join(config, 'c.yml'), deploy: 'true' }, 'success');
    expect(readdirSync(target)).not.toEqual([]);
  });

  it('skips drafts, ignored paths and talk, and explains bad input', async () => {
    const draft = github.openPull('acme/core', { draft: true });
    const docs = github.openPull('acme/core', { changes: { 'docs/a.md': 'text' } });
    const events = [pullEvent(github, draft), pullEvent(github, docs), pullEvent(github, docs, 'closed')];
    for (const event of [...events, commentEvent(github, draft, 'Thanks')]) await expectStep(event, {}, 'skipped');
    expect([status(draft.head), status(docs.head), ...ours(draft), ...ours(docs)]).toEqual([undefined, 'success']);

    expect((await expectStep(events[0]!, { mode: 'biuld' }, 'error')).log).toContain('Did you mean "build"?');
    expect((await expectStep({ name: 'release', payload: {} }, {}, 'error')).log).toContain(
      'names nothing to validate',
    );
    github.repo('acme/core').commit({ 'broken.yml': 'projects: [acme/core]\nretrys: 1\n' });
    await expectStep(events[1]!, { config: 'broken.yml' }, 'error');
    expect(ours(docs)[0]!.body).toMatch(/broken\.yml:2.*retries/s);
  });
});
