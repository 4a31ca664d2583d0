import { expect, test } from 'vitest';
import { npmApp, under } from '../support/npm-family.js';
import { FILE } from './acts.js';
import { conversations } from './conversations.js';

const saying = (signal: string, text: RegExp) => ({ signal, body: expect.stringMatching(text) });

conversations('the community file', (w) => {
  test('of a pull request is checked by line, and is not used while the default branch’s works', async () => {
    const { lib, app } = w.family({ app: npmApp('app'), file: { 'ignore-paths': ['.github/**'] } });
    const pull = await w.open(lib, { changes: { [FILE]: `projects: [${lib}]\n\ntriger: auto\n` } });
    expect(await w.seen(pull)).toMatchObject(saying('fails', /validator\.yml:3.*triger.*own copy/s));
    await w.push(pull, { [FILE]: `projects:\n  - ${lib}\n  - ${app}x\n`, 'notes.txt': 'More' });
    expect(await w.seen(pull)).toMatchObject(
      saying('fails', /validator\.yml:3.*appx is private or does not exist.*own copy/s),
    );
    await w.push(pull, { [FILE]: `projects: [${lib}]` });
    expect(await w.seen(pull)).toMatchObject(saying('passes', /build of 2 projects.*counts once it is merged/s));
  });

  test('that is broken yields to a maintainer’s mend, in the merge queue too, and to nothing else', async () => {
    const { lib } = w.family({ app: false });
    const older = w.github.openPull(lib);
    w.github.repo(lib).commit({ [FILE]: `projects: [${lib}]\nretrys: 0` });
    await w.push(older);
    expect(await w.seen(older)).toMatchObject(saying('fails', /validator\.yml:2.*retrys/s));

    const changes = { [FILE]: `projects: [${lib}]\nretries: 0` };
    const mend = await w.open(lib, { changes });
    expect(await w.seen(mend)).toMatchObject(saying('passes', /own copy of the community file was used/));
    expect((await w.seen(await w.enqueue(mend))).signal).toBe('passes');
    const stranger = await w.open(lib, { changes, author: 'visitor' });
    await w.say(stranger, '/restart');
    expect(await w.seen(stranger)).toMatchObject(saying('fails', /retrys.*only if its author may write/s));
  });

  test('that names a branch which is gone, or is not there yet, yields too', async () => {
    const { lib, app } = w.family({ app: npmApp('app') });
    w.github.repo(lib).commit({ [FILE]: `projects: [${lib}, { repo: ${app}, ref: gone }]` });
    const changes = { [FILE]: `projects: [${lib}]` };
    expect(await w.seen(await w.open(lib, { changes }))).toMatchObject(saying('passes', /cannot be used.*gone/));
    w.github.repo(lib).commit({ [FILE]: null });
    expect(await w.seen(await w.open(lib, { changes }))).toMatchObject(saying('passes', /default branch has none/));
  });

  test('that works does not yield to a change that makes it fail', async () => {
    const { lib } = w.family({ app: npmApp('app') });
    const changes = {
      'package.json': null,
      ...under('sub', npmApp('lib')),
      [FILE]: `projects: [{ repo: ${lib}, extra: { directory: sub } }]`,
    };
    expect(await w.seen(await w.open(lib, { changes }))).toMatchObject(saying('fails', /No known build tool/));
  });

  test('of a stranger cannot show what a private file holds', async () => {
    const { lib, owner } = w.family({ app: false, private: true });
    w.github.addRepo(`${owner}/vault`, { 'keys.yml': 'hunter2: x' }, { private: true });
    const pull = await w.open(lib, { author: 'visitor', changes: { [FILE]: '_extends: vault:keys.yml' } });
    const { body, signal } = await w.seen(pull);
    expect([signal, body!.includes('which is not there'), body!.includes('hunter2')]).toEqual(['fails', true, false]);
  });

  test('follows renames, of the repository itself and of a companion’s, and the pins stay', async () => {
    const { lib, app, owner } = w.family({ app: npmApp('app') });
    const next = w.github.repo(app).branch('next', { 'notes.txt': 'Next' });
    const pull = w.github.openPull(lib);
    await w.say(pull, '/restart app=next');
    await w.settled();
    w.github.rename(lib, `${owner}/library`);
    w.github.rename(app, `${owner}/application`);
    await w.push(pull);
    expect(await w.seen(pull)).toMatchObject(
      saying('passes', new RegExp(`${next}.*${lib} is now ${owner}/library`, 's')),
    );

    const companion = w.github.openPull(`${owner}/application`, { body: `Depends-On: ${lib}#2` });
    const second = await w.open(`${owner}/library`, { body: `Depends-On: ${app}#1` });
    expect(await w.seen(second)).toMatchObject({
      ...saying('passes', new RegExp(companion.head)),
      companions: { signal: 'passes' },
    });
  });
});
