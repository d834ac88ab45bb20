import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { rmsDb } from '../../src/audio/levels.ts';
import { speak } from '../../src/audio/speech.ts';
import { encodeWav, readWav } from '../../src/audio/wav.ts';
import { assertWhole, realSpeech } from '../support/speech.ts';
import { tempDir } from '../support/temp.ts';

const speech = realSpeech(16000);
const wav = encodeWav(speech, 16000);

function saved(bytes) {
  const path = join(tempDir(), 'sound.wav');
  writeFileSync(path, bytes);
  return path;
}

function converted(options) {
  const path = join(tempDir(), 'converted.wav');
  execFileSync('sox', ['-R', '-V1', saved(wav), ...options.split(' '), path]);
  return path;
}

test.each([
  '-r 8000 -b 8',
  '-r 44100 -c 2',
  '-r 48000 -b 24 -c 6',
  '-r 96000 -b 32',
  '-r 22050 -e float -b 32',
  '-r 11025 -e float -b 64',
])('reads what sox writes with %s', async (options) => {
  const samples = await readWav(converted(options), 16000, 10);
  expect(Math.abs(samples.length - speech.length)).toBeLessThan(4);
  expect(rmsDb(samples)).toBeCloseTo(rmsDb(speech), 0);
  assertWhole(speech, samples, 16000);
});

test('reads a file whose length was never filled in, or that is cut short, and skips trailing tags', async () => {
  const unsized = Buffer.from(wav).fill(0, 40, 44);
  expect(await readWav(saved(unsized), 16000, 10)).toHaveLength(speech.length);
  expect(await readWav(saved(wav.subarray(0, 44 + 2001)), 16000, 10)).toHaveLength(1000);
  expect(await readWav(saved(Buffer.concat([wav, Buffer.from('LIST....')])), 16000, 10)).toHaveLength(speech.length);
});

test.each([
  ['another kind of file', () => saved('ID3 and then some music'), /is not a WAV file/],
  ['an empty file', () => saved(''), /is not a WAV file/],
  ['a header alone', () => saved(encodeWav(new Int16Array(0), 8000)), /holds no audio/],
  ['a compressed file', () => converted('-e ima-adpcm'), /encoding that cannot be read/],
  ['an absurd rate', () => saved(encodeWav(speech, 1)), /rate of 1 Hz/],
  ['a long file', () => saved(encodeWav(new Int16Array(88000), 8000)), /longer than the limit of 10 s/],
  ['a missing file', () => join(tempDir(), 'none.wav'), /no such file/],
  ['a folder', () => tempDir(), /is a folder/],
])('refuses %s', async (_, path, message) => {
  await expect(readWav(path(), 16000, 10)).rejects.toThrow(message);
});

test('speaks text, even text that looks like an option', async () => {
  const samples = await speak('--version is not a word', 8000);
  expect(samples.length).toBeGreaterThan(8000);
  expect(rmsDb(samples)).toBeGreaterThan(-35);
});

test('names an unknown voice as the cause', async () => {
  await expect(speak('Hello', 8000, 'nonesuch')).rejects.toThrow(/voice/);
});
