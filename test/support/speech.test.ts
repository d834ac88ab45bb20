import { describe, expect, test } from 'vitest';
import { HighPass } from '../../src/audio/high-pass.ts';
import { concat } from '../../src/audio/pcm.ts';
import { assertWhole, compareSpeech, fromOpus, realSpeech, toOpus } from './speech.ts';

describe.each([
  [16000, 0],
  [8000, 1],
  [8000, 2],
])('the judge of speech, at %i Hz on recording %i', (rate, which) => {
  const speech = realSpeech(rate, which);
  const at = (ms) => (ms * rate) / 1000;
  const silence = (ms) => new Int16Array(at(ms));

  test('accepts it late, quiet, filtered and encoded', () => {
    const heard = concat([silence(503), speech.map((sample) => sample / 3), silence(300)]);
    new HighPass(300, rate).process(heard);
    const result = assertWhole(speech, fromOpus(toOpus(heard, rate), rate), rate);
    expect(Math.abs(result.startMs - 510)).toBeLessThanOrEqual(20);
    expect(result.gapMs).toBe(0);
  });

  test('measures a pause put in', () => {
    const heard = concat([speech.subarray(0, at(600)), silence(200), speech.subarray(at(600))]);
    expect(Math.abs(assertWhole(speech, heard, rate).gapMs - 200)).toBeLessThanOrEqual(20);
  });

  test.each([
    ['a clipped start', () => concat([silence(300), speech.subarray(at(100))])],
    ['a clipped end', () => concat([speech.subarray(0, -at(160)), silence(300)])],
    ['a lost piece', () => concat([speech.subarray(0, at(60)), speech.subarray(at(180))])],
    ['other words', () => realSpeech(rate, (which + 1) % 3)],
    ['silence', () => silence(3000)],
    ['nothing', () => silence(0)],
  ])('refuses %s', (_, heard) => {
    expect(compareSpeech(speech, heard(), rate).missingMs).toBeGreaterThan(30);
  });
});
