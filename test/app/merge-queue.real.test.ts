import { describe, expect, test } from 'vitest';
import { npmApp } from '../support/npm-family.js';
import { lacks } from '../support/tools.js';
import { startGate } from './gate.js';
import { shareWorld } from './shared-world.js';
import type { World } from './world.js';

describe.skipIf(lacks('bwrap'))('a merge queue and the App', () => {
  let w: World;
  shareWorld((world) => {
    w = world;
  });

  const conclusions = (group: { head_sha: string }) => w.checksOn(group.head_sha).map((check) => check.conclusion);

  /** Two pull requests that name each other. The first one's test waits at the gate. */
  async function heldPair() {
    const gate = await startGate();
    const { lib, app } = w.family({ app: npmApp('app') });
    const companion = w.github.openPull(app, { body: `Depends-On: ${lib}#1` });
    const pull = w.github.openPull(lib, { body: `Depends-On: ${app}#1`, changes: npmApp('lib', { test: gate.code }) });
    return { gate, companion, pull };
  }

  test('a merge group gets a check, until it is destroyed', async () => {
    const gate = await startGate();
    const { lib } = w.family({ app: false, file: { trigger: 'command' } });
    const [good, held, gone] = [{}, npmApp('lib', { test: gate.code }), { 'a.txt': 'a' }].map((changes) =>
      w.github.enqueue(w.github.openPull(lib, { changes })),
    );
    await w.app.deliver(w.hooks.mergeGroup('destroyed', lib, gone!));
    for (const group of [good, held, gone]) await w.app.deliver(w.hooks.mergeGroup('checks_requested', lib, group!));
    await gate.reached();
    await w.app.deliver(w.hooks.mergeGroup('destroyed', lib, held!));
    await w.settled();
    expect([good, held, gone].map((group) => w.checksOn(group!.head_sha).map((check) => check.conclusion))).toEqual([
      ['success'],
      ['cancelled'],
      [],
    ]);
  });

  test('a merge group starts again when a companion is pushed to, and not when it is merged', async () => {
    const { lib, app } = w.family({ app: npmApp('app') });
    const companion = w.github.openPull(app, { body: `Depends-On: ${lib}#1` });
    const group = await w.enqueue(w.github.openPull(lib, { body: `Depends-On: ${app}#1` }));
    await w.settled();
    await w.push(companion, { 'a.txt': 'a' });
    await w.settled();
    await w.merge(companion);
    await w.settled();
    expect(w.checksOn(group.head_sha).map(({ conclusion }) => conclusion)).toEqual(['success', 'success']);
  });

  test('a merge group starts again, under the same check, when a companion is pushed to while it is planned', async () => {
    const { lib, app } = w.family({ app: npmApp('app') });
    const companion = w.github.openPull(app, { body: `Depends-On: ${lib}#1` });
    let reads = 0;
    // The first read is for the companions check, and the second for the plan.
    w.github.onCall = async ({ url }) => {
      if (!url.pathname.endsWith(`${app}/pulls/1`) || ++reads !== 2) return;
      await w.wait(() => w.checksOn(group.head_sha).length === 1);
      const firstRun = w.checksOn(group.head_sha)[0]!.external_id;
      await w.push(companion, { 'a.txt': 'a' });
      await w.wait(() => w.checksOn(group.head_sha)[0]?.external_id !== firstRun);
    };
    const group = await w.enqueue(w.github.openPull(lib, { body: `Depends-On: ${app}#1` }));
    await w.wait(() => reads >= 2);
    await w.settled();
    const checks = w.checksOn(group.head_sha);
    expect(checks.map(({ conclusion }) => conclusion)).toEqual(['success']);
    expect(checks[0]!.history.filter((status) => status === 'completed')).toHaveLength(1);
    expect(checks[0]!.output.summary).toContain(companion.head);
  });

  test('a success that was outdated before GitHub took it is never shown', async () => {
    const { gate, companion, pull } = await heldPair();
    const group = await w.enqueue(pull);
    await gate.reached();
    await w.handled();
    w.github.fault({ route: /^(POST|PATCH) .*check-runs/, kind: '502', times: 1000 });
    gate.open();
    await w.quiet(['runs_running']);
    await w.push(companion, npmApp('app', { test: 'assert.fail()' }));
    await w.quiet(['events_waiting']);
    w.github.clearFaults();
    await w.settled();
    expect(conclusions(group)).toEqual(['failure']);
  });

  test('the next run goes on with a check whose making was never answered', async () => {
    const { gate, companion, pull } = await heldPair();
    let pushed = false;
    w.github.fault({ route: /^POST .*check-runs/, kind: '502-after-write', times: 1 });
    w.github.onCall = async ({ route }) => {
      if (pushed || !/^POST .*check-runs/.test(route)) return;
      pushed = true;
      await gate.reached();
      await w.push(companion, { 'a.txt': 'a' });
      await w.quiet(['events_waiting']);
      gate.open();
    };
    const group = await w.enqueue(pull);
    await w.wait(() => pushed);
    await w.settled();
    expect(conclusions(group)).toEqual(['success']);
  });

  test('a check that was cancelled is not opened again', async () => {
    const { gate, pull } = await heldPair();
    const group = await w.enqueue(pull);
    await gate.reached();
    await w.handled();
    let restarted = false;
    w.github.fault({ route: /^PATCH .*check-runs/, kind: '502-after-write', times: 1 });
    w.github.onCall = async ({ body }) => {
      if (restarted || body?.conclusion !== 'cancelled') return;
      restarted = true;
      await w.app.deliver(w.hooks.button(w.checksOn(group.head_sha)[0]!, 'restart'));
      await w.quiet(['events_waiting']);
      gate.open();
    };
    await w.app.deliver(w.hooks.button(w.checksOn(group.head_sha)[0]!, 'cancel'));
    await w.wait(() => restarted);
    await w.settled();
    expect(conclusions(group)).toEqual(['cancelled', 'success']);
  });
});
