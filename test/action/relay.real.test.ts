import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import type { Pull } from '../support/github/state.js';
import { npmApp, npmLib } from '../support/npm-family.js';
import { scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { NODE_24, pullEvent } from './runner.js';
import { startWorld } from './world.js';

describe.skipIf(lacks(NODE_24, 'bwrap'))('a fork’s run, reported from workflow_run', () => {
  let w: Awaited<ReturnType<typeof startWorld>>;
  beforeAll(async () => {
    w = await startWorld();
  });
  afterAll(() => w.github.close());

  const fork = (repo: string, fields = {}) =>
    w.github.openPull(repo, { author: 'visitor', changes: { 'a.txt': 'a' }, ...fields });
  const status = ({ head }: Pull, name = 'dbuild-validator') =>
    w.github.statuses.findLast(({ sha, context }) => sha === head && context === name);

  async function runInFork(pull: Pull) {
    const run_started_at = new Date().toISOString();
    const { work, exitCode, runId } = await w.jobs(
      pull.repo,
      pullEvent(w.github, pull),
      w.github.addToken({ readOnly: true }),
    );
    return {
      work,
      run: {
        id: Number(runId),
        head_sha: pull.head,
        run_started_at,
        conclusion: exitCode === 0 ? 'success' : 'failure',
      },
    };
  }

  function relay(pull: Pull, { work, run }: { work: string; run: object }, action = 'completed') {
    const { event: name, payload } = w.hooks.workflowRun(action, pull, run);
    return w.step(pull.repo, { name, payload }, { mode: 'relay', 'work-dir': work });
  }

  function rewrite(file: string, change: (json: any) => unknown) {
    const json = JSON.parse(readFileSync(file, 'utf8'));
    change(json);
    writeFileSync(file, JSON.stringify(json));
  }

  test('gets its comment and statuses, although a sibling has moved on', async () => {
    const { lib, app } = w.family();
    const pull = fork(lib, { changes: npmLib('lib', { exports: 'hello' }) });
    const ran = await runInFork(pull);
    expect([status(pull), ...w.github.comments(pull)]).toEqual([undefined]);
    w.github.repo(app).commit({ 'later.txt': 'Later' });
    expect((await relay(pull, ran)).outputs.result).toBe('failed');
    expect([status(pull)?.state, status(pull, 'dbuild-validator (companions)')?.state]).toEqual(['failure', 'success']);
    expect(w.github.comments(pull)[0]!.body).toMatch(
      new RegExp(`${w.github.repo(app).first}.*regression.*actions/runs/${ran.run.id}`, 's'),
    );
  });

  test('is green only for today’s head, base and companions, and with every planned project', async () => {
    const { lib, app } = w.family({ app: npmApp('app'), lib: npmApp('lib') });
    const pull = fork(lib);
    const ran = await runInFork(pull);
    const [plan, result] = [join(ran.work, 'plan.json'), join(ran.work, 'results/1.json')];
    const honest = [plan, result].map((file) => [file, readFileSync(file)] as const);
    const stateAfter = async (change: () => unknown) => {
      change();
      await relay(pull, ran);
      for (const [file, bytes] of honest) writeFileSync(file, bytes);
      return status(pull)?.state;
    };
    expect(await stateAfter(() => {})).toBe('success');
    expect(await stateAfter(() => rewrite(plan, (order) => order.plan.projects.pop()))).toBe('pending');
    const aside = w.github.repo(app).branch('aside', { 'b.txt': 'b' });
    expect(
      await stateAfter(() => rewrite(plan, (order) => Object.assign(order.plan.projects[1], { commit: aside }))),
    ).toBe('pending');
    expect(await stateAfter(() => rewrite(result, (run) => run.projects.pop()))).toBe('error');
    expect(await stateAfter(() => writeFileSync(plan, '{"format":'))).toBe('error');
    expect(await stateAfter(() => rmSync(result))).toBe('error');
    const lenient = () => {
      rewrite(plan, (order) => Object.assign(order, { allowInconclusive: true }));
      rewrite(result, (run) => Object.assign(run, { result: 'inconclusive' }));
    };
    expect(await stateAfter(lenient)).toBe('error');
    expect(await stateAfter(() => {})).toBe('success');

    pull.body = `Depends-On: ${app}#${w.github.openPull(app).number}`;
    await relay(pull, { work: scratch(), run: { ...ran.run, conclusion: null } }, 'requested');
    expect(status(pull)?.state).toBe('pending');
    expect(await stateAfter(() => {})).toBe('pending');
    pull.body = '';
    w.github.push(pull);
    expect(await stateAfter(() => {})).toBeUndefined();
  });

  test('is not believed if a stranger has changed the workflows, and a /restart then stands', async () => {
    const { lib } = w.family({ app: false });
    const pull = fork(lib, { changes: { '.github/workflows/other.yml': 'name: dbuild-validator' } });
    const ran = await runInFork(pull);
    expect((await relay(pull, ran)).exitCode).toBe(0);
    expect([status(pull)?.state, w.github.comments(pull)[0]!.body]).toEqual([
      'pending',
      expect.stringContaining('changes the workflows'),
    ]);
    await w.say(pull, '/restart');
    await relay(pull, ran);
    await relay(pull, { work: scratch(), run: { ...ran.run, run_started_at: new Date().toISOString() } });
    expect(status(pull)?.state).toBe('success');
  });

  test('waits with a stranger’s companion, a twin, or an edit that the merge carries into a workflow', async () => {
    const { lib, app } = w.family({ app: npmApp('app'), lib: { ...npmApp('lib'), 'old.yml': 'a\nb\nc\nd\n' } });
    const commentOn = async (pull: Pull) => {
      const work = scratch();
      const run = { id: 1, conclusion: 'success', run_started_at: new Date().toISOString() };
      const inputs = { mode: 'plan', runners: '1', 'work-dir': work, token: w.github.addToken({ readOnly: true }) };
      await w.step(lib, pullEvent(w.github, pull), inputs);
      await relay(pull, { work, run });
      return `${status(pull)?.state} ${w.github.comments(pull)[0]!.body}`;
    };
    expect(await commentOn(fork(lib, { body: `Depends-On: ${app}#${fork(app).number}` }))).toMatch(
      /^pending.*app#1 by visitor/s,
    );
    const twin = Object.assign(fork(lib, { body: `Depends-On: ${app}#${w.github.openPull(app).number}` }), {
      head: fork(lib).head,
    });
    expect(await commentOn(twin)).toMatch(/^pending.*Another open pull request/s);
    const carried = fork(lib, { changes: { 'old.yml': 'a\nb\nc\nforged\n' } });
    w.github.repo(lib).commit({ 'old.yml': null, '.github/workflows/new.yml': 'a\nb\nc\nd\n' });
    expect(await commentOn(carried)).toMatch(/^pending.*changes the workflows/s);
  });

  test('that built nothing is green only for ignored paths, which the relay checks itself', async () => {
    const { lib } = w.family({ app: false, file: { 'ignore-paths': ['docs/**'] } });
    const stateOf = async (pull: Pull, conclusion: string) => {
      await relay(pull, { work: scratch(), run: { id: 1, conclusion, run_started_at: new Date().toISOString() } });
      return status(pull)?.state;
    };
    expect(await stateOf(fork(lib, { changes: { 'docs/a.md': 'a' } }), 'success')).toBe('success');
    expect(await stateOf(fork(lib), 'success')).toBe('pending');
    expect(await stateOf(fork(lib), 'failure')).toBe('error');
  });
});
