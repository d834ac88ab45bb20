import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { speak } from '../../src/audio/speech.ts';
import { encodeWav } from '../../src/audio/wav.ts';
import { saved } from '../config/support.ts';
import { assertWhole, realSpeech, tone } from '../support/speech.ts';
import { tempDir } from '../support/temp.ts';
import { testJpeg } from './jpeg.ts';
import { DOOR, startSite } from './site.ts';

const recording = () => saved(encodeWav(realSpeech(44_100), 44_100), 'alarm.wav');
const delivered = (site) => site.runUntil(() => site.board().outbox === 0);
const SIREN = { outputs: [{ name: 'Siren', pin: 5 }] };

test('a recording goes whole to Zello and on the air', async () => {
  const site = await startSite({ alarms: [{ ...DOOR, voice: 'both', voiceFile: recording(), sendText: false }] });
  await site.set(22, true);
  await delivered(site);
  await site.clock.advance(1000);
  assertWhole(realSpeech(site.rate), site.heardOnZello(), site.rate);
  assertWhole(realSpeech(site.rate), site.heardOnAir(), site.rate);
  expect(site.zello.texts).toEqual([]);
});

test('the text is spoken when the recording is missing, and privately if so set', async () => {
  const site = await startSite({ alarms: [{ ...DOOR, voiceFile: '/nonexistent/alarm.wav', user: 'chief' }] });
  await expect.poll(() => site.matching(/cannot play its voiceFile/)).toHaveLength(1);
  await site.set(22, true);
  await delivered(site);
  assertWhole(await speak('Door open', site.rate), site.heardOnZello(), site.rate);
  expect(site.zello.streams).toMatchObject([{ for: 'chief' }]);
  expect(site.matching(/spoken, not played.*no such file/)).toHaveLength(1);
});

test('without espeak-ng the log says so at start-up, and the text still goes', async () => {
  vi.stubEnv('PATH', tempDir());
  onTestFinished(() => vi.unstubAllEnvs());
  const site = await startSite({ alarms: [{ ...DOOR, voice: 'zello' }] });
  await expect.poll(() => site.matching(/cannot be spoken.*apt install espeak-ng/)).toHaveLength(1);
  await site.set(22, true);
  await delivered(site);
  expect(await site.texts()).toEqual(['Door open']);
  expect(site.matching(/voice message for alarm "Door" is given up/)).toHaveLength(1);
});

test('speech that is killed once, as when memory runs out, is made again', async () => {
  const { PATH } = process.env;
  const folder = tempDir();
  writeFileSync(join(folder, 'espeak-ng'), '#!/bin/sh\nkill -9 $$\n', { mode: 0o755 });
  vi.stubEnv('PATH', folder);
  onTestFinished(() => vi.unstubAllEnvs());
  const site = await startSite({ alarms: [{ ...DOOR, voice: 'zello', sendText: false }] });
  await site.set(22, true);
  await expect.poll(() => site.matching(/voice message for alarm "Door"/)).toHaveLength(1);
  vi.stubEnv('PATH', PATH);
  await delivered(site);
  expect(site.results).toMatchObject([{ talker: 'Door', outcome: 'delivered' }]);
});

test('an alarm waits for a clear channel, then goes ahead of waiting traffic', async () => {
  const alarms = [{ ...DOOR, voice: 'radio', voiceFile: recording() }];
  const site = await startSite({ alarms, timing: { maxWaitMs: 600_000, rxTimeoutMs: 600_000 } });
  site.radio.setCarrier(true);
  await site.clock.advance(500);
  site.zelloSays('alice', tone(800, 600, site.rate));
  await site.clock.advance(1000);
  await site.set(22, true);
  await expect.poll(() => site.link.status().waiting.tx).toBe(2);
  expect(site.radio.keyed).toBe(false);
  site.radio.setCarrier(false);
  await site.clock.advance(10_000);
  expect(site.results.filter(({ direction }) => direction === 'tx').map(({ talker }) => talker)).toEqual([
    'Door',
    'alice',
  ]);
});

test('voice that the link drops is played again, announced as delayed', async () => {
  const site = await startSite({ alarms: [{ ...DOOR, voice: 'radio', voiceFile: recording() }] });
  await site.set(22, true);
  await site.runUntil(() => site.radio.keyed);
  site.link.setEnabled(false, 'test');
  await site.clock.advance(40_000);
  expect(site.transmissions).toHaveLength(1);
  site.link.setEnabled(true, 'test');
  await site.runUntil(() => site.transmissions.length === 2);
  const { startMs } = assertWhole(realSpeech(site.rate), site.transmissions[1].samples, site.rate);
  expect(startMs).toBeGreaterThan(1500);
  await delivered(site);
});

test('voice that cannot fit in the time-out keys the radio three times, not for ever', async () => {
  const alarms = [{ ...DOOR, voice: 'radio', voiceFile: recording() }];
  const site = await startSite({ alarms, timing: { txTimeoutMs: 800, txCooldownMs: 0 } });
  await site.set(22, true);
  await delivered(site);
  expect(site.transmissions).toHaveLength(3);
  expect(site.matching(/on the air for alarm "Door" is given up/)).toHaveLength(1);
});

const EVERYTHING = () => ({
  site: { name: 'Hill', latitude: 46.5, longitude: -8.25 },
  alarms: [{ ...DOOR, sendLocation: true, imageFile: saved(testJpeg(), 'a.jpg') }],
});

test('the location and a picture go with the text', async () => {
  const site = await startSite(EVERYTHING());
  await site.set(22, true);
  expect(await site.texts()).toEqual(['Door open']);
  expect(site.zello.locations).toMatchObject([{ latitude: 46.5, longitude: -8.25, address: 'Hill' }]);
  expect(site.zello.images).toMatchObject([{ jpeg: testJpeg(), width: 640, height: 480, source: 'library' }]);
});

test('a channel that takes only voice gets the alarm spoken, and nothing else', async () => {
  const site = await startSite(EVERYTHING());
  site.zello.channels[0].supports = { text: false, images: false, locations: false };
  await site.set(22, true);
  await delivered(site);
  expect([site.zello.texts, site.zello.images, site.zello.locations]).toEqual([[], [], []]);
  assertWhole(await speak('Door open', site.rate), site.heardOnZello(), site.rate);
  expect(site.matching(/given up. Channel "Dispatch" does not take (images|locations)/)).toHaveLength(2);
});

test('the picture is taken at the alarm, and outlasts an outage and a restart', async () => {
  const view = saved(testJpeg(64, 48), 'view.jpg');
  const first = await startSite({ alarms: [{ ...DOOR, cameraCommand: ['cat', view] }] });
  const kept = () => readdirSync(join(first.stateDir, 'outbox-pictures'));
  first.zello.setOnline(false);
  await first.set(22, true);
  await expect.poll(kept).toEqual([expect.stringMatching(/\.jpg$/)]);
  writeFileSync(view, testJpeg(32, 32));

  const second = await first.restart();
  await second.texts();
  expect(second.zello.images).toMatchObject([{ width: 64, height: 48, source: 'camera' }]);
  await expect.poll(kept).toEqual([]);
});

test('a camera that hangs holds up nothing, and is reported', async () => {
  const site = await startSite({ alarms: [{ ...DOOR, cameraCommand: ['sleep', '600'] }] });
  await site.set(22, true);
  await expect.poll(() => site.zello.texts).toHaveLength(1);
  await site.clock.advance(15_000);
  await site.texts();
  expect(site.matching(/image for alarm "Door" is given up.*sleep, did not finish within 15 s/)).toHaveLength(1);
});

test('a shared siren sounds until the last alarm is cleared or acknowledged', async () => {
  const alarms = [22, 23].map((pin) => ({ name: `Zone ${pin}`, pin, output: 'siren' }));
  const site = await startSite({ ...SIREN, alarms });
  site.zello.setOnline(false);
  await site.set(22, true);
  await site.set(23, true);
  await site.set(22, false);
  expect(site.gpio.isHigh(5)).toBe(true);
  site.bus.emit('acknowledge', { name: 'Zone 23', by: 'test' });
  expect(site.gpio.isHigh(5)).toBe(false);
});

test('a held output goes idle on a stop, and is taken up again', async () => {
  const first = await startSite({ ...SIREN, alarms: [{ ...DOOR, output: 'Siren' }] });
  await first.set(22, true);
  await first.stop();
  expect([first.gpio.isHigh(5), first.gpio.held.size]).toEqual([false, 0]);
  const second = await first.restart();
  await second.clock.advance(50);
  expect(second.gpio.isHigh(5)).toBe(true);
});

test('a pulse lasts its length, even if the pin clears sooner', async () => {
  const site = await startSite({ ...SIREN, alarms: [{ ...DOOR, output: 'Siren', pulseMs: 2000 }] });
  await site.set(22, true);
  await site.set(22, false);
  await site.clock.advance(1949);
  expect(site.gpio.isHigh(5)).toBe(true);
  await site.clock.advance(1);
  expect(site.gpio.isHigh(5)).toBe(false);
});

test('acknowledging a flapping contact keeps its siren quiet', async () => {
  const site = await startSite({ ...SIREN, alarms: [{ ...DOOR, output: 'Siren', flapLimit: 1 }] });
  for (const high of [true, false, true, false, true]) await site.set(22, high);
  expect(site.gpio.isHigh(5)).toBe(true);
  site.bus.emit('acknowledge', { by: 'test' });
  for (const high of [false, true]) await site.set(22, high);
  expect(site.gpio.isHigh(5)).toBe(false);
});

test('an output that fails spares the text, and sounds once it has its pin', async () => {
  const site = await startSite({ ...SIREN, alarms: [{ ...DOOR, output: 'Siren' }] });
  site.gpio.broken.add(5);
  await site.set(22, true);
  expect(await site.texts()).toEqual(['Door open']);
  site.gpio.broken.clear();
  await site.clock.advance(5000);
  expect(site.gpio.isHigh(5)).toBe(true);
});
