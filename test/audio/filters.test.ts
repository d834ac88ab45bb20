import { expect, test } from 'vitest';
import { HighPass } from '../../src/audio/high-pass.ts';
import { peakDb, rmsDb } from '../../src/audio/levels.ts';
import { Limiter } from '../../src/audio/limiter.ts';
import { concat } from '../../src/audio/pcm.ts';
import { Resampler, resample } from '../../src/audio/resampler.ts';
import { realSpeech, tone } from '../support/speech.ts';

const middle = (samples) => samples.subarray(samples.length >> 1, (samples.length * 3) >> 2);

function changeDb(hz, rate, process) {
  const input = tone(hz, 1000, rate, 20000);
  const before = rmsDb(input);
  return rmsDb(middle(process(input) ?? input)) - before;
}

test.each([8050, 9000, 13000, 17000, 23000])('%i Hz does not alias into 16 kHz audio', (hz) => {
  expect(changeDb(hz, 48000, (input) => resample(input, 48000, 16000))).toBeLessThan(-65);
});

test.each([
  [48000, 16000],
  [44100, 8000],
  [8000, 16000],
  [16000, 48000],
  [11025, 16000],
  [22051, 16000],
])('a tone converted from %i to %i Hz keeps its length, level and phase', (from, to) => {
  const converted = resample(tone(3000, 1000, from), from, to);
  const ideal = tone(3000, 1000, to);
  expect(converted.length).toBe(to);
  expect(rmsDb(middle(converted.map((sample, i) => sample - ideal[i])))).toBeLessThan(-70);
});

test('a stream converts the same however it is cut up', () => {
  const speech = realSpeech(44100);
  const resampler = new Resampler(44100, 16000);
  const pieces = [];
  for (let at = 0, size = 0; at < speech.length; at += size) {
    size = (size * 7 + 1) % 997;
    pieces.push(resampler.process(speech.subarray(at, at + size)).slice());
  }
  expect(Buffer.from(concat([...pieces, resampler.flush()]).buffer)).toEqual(
    Buffer.from(resample(speech, 44100, 16000).buffer),
  );
});

test.each([8000, 16000])('at %i Hz the high-pass removes hum and CTCSS, and keeps speech', (rate) => {
  const through = (hz) => changeDb(hz, rate, (input) => new HighPass(300, rate).process(input));
  for (const hz of [50, 60, 100, 150]) expect(through(hz)).toBeLessThan(-70);
  expect(through(203.5)).toBeLessThan(-48);
  expect(through(254.1)).toBeLessThan(-25);
  for (const hz of [305, 400, 1000, 3000]) expect(Math.abs(through(hz))).toBeLessThan(0.6);
});

test('the limiter applies its gain, never passes -1 dBFS, and recovers', () => {
  const audio = concat([tone(700, 200, 16000, 30000), tone(700, 1000, 16000, 1000)]);
  new Limiter(12, 16000).process(audio);
  expect(peakDb(audio)).toBeCloseTo(-1, 2);
  expect(peakDb(audio.subarray(-1600)) - peakDb(tone(700, 100, 16000, 1000))).toBeCloseTo(12, 1);
});
