import { expect, test } from 'vitest';
import { KeptOpen } from '../../src/base/kept-open.ts';
import { ManualClock } from '../support/manual-clock.ts';

test('something that opens and then fails at once is backed off from, until it has lasted', async () => {
  const clock = new ManualClock();
  const openedAt = [];
  const lifetimesMs = [0, 0, 0, 0, 0, 10_000];
  const open = async (fail) => {
    clock.after(lifetimesMs[openedAt.length] ?? 60_000, () => fail('It broke.'));
    openedAt.push(clock.now());
    return { close() {} };
  };
  await new KeptOpen(clock, open, () => {}).start();
  await clock.advance(30_000);
  expect(openedAt).toEqual([0, 500, 1500, 3500, 7500, 12_500, 23_000]);
});
