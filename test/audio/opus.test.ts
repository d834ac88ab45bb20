import fc from 'fast-check';
import { expect, test } from 'vitest';
import { lostFrameLike, OpusDecoder, OpusEncoder, packetMs } from '../../src/audio/opus.ts';
import { assertWhole, fromOpus, realSpeech, toOpus } from '../support/speech.ts';

test.each([20, 40, 60])('speech survives in packets of %i ms, decoded at another rate', (ms) => {
  const packets = toOpus(realSpeech(16000), 16000, ms);
  expect(new Set(packets.map(packetMs))).toEqual(new Set([ms]));
  assertWhole(realSpeech(8000), fromOpus(packets, 8000), 8000);
});

test('a wrong frame length throws, where the library would abort', () => {
  expect(() => new OpusEncoder(16000).encode(new Int16Array(321))).toThrow(RangeError);
});

test('one lost frame is concealed with one frame of sound', () => {
  const packets = toOpus(realSpeech(16000), 16000).slice(0, 3);
  const decoder = new OpusDecoder(16000);
  for (const packet of packets) decoder.decode(packet);
  const concealed = decoder.decode(lostFrameLike(packets[2]));
  expect(concealed).toHaveLength(960);
  expect(concealed.some((sample) => Math.abs(sample) > 500)).toBe(true);
});

test('any bytes decode to the length that their first bytes state, or to nothing', () => {
  const decoder = new OpusDecoder(16000);
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 200 }), (bytes) => {
      const samples = decoder.decode(Buffer.from(bytes));
      if (samples) expect(samples.length).toBe(packetMs(bytes) * 16);
    }),
    { seed: 1, numRuns: 500 },
  );
  expect(decoder.decode(Buffer.alloc(0))).toBeUndefined();
});
