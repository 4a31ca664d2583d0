import { join } from 'node:path';
import { type BrowserContextOptions, chromium } from 'playwright-core';
import { describe, expect, onTestFinished, test } from 'vitest';
import { npmApp, npmLib } from '../support/npm-family.js';
import { lacks, toolPath } from '../support/tools.js';
import { startGate } from './gate.js';
import { FILE, startWorld } from './world.js';

/** With SCREENSHOTS set to a folder, the pages are saved there. */
describe.skipIf(lacks('bwrap', 'chromium'))('the run page in Chromium', () => {
  test('follows a run and its log, and is readable in the dark and on a phone', async () => {
    const [w, gate] = [await startWorld(), await startGate()];
    const browser = await chromium.launch({ executablePath: toolPath('chromium') });
    onTestFinished(() => browser.close().then(w.close));
    const complaints: string[] = [];
    const visit = async (url: string, options: BrowserContextOptions = {}) => {
      const page = await browser.newPage({ viewport: { width: 900, height: 700 }, ...options });
      page.setDefaultTimeout(180_000);
      page.on('console', (message) => complaints.push(message.text()));
      page.on('pageerror', (error) => complaints.push(error.message));
      await page.goto(url);
      const save = (name: string, fullPage = true) =>
        process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage });
      return Object.assign(page, { save });
    };

    const say = (text: string) => `console.log(${JSON.stringify(text)});`;
    const chatter = `for (let i = 0; i < 9000; i++) console.log('checking module', i);`;
    const build = `(async () => { ${say('\x1b[32mwarming up\x1b[0m <img src=x>')} ${gate.code} ${say('warm now')} })()`;
    const breaks = `${chatter} try { require('core').greet(); } catch (error) { console.log(String(error)); ${chatter} process.exitCode = 1; }`;
    const names = ['io', 'core', 'app', 'cli'].map((name) => `acme/${name}`);
    w.github.addRepo('acme/io', npmLib('io'));
    w.github.addRepo('acme/core', {
      ...npmLib('core', { needs: ['io'] }),
      [FILE]: `projects: [${names}]\nretries: 0\nnetwork: open`,
    });
    w.github.addRepo('acme/app', npmApp('app', { needs: ['core'], build: breaks }));
    w.github.addRepo('acme/cli', npmApp('cli', { needs: ['io'] }));
    const pull = await w.open('acme/core', { changes: npmLib('core', { needs: ['io'], exports: 'hello', build }) });
    await gate.reached();
    const url = /\[details and logs\]\((.*?)\)/.exec(w.ours(pull)[0]!.body)![1]!;

    const page = await visit(url);
    await page.getByText('RUNNING', { exact: true }).waitFor();
    await page.save('running');
    const live = await visit(
      new URL((await page.locator('tr', { hasText: 'core' }).locator('a[href*=logs]').getAttribute('href'))!, url).href,
    );
    const colour = (text: string) =>
      live
        .getByText(text)
        .first()
        .evaluate((node) => getComputedStyle(node).color);
    expect(await colour('warming up')).not.toBe(await colour('<img src=x>'));
    gate.open();
    await live.getByText('warm now').first().waitFor();
    await page.getByText('FAILED', { exact: true }).waitFor();
    expect(await page.locator('.graph g').count()).toBe(4);
    expect(await page.locator('.timeline rect').count()).toBe(4);
    await page.save('light');

    const download = async (name: string) =>
      (
        await fetch(new URL((await page.getByRole('link', { name, exact: true }).getAttribute('href'))!, page.url()))
      ).text();
    expect(JSON.parse(await download('JSON')).result).toBe('failed');
    expect(await download('dbuild file')).toContain(pull.head);
    await page.getByText('The first error in the log').click();
    await page.waitForLoadState();
    const error = page.locator('#first-error');
    expect(await error.textContent()).toContain('greet is not a function');
    await expect.poll(async () => (await error.boundingBox())!.y).toBeLessThan(700);
    await page.save('log', false);
    expect((await download('Raw log')).match(/checking module 8999/g)!.length).toBeGreaterThan(1);

    const phone = await visit(url, { viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
    expect(await phone.evaluate('document.documentElement.scrollWidth')).toBe(360);
    expect(await phone.evaluate('getComputedStyle(document.body).backgroundColor')).toBe('rgb(16, 20, 24)');
    await phone.save('phone');
    await phone.getByText('The first error in the log').click();
    await phone.waitForLoadState();
    expect(await phone.evaluate('document.documentElement.scrollWidth')).toBe(360);
    await phone.save('phone-log', false);
    expect(complaints).toEqual([]);
  });
});
