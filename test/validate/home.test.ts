import { readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { DownloadStore } from '../../src/engine/network/store.js';
import { cleanUp } from '../../src/validate/cleanup.js';
import { load } from '../../src/validate/load.js';
import { createMachine } from '../../src/validate/machine.js';
import { readRecord } from '../../src/validate/records.js';
import { scratch } from '../support/scratch.js';
import { gate, toyFamily } from '../support/toy-family.js';

describe('the clean-up', () => {
  const left = (home: string, folder: string) =>
    readdirSync(join(home, folder)).filter((name) => !name.endsWith('.lock')).length;

  it('keeps working folders as long as options.cleanup says', async () => {
    const { run, home } = toyFamily({ good: {}, bad: { broken: ['only'] } });
    await run({ file: { options: { cleanup: { build: { success: 0, failure: 1 } } } } });
    await cleanUp(home);
    const [kept, ...others] = readdirSync(join(home, 'work'));
    expect(others).toEqual([]);
    writeFileSync(join(home, 'work', kept, 'state.json'), JSON.stringify({ expiresAt: Date.now() - 1 }));
    await cleanUp(home);
    expect([left(home, 'work'), left(home, 'runs')]).toEqual([0, 1]);
  });

  it('meets a budget without touching a run that is under way', async () => {
    const { run, home } = toyFamily({ lib: {}, app: { needs: ['lib'] } });
    await run();
    const [testing, cleaned] = [gate(), gate()];
    const hook = (step) => {
      if (step === 'test') testing.open();
      return step === 'test' && cleaned.opened;
    };
    const running = run({ useCache: false, only: ['lib'], hook });
    await testing.opened;
    await cleanUp(home, { budgetBytes: 0 });
    expect(left(home, 'runs')).toBe(1);
    cleaned.open();
    expect((await running).result).toBe('success');
    await cleanUp(home, { budgetBytes: 0 });
    expect([left(home, 'work'), left(home, 'runs'), left(home, 'builds')]).toEqual([0, 0, 1]);
  });

  it('gives up mirrors and downloads that lie unused to the budget, and fetches a mirror again', async () => {
    const { run, home } = toyFamily({ lib: {} });
    await run();
    const store = new DownloadStore(scratch(), scratch(), 1e9);
    const file = await store.temporaryFile();
    writeFileSync(file, 'jar');
    await store.keep('ab12', file, { sha256: 'cd34', bytes: 3, headers: {} });
    const kept = async () => [left(home, 'mirrors'), (await store.list()).length];
    await cleanUp(home, { budgetBytes: 0, store });
    expect(await kept()).toEqual([1, 1]);
    const yesterday = new Date(Date.now() - 86_400_000);
    const mirrors = readdirSync(join(home, 'mirrors')).map((name) => join(home, 'mirrors', name));
    for (const path of [...mirrors, (await store.list())[0].path]) utimesSync(path, yesterday, yesterday);
    await cleanUp(home, { budgetBytes: 1e9, store });
    expect(await kept()).toEqual([1, 1]);
    await cleanUp(home, { budgetBytes: 0, store });
    expect(await kept()).toEqual([0, 0]);
    expect((await run({ useCache: false })).result).toBe('success');
  });

  it('removes what the cache has not used for a month, which is then built again', async () => {
    const { run, home } = toyFamily({ lib: {} });
    await run();
    const files = join(home, 'cache/files');
    for (const path of readdirSync(files, { recursive: true })) utimesSync(join(files, path), 1, 1);
    await cleanUp(home);
    expect((await run()).rows.lib).toMatchObject({ status: 'passed', cached: false });
  });
});

describe('a build record', () => {
  const UUID = 'a'.repeat(40);
  const homeWith = (text: string) => scratch({ [`builds/${UUID}.json`]: text });

  it('of format 1 opens whole', async () => {
    const file = `build.projects: [{ name: lib, system: npm, uri: "/lib#${'b'.repeat(40)}" }]`;
    const stored = { format: 1, file, scope: 'acme/lib#1', deployed: false, failed: ['lib'] };
    const home = homeWith(JSON.stringify(stored));
    expect(await readRecord(home, UUID)).toEqual(stored);
    const { pinned } = await load(file, 'built-in', { machine: createMachine({}, { home }) });
    expect(pinned).toMatchObject([{ name: 'lib', source: { commit: 'b'.repeat(40) } }]);
  });

  it.each(['{"format":2}', '{"form'])('is refused with a remedy if it is %s', async (text) => {
    await expect(readRecord(homeWith(text), UUID)).rejects.toThrow(/damaged, or from a newer release.*dbuild file/s);
  });
});
