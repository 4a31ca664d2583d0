import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { openAppStore } from '../../src/app/store/store.js';
import { FAIL, npmApp } from '../support/npm-family.js';
import { lacks, toolPath } from '../support/tools.js';
import { startGate } from './gate.js';
import { FILE, startWorld, type World } from './world.js';

/** With SCREENSHOTS set to a folder, the page is saved there. */
describe.skipIf(lacks('bwrap', 'chromium'))('the App and the branches', () => {
  let w: World;
  beforeAll(async () => {
    w = await startWorld();
  });
  afterAll(() => w.close());

  const get = async (path: string) => w.settled().then(() => fetch(new URL(path, w.url)));
  const runsOf = async (repo: string) =>
    new Set((await (await get(`/health/${repo}`)).text()).match(/runs\/\w+/g)).size;

  test('the page shows recent results and flaky tests, also in the dark and on a phone', async () => {
    const gate = await startGate();
    const { lib, app, owner } = w.family({ lib: npmApp('lib'), app: npmApp('app') });
    w.github.addRepo(`${owner}/cli`, npmApp('cli'));
    await w.commit(lib, {
      [FILE]: `projects: [${lib}, ${app}, ${owner}/cli]\nnetwork: open\nconfirm: 0\nschedule: "17 3 * * *"`,
    });
    expect(await (await get(`/health/${lib}/badge.svg`)).text()).toContain('community build: passing');
    await w.commit(`${owner}/cli`, npmApp('cli', { test: gate.failsOnce }));
    await w.settled();
    await w.commit(app, npmApp('app', { test: FAIL }));
    await w.settled();

    const browser = await chromium.launch({ executablePath: toolPath('chromium') });
    onTestFinished(() => browser.close());
    const complaints: string[] = [];
    for (const [width, colorScheme] of [
      [900, 'light'],
      [360, 'dark'],
    ] as const) {
      const page = await browser.newPage({ viewport: { width, height: 600 }, colorScheme });
      page.on('console', (message) => complaints.push(message.text()));
      await page.goto(`${w.url}/health/${lib}`);
      if (process.env.SCREENSHOTS)
        await page.screenshot({ path: join(process.env.SCREENSHOTS, `health-${colorScheme}.png`), fullPage: true });
      expect(await page.locator('.verdict').textContent()).toBe('1 BROKEN');
      expect(await page.locator('.history').allTextContents()).toEqual(['✓✓✕', '✓✓✓', '✓~~']);
      expect(await page.locator('li').textContent()).toMatch(/^cli: .*extra/);
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
      await page.locator('.history a.failed').click();
      await page.getByText('broken on purpose').first().waitFor();
    }
    expect(complaints).toEqual([]);
  });

  test('a private community is found only through its check’s link, also if it was public before', async () => {
    const { lib } = w.family({ app: false });
    await w.commit(lib, {});
    expect((await get(`/health/${lib}`)).status).toBe(200);
    w.github.repo(lib).private = true;
    const { check } = await w.outcome(await w.open(lib));
    const link = /\[The health of the branches\]\((.*?)\)/.exec(check.output.summary)![1]!;
    expect(link).toMatch(/\/health\/[0-9a-f]{32}$/);
    const paths = [
      link,
      `${link}/badge.svg`,
      `/health/${lib}`,
      `/health/${lib}/badge.svg`,
      `/health/${'0'.repeat(32)}`,
    ];
    expect(await Promise.all(paths.map(async (path) => (await get(path)).status))).toEqual([200, 200, 404, 404, 404]);
  });

  test('pushes during a run make one more, and none builds a family that waits to be asked', async () => {
    const gate = await startGate();
    const { lib } = w.family({ app: false });
    await w.commit(lib, npmApp('lib', { test: gate.code }));
    await gate.reached();
    for (const text of ['a', 'b']) await w.commit(lib, { 'notes.txt': text });
    await w.handled();
    gate.open();
    expect(await runsOf(lib)).toBe(2);

    const costly = w.family({ app: false, file: { trigger: 'label' } }).lib;
    await w.commit(costly, {});
    expect(await runsOf(costly)).toBe(0);
  });

  test('the schedule builds them, also when its time passed while the server was down', async () => {
    const { lib } = w.family({ app: false, file: { trigger: 'command', schedule: '0 0 1 1 *' } });
    await w.commit(lib, {});
    expect(await runsOf(lib)).toBe(0);
    await w.server().stop();
    const store = openAppStore(join(w.home, 'app/app.db'));
    expect(new Date(store.communities.get(lib)!.nextAt!).toISOString()).toMatch(/-01-01T00:00/);
    store.communities.update(lib, { nextAt: Date.now() - 1 });
    store.close();
    await w.start();
    await w.wait(async () => (await runsOf(lib)) === 1);
  });
});
