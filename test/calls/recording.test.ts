import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { lostFrameLike } from '../../src/audio/opus.ts';
import { samplesOf } from '../../src/audio/pcm.ts';
import { assertWhole, realSpeech, toOpus } from '../support/speech.ts';
import { callLog } from './support.ts';

async function record(packets, sampleRate = 16000) {
  const { logCall, reader } = await callLog({ record: true }, { sampleRate });
  return reader.recordingPath((await logCall({ packets })).id);
}

function probe(path) {
  const args = ['-v', 'warning', '-of', 'json', '-show_format', '-show_streams', '-show_packets', path];
  const { stdout, stderr } = spawnSync('ffprobe', args, { encoding: 'utf8' });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

/** 2.4 s in packets of 20, 60 and 120 ms, one of them lost and one over 255 bytes. */
function mixedPackets() {
  const speech = realSpeech(16000);
  const short = toOpus(speech, 16000, 20).slice(0, 51);
  const long = toOpus(speech, 16000, 60).slice(0, 20);
  const twice = Buffer.concat([Buffer.of((long[5][0] & 0xfc) | 1), long[5].subarray(1), long[5].subarray(1)]);
  expect(twice.length).toBeGreaterThan(255);
  return [...short, ...long, lostFrameLike(long[0]), twice];
}

test.each([8000, 16000, 48000])('ffmpeg hears all the speech of an over at %i Hz', async (rate) => {
  const speech = realSpeech(rate);
  const path = await record(toOpus(speech, rate), rate);
  const pcm = execFileSync('ffmpeg', ['-v', 'error', '-i', path, '-ar', `${rate}`, '-f', 's16le', '-']);
  assertWhole(speech, samplesOf(pcm), rate);
});

test('ffprobe finds the very packets, whatever their lengths', async () => {
  const packets = mixedPackets();
  const path = await record([...packets, Buffer.alloc(0)]);
  const found = probe(path);
  expect(found.streams).toMatchObject([{ codec_name: 'opus', channels: 1 }]);
  expect(found.format.format_name).toBe('ogg');
  expect(Number(found.format.duration)).toBeCloseTo(2.4, 1);
  expect(found.packets.map((packet) => Number(packet.size))).toEqual(packets.map((packet) => packet.length));
  expect(packets.every((packet) => readFileSync(path).includes(packet))).toBe(true);
});

test('packets that fill a page, or end on a multiple of 255 bytes, stay whole', async () => {
  const packets = Array.from({ length: 120 }, (_, i) => Buffer.alloc(i % 2 ? 1275 : 1020, 0x08));
  expect(probe(await record(packets)).packets.map(({ size }) => Number(size))).toEqual(packets.map((p) => p.length));
});

test('Chromium decodes a recording', async () => {
  const file = [...readFileSync(await record(mixedPackets()))];
  const browser = await chromium.launch({ executablePath: '/usr/bin/chromium' });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const heard = await page.evaluate(async (bytes) => {
    const audio = await new OfflineAudioContext(1, 1, 48000).decodeAudioData(new Uint8Array(bytes).buffer);
    return { seconds: audio.duration, peak: audio.getChannelData(0).reduce((a, b) => Math.max(a, b)) };
  }, file);
  expect(heard.seconds).toBeCloseTo(2.4, 1);
  expect(heard.peak).toBeGreaterThan(0.2);
});

test('nothing is recorded by default, nor of an over with no audio', async () => {
  const off = await callLog();
  await off.logCall({ packets: mixedPackets() });
  const on = await callLog({ record: true });
  await on.logCall();
  expect([...(await off.search()), ...(await on.search())].map((call) => call.recording)).toEqual([
    undefined,
    undefined,
  ]);
});

test('a recording that cannot be written costs only itself', async () => {
  const { logCall, folder, search, matching } = await callLog({ record: true });
  await logCall();
  writeFileSync(join(folder, '00000001.v1.audio'), '');
  await logCall({ packets: mixedPackets() });
  expect(matching(/recording was lost \(1 so far\)/)).toHaveLength(1);
  expect((await search()).map((call) => call.recording)).toEqual([undefined, undefined]);
});
