import { describe, expect, onTestFinished, test } from 'vitest';
import { start } from '../../src/web/feature.ts';
import { tone } from '../support/speech.ts';
import { useBrowser } from './browser.ts';
import { alarmBoard, startWeb } from './support.ts';

const RX = '[data-direction=rx]';
const TX = '[data-direction=tx]';

const open = useBrowser();

// On the real link with a manual clock, for the states that the demo never reaches.
describe('the page', () => {
  test('says why Zello is offline, why the radio is down, and when the audio clips', async () => {
    const { web, zello, radio, radioSays, clock, rate } = await startWeb();
    const { page, text } = await open(web.url);
    await text('#zello').toMatch(/Zello online\s+Dispatch · 2 users online/);
    zello.setOnline(false);
    await radioSays(tone(1000, 1000, rate, 32767));
    await text('#zello').toMatch(/Zello offline\s+Dispatch · not joined\s+The test took Zello away/);
    await text(RX).toMatch(/Receiving.*1 waiting/s);
    await expect.poll(() => page.getByLabel('RX level').getAttribute('aria-valuetext')).toBe('0 dBFS, clipping');
    radio.unplug();
    await clock.advance(100);
    await text('#notices').toMatch(/The radio port is down\s+The simulated sound card is unplugged/);
  });

  test('counts down to the time-out, and shows the words as they come', async () => {
    const { web, zelloSays, clock, rate, bus, link } = await startWeb({ timing: { txTimeoutMs: 120_000 } });
    const { text } = await open(web.url);
    await text(TX).toContain('Unkeyed');
    zelloSays('maria', tone(1000, 3000, rate));
    await clock.advance(1000);
    await text(TX).toMatch(/Transmitting\s+maria\s+(2:00|1:\d\d)/);
    await text('[role=timer]').toMatch(/^1:([0-4]\d|5[0-8])/);
    bus.emit('partialTranscript', link.status().transmitting, 'engine four');
    await text(`${TX} .caption`).toBe('engine four');
  });

  test('keeps names and transcripts as text, and within the screen', async () => {
    const markup = `<img src=x onerror=alert(1)><b>${'W'.repeat(30)}`;
    const gateway = await startWeb({ site: { name: markup }, zello: { channels: [markup] } });
    const { web, zelloSays, clock, rate, bus, link } = gateway;
    const { page, text, faults } = await open(web.url, { viewport: { width: 320, height: 640 } });
    await text('#site').toBe(markup);
    bus.emit('alarms', alarmBoard({ name: markup, text: markup }));
    zelloSays(markup, tone(1000, 1500, rate));
    await clock.advance(1000);
    await text(`${TX} .talker`).toBe(markup);
    bus.emit('transcript', link.status().transmitting, { text: markup, provider: 'test' });
    await clock.advance(10_000);
    for (const selector of ['#channels', '#alarms', '.caption', '#timeline', '.call .talker', '.transcript']) {
      await text(selector).toContain(markup);
    }
    expect(await page.locator('img[src=x]').count()).toBe(0);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);

    await expect(page.evaluate(() => Object.assign(document.body, { innerHTML: '<i>' }))).rejects.toThrow(/Trusted/);
    await expect.poll(() => faults.splice(0).length).toBe(1);
  });

  test('pages through the calls, and keeps its place when a new one comes', async () => {
    const { web, zelloSays, clock, rate } = await startWeb();
    const talk = async (talker: string) => {
      zelloSays(talker, tone(1000, 120, rate));
      await clock.advance(1500);
    };
    const listed = () => expect.poll(() => clock.advance(500).then(() => page.locator('.call').count()));
    for (let i = 1; i <= 10; i++) await talk(`user${i}`);
    const { page, text } = await open(web.url);
    await expect
      .poll(() => clock.advance(500).then(() => page.locator('.call').first().innerText()))
      .toContain('user10');
    await listed().toBe(8);
    await page.getByRole('button', { name: 'Older calls' }).click();
    await listed().toBe(10);
    await talk('late');
    await listed().toBe(11);
    await text('.call .talker').toMatch(/^late\nuser10\n.*user1$/s);
  });

  test('shows a silent gateway as lost, tells of a switch that failed, and comes back by itself', async () => {
    const { web, context, config } = await startWeb();
    const { url } = web;
    const { page, text } = await open('about:blank');
    await page.clock.install();
    await page.goto(url);
    await text('#feed-state').toBe('Live');
    await page.clock.pauseAt(Date.now() + 60_000);
    await text('#lost').toContain('No contact with the gateway since');
    await text(TX).toContain('Unknown');

    await web.stop();
    await page.getByRole('switch').click();
    await text('#failure').toBe('The link may still be on. The gateway did not answer.');
    expect(await page.getByRole('switch').isChecked()).toBe(true);

    const again = await start({ ...context, config: { ...config, web: { ...config.web, listen: new URL(url).host } } });
    onTestFinished(() => again.stop());
    await page.clock.resume();
    await text('#feed-state').toBe('Live');
    await text('#lost').toBe('');
  });

  test('lets go of the gateway while its tab is hidden', async () => {
    const { web, clock } = await startWeb();
    const idleTimers = clock.pendingTimers;
    const { page } = await open(web.url);
    const setHidden = (hidden: boolean) =>
      page.evaluate((value) => {
        Object.defineProperty(document, 'hidden', { value, configurable: true });
        document.dispatchEvent(new Event('visibilitychange'));
      }, hidden);
    await expect.poll(() => clock.pendingTimers).toBe(idleTimers + 1);
    await setHidden(true);
    await expect.poll(() => clock.pendingTimers).toBe(idleTimers);
    await setHidden(false);
    await expect.poll(() => clock.pendingTimers).toBe(idleTimers + 1);
  });
});
