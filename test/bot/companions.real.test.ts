import { expect, test } from 'vitest';
import { npmApp, npmLib } from '../support/npm-family.js';
import { conversations } from './conversations.js';

const BREAKING = npmLib('lib', { exports: 'hello' });
const ADAPTED = { 'index.js': "exports.greet = () => require('lib').hello();" };

conversations('companions', (w) => {
  test('hold a pull request until they are merged, whether or not it is built', async () => {
    const { lib, app } = w.family({ app: npmApp('app'), file: { trigger: 'command' } });
    const companion = await w.open(app);
    const pull = await w.open(lib);
    expect((await w.seen(pull)).companions).toEqual({ signal: 'passes', title: 'It depends on no other pull request' });
    await w.describe(pull, `Depends-On: ${app}#1`);
    expect((await w.seen(pull)).companions).toEqual({ signal: 'waits', title: `Waiting for the merge of ${app}#1` });
    await w.merge(companion);
    await w.catchUp(lib);
    expect((await w.seen(pull)).companions).toEqual({ signal: 'passes', title: 'Every companion is merged' });
    await w.describe(pull, `Depends-On: ${app}#2`);
    expect((await w.seen(pull)).companions).toEqual({ signal: 'fails', title: `There is no pull request ${app}#2.` });
  });

  test('that are private say nothing in a public repository', async () => {
    const { lib, owner } = w.family({ app: false, file: { trigger: 'command' } });
    w.github.addRepo(`${owner}/vault`, {}, { private: true });
    w.github.merge(w.github.openPull(`${owner}/vault`));
    const pull = await w.open(lib, { body: `Depends-On: ${owner}/vault#1` });
    expect((await w.seen(pull)).companions).toEqual({
      signal: 'fails',
      title: expect.stringContaining('private or does not exist'),
    });
  });

  test('in a cycle hold nothing, and the merge queue builds with them, also for the group behind', async () => {
    const { lib, app } = w.family();
    w.github.openPull(app, { changes: ADAPTED, body: `Depends-On: ${lib}#1` });
    const first = await w.enqueue(w.github.openPull(lib, { changes: BREAKING, body: `Depends-On: ${app}#1` }));
    const passes = { signal: 'passes', companions: { signal: 'passes', title: expect.stringContaining('In a cycle') } };
    expect(await w.seen(first)).toMatchObject(passes);
    const second = await w.enqueue(w.github.openPull(lib, { changes: { 'a.txt': 'a' } }), first);
    expect(await w.seen(second)).toMatchObject(passes);
    expect((await w.seen(await w.enqueue(w.github.openPull(lib, { changes: BREAKING })))).signal).toBe('fails');
  });

  test('in a cycle take a pass back when one is merged at another commit than was built', async () => {
    const { lib, app } = w.family({ app: npmApp('app'), file: { trigger: 'command' } });
    const companion = w.github.openPull(app, { changes: { 'a.txt': 'a' }, body: `Depends-On: ${lib}#1` });
    const pull = w.github.openPull(lib, { changes: { 'a.txt': 'a' }, body: `Depends-On: ${app}#1` });
    await w.say(pull, '/restart');
    await w.catchUp(lib);
    expect(await w.seen(pull)).toMatchObject({ signal: 'passes', companions: { signal: 'passes' } });
    w.github.push(companion, { 'a.txt': 'b' });
    await w.merge(companion);
    await w.catchUp(lib);
    expect(await w.seen(pull)).toMatchObject({ signal: 'waits', companions: { signal: 'passes' } });
  });

  test('by a stranger are not run by the merge queue', async () => {
    const { lib, app } = w.family({ app: npmApp('app') });
    w.github.openPull(app, { author: 'visitor' });
    const group = await w.enqueue(w.github.openPull(lib, { body: `Depends-On: ${app}#1` }));
    expect(await w.seen(group)).toMatchObject({
      ...{ signal: 'fails', title: expect.stringContaining('by visitor that is not approved') },
      companions: { signal: 'waits' },
    });
  });
});
