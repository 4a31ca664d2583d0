import { expect, test } from 'vitest';
import { FAIL, npmApp } from '../support/npm-family.js';
import { FILE } from './acts.js';
import { conversations } from './conversations.js';

const failing = (name: string) => npmApp(name, { test: FAIL });

conversations('the branches’ health', (w) => {
  test('is one issue, which opens, is edited, closes, and opens again', async () => {
    const { lib, app } = w.family({ lib: npmApp('lib'), app: npmApp('app'), file: { confirm: 0 } });
    await w.commit(lib, { 'notes.txt': 'All is well' });
    expect(await w.issues(lib)).toEqual([]);

    const culprit = await w.commit(app, failing('app'));
    await w.catchUp(lib);
    const first = expect.stringMatching(
      new RegExp(`\\*\\*app\\*\\*: 1 test failed.*${culprit.slice(0, 7)}.*Broken by ${culprit.slice(0, 12)} of app`),
    );
    expect(await w.issues(lib)).toMatchObject([
      { state: 'open', title: 'Broken in the community build: app', body: first },
    ]);

    w.github.repo(app).commit({ 'notes.txt': 'Still broken' });
    await w.commit(lib, failing('lib'));
    expect(await w.issues(lib)).toMatchObject([
      { state: 'open', title: expect.stringMatching(/lib, app$/), body: first },
    ]);

    w.github.repo(app).commit(npmApp('app'));
    await w.commit(lib, npmApp('lib'));
    expect(await w.issues(lib)).toMatchObject([
      { state: 'closed', body: expect.stringContaining('Nothing is broken') },
    ]);
    await w.commit(lib, failing('lib'));
    expect(await w.issues(lib)).toMatchObject([{ state: 'open' }]);
    expect(await w.issues(app)).toEqual([]);
  });

  test('of a shared file has one issue too', async () => {
    const { lib, owner } = w.family({ app: false });
    const second = `${owner}/lib2`;
    w.github.addRepo(second, { ...npmApp('lib2'), [FILE]: '_extends: lib' });
    w.github.repo(lib).commit({ [FILE]: `projects: [${second}, ${lib}]\nretries: 0\nconfirm: 0` });
    await w.commit(second, failing('lib2'));
    await w.catchUp(lib);
    expect([await w.issues(lib), await w.issues(second)]).toMatchObject([[{ state: 'open' }], []]);
  });

  test('needs a permission, without which all else works and the maintainers are told', async () => {
    const { lib, owner } = w.family({ app: false, file: { confirm: 0 } });
    w.withoutIssues.add(owner);
    await w.commit(lib, failing('lib'));
    expect(await w.issues(lib)).toEqual([]);
    expect((await w.seen(await w.open(lib, { changes: npmApp('lib') }))).signal).toBe('passes');
    expect(w.told()).toMatch(/No issue tells.*issues: write/i);
    w.withoutIssues.delete(owner);
    await w.commit(lib, { 'notes.txt': 'Granted' });
    expect(await w.issues(lib)).toMatchObject([{ state: 'open' }]);
  });
});
