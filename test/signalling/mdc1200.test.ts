import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CHANNELS } from './channels.ts';
import { decode, mdc, noisy, sequence, silence } from './synth.ts';

const packetsIn = (audio) => decode(audio).filter(({ type }) => type !== 'ctcss');
const UNITS = ['0001', '1828', 'ABCD', 'FFFE', '5555'];
const bursts = (options = {}) =>
  sequence(...UNITS.flatMap((unit, n) => [silence(n * 3.1), mdc(Number.parseInt(unit, 16), 1, 0x80, options)]));

test.each(Object.entries(CHANNELS))('reads bursts that follow closely through %s', (_, channel) => {
  expect(packetsIn(channel(bursts())).map(({ unit }) => unit)).toEqual(UNITS);
});

test.each([0.98, 0.99, 0.997, 1.004, 1.013, 1.02])('reads noisy bursts at %f of the bit rate', (rate) => {
  expect(packetsIn(noisy(bursts({ rate }), 0.21, 6)).map(({ unit }) => unit)).toEqual(UNITS);
});

test('reads any unit, op and argument, after either preamble', () => {
  const byte = fc.nat(255);
  fc.assert(
    fc.property(fc.nat(0xffff), byte, byte, fc.constantFrom(0, 0x55), (id, op, arg, lead) => {
      const unit = id.toString(16).toUpperCase().padStart(4, '0');
      expect(packetsIn(mdc(id, op, arg, { lead }))).toMatchObject([{ unit, op, arg }]);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('mends a burst with 6 ms missing', () => {
  expect(packetsIn(mdc(0x1234, 0, 0x80).fill(0, 700, 748))).toMatchObject([{ unit: '1234', op: 0 }]);
});

test('refuses a wrong CRC', () => {
  for (let bit = 0; bit < 16; bit++) expect(packetsIn(mdc(0x1234, 0, 0x80, { crcError: 1 << bit }))).toEqual([]);
});

test('in noise that loses bursts, none is misread', () => {
  const found = packetsIn(noisy(sequence(...Array(200).fill(mdc(0x1234, 1, 0))), 0.21, -6));
  expect(found.length).toBeGreaterThan(0);
  expect(found.length).toBeLessThan(200);
  for (const packet of found) expect(packet).toMatchObject({ unit: '1234', op: 1, arg: 0 });
});
