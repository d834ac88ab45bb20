import { describe, expect, test } from 'vitest';
import { A_LAW, MU_LAW } from '../../src/audio/g711.ts';
import { ffmpegDecode } from '../support/ffmpeg.ts';

describe.each([
  ['mulaw', MU_LAW],
  ['alaw', A_LAW],
])('%s', (format, law) => {
  test('decodes every byte as ffmpeg does', () => {
    const bytes = Uint8Array.from({ length: 256 }, (_, byte) => byte);
    const samples = new Int16Array(256);
    law.decode(bytes, samples);
    expect([...samples]).toEqual([...ffmpegDecode(format, bytes)]);
  });

  test('encodes every sample so that ffmpeg decodes it to within half a step', () => {
    const samples = Int16Array.from({ length: 65536 }, (_, i) => i - 32768);
    const bytes = new Uint8Array(samples.length);
    law.encode(samples, bytes);
    const decoded = ffmpegDecode(format, bytes);
    expect([...samples.filter((sample, i) => !(Math.abs(decoded[i] - sample) <= 8 + Math.abs(sample) / 32))]).toEqual(
      [],
    );
  });
});
