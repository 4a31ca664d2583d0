import { describe, expect, test } from 'vitest';
import { npmApp } from '../support/npm-family.js';
import { scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { startGate } from './gate.js';
import { metric, spawnCommand } from './server.js';
import { shareWorld } from './shared-world.js';
import type { World } from './world.js';

describe.skipIf(lacks('bwrap'))('the App after a crash or an outage', () => {
  let w: World;
  shareWorld((world) => {
    w = world;
  });

  async function expectOneResult(pull: Parameters<World['outcome']>[0]) {
    expect((await w.outcome(pull)).body).toContain('**SUCCESS**');
    expect(w.checksOn(pull.head).map((check) => check.conclusion)).toEqual(['success']);
  }

  test('one run survives kill -9 at each step, when GitHub has acted and not yet answered', async () => {
    const gate = await startGate();
    const pull = w.github.openPull(w.family({ app: false }).lib, { changes: npmApp('lib', { test: gate.code }) });
    const steps = [/^GET .*pulls/, /^POST .*check-runs/, /^POST .*comments/, /SUCCESS/, /"conclusion"/];
    let killed: Promise<unknown> | undefined;
    w.github.onCall = ({ route, body }) => {
      if (!steps[0]?.test(`${route} ${JSON.stringify(body)}`)) return undefined;
      steps.shift();
      killed = w.server().stop('SIGKILL');
      return killed;
    };
    const revive = async (times: number) => {
      for (let left = times; left > 0; left--) {
        await w.wait(() => killed && [killed]).then(([death]) => death);
        killed = undefined;
        await w.start();
      }
    };
    expect((await w.app.deliver(w.hooks.pull('opened', pull))).status_code).toBe(200);
    await revive(3);
    await gate.reached();
    await w.server().stop('SIGKILL');
    await gate.abandoned();
    gate.open();
    await w.start();
    await revive(2);
    await expectOneResult(pull);
  });

  test('SIGTERM does not cancel a run, and what was missed meanwhile is fetched in order', async () => {
    const gate = await startGate();
    const { lib } = w.family({ app: false });
    const interrupted = await w.open(lib, { changes: npmApp('lib', { test: gate.code }) });
    await gate.reached();
    expect(await w.server().stop()).toBe(0);
    await gate.abandoned();
    gate.open();

    const [missed, cancelled] = [await w.open(lib), await w.open(lib)];
    await w.say(cancelled, '/cancel');
    expect(w.app.deliveries.at(-1)!.status_code).toBe(0);
    const ignored = w.hooks.pull('assigned', missed);
    for (let count = 0; count < 120; count++) await w.app.deliver(ignored);
    await w.start();
    await w.wait(() => w.ours(cancelled)[0]?.body.includes('CANCELLED'));
    await expectOneResult(interrupted);
    await expectOneResult(missed);
  });

  test('502s, rate limits and expired tokens only delay the result', async () => {
    const { lib } = w.family({ app: false, private: true });
    for (const [route, kind, times] of [
      [/^POST .*access_tokens/, '502', 1],
      [/^GET .*contents/, 'rate-limit', 1],
      [/^GET .*permission/, 'secondary-rate-limit', 1],
      [/^GET .*pulls/, 'expired-token', 2],
      [/^POST .*comments/, '502-after-write', 1],
      [/^POST .*check-runs/, '502-after-write', 1],
      [/^PATCH .*check-runs/, '502', 2],
      [/^PATCH .*comments/, 'secondary-rate-limit', 2],
      [/^git$/, '502', 3],
    ] as const) {
      w.github.fault({ route, kind, times });
    }
    const pull = await w.open(lib);
    await w.wait(() => w.ours(pull).length > 0);
    for (const token of w.github.tokens.values()) token.expired = true;
    await expectOneResult(pull);
    expect(w.github.faultsSpent()).toBe(true);
    expect(await metric(w.url, 'dbuild_validator_retries_total')).toBeGreaterThan(0);
  });

  test('a push that the API does not show yet is waited for', async () => {
    const pull = w.github.openPull(w.family({ app: false }).lib);
    const before = { ...pull, pushedAt: '2020-01-01T00:00:00Z' };
    w.github.push(pull);
    const [after, webhook] = [{ ...pull }, w.hooks.pull('synchronize', pull)];
    Object.assign(pull, before);
    w.github.onCall = ({ route }) => route.includes('/pulls/') && Object.assign(pull, after);
    await w.app.deliver(webhook);
    await expectOneResult(after);
    expect(w.checksOn(before.head)).toEqual([]);
  });

  test('with --no-sandbox it starts without bubblewrap, and while GitHub is down', async () => {
    w.github.fault({ route: /^GET \/app$/, kind: '502' });
    const env = { ...w.serverEnv, PORT: '0', PATH: '/nonexistent', DBUILD_VALIDATOR_HOME: scratch() };
    const second = spawnCommand(['serve', '--no-sandbox'], env);
    await second.printed('Listening on');
    expect(await second.stop()).toBe(0);
    expect(second.output()).toContain('every build can read the App’s key');
  });

  test('a locked conversation does not hold up a command or its check', async () => {
    const pull = w.github.openPull(w.family({ app: false }).lib);
    w.github.fault({ route: /^POST .*(comments|reactions)$/, kind: 'forbidden', times: 100 });
    await w.say(pull, '/restart');
    expect(await w.outcome(pull)).toMatchObject({ body: undefined, check: { conclusion: 'success' } });
  });

  test.each([
    ['the same home', {}, 3, 'Another server uses it'],
    ['an empty secret', { WEBHOOK_SECRET: '' }, 2, 'WEBHOOK_SECRET is empty'],
    ['another App’s id', { APP_ID: '43', DBUILD_VALIDATOR_HOME: scratch() }, 2, 'does not accept this APP_ID'],
    ['no bubblewrap', { PATH: '/nonexistent' }, 3, '--no-sandbox'],
  ])('a server with %s refuses to start', async (_, env, status, complaint) => {
    const second = spawnCommand(['serve'], { ...w.serverEnv, PORT: '0', ...env });
    expect(await second.exited).toBe(status);
    expect(second.output()).toContain(complaint);
    expect(second.output()).not.toMatch(/^\s+at /m);
  });
});
