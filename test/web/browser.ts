import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';

const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--no-proxy-server',
  // Names ending in .test are this machine, and no other name exists.
  '--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** Keeps one Chromium for the file. The function returned opens a phone-sized page with a profile of its own. */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    const candidates = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
    const executablePath = candidates.find(existsSync) ?? expect.fail('chromium is not on the PATH.');
    browser = await chromium.launch({ executablePath, args: FLAGS });
  });
  afterAll(() => browser?.close());

  return async (url: string, options = {}) => {
    const page = await browser.newPage({ viewport: { width: 360, height: 740 }, ...options });
    const faults = [];
    const requests = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on(
      'console',
      (message) => /Content.Security.Policy|Trusted/i.test(message.text()) && faults.push(message.text()),
    );
    page.on('request', (request) => requests.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(url);
    /** The visible text of all that matches, to be asserted on once it is so. */
    const text = (selector: string) =>
      expect.poll(async () => (await page.locator(`${selector}:visible`).allInnerTexts()).join('\n'));
    return { page, text, faults, requests };
  };
}
