import { expect, test } from 'vitest';
import { onceAMinute } from '../../src/base/throttle.ts';

test('lets each kind through once a minute, however often it is refused meanwhile', () => {
  let now = 0;
  const mayLog = onceAMinute({ now: () => now });
  expect([mayLog('a'), mayLog('a'), mayLog('b')]).toEqual([true, false, true]);
  now = 59_999;
  expect(mayLog('a')).toBe(false);
  now = 60_000;
  expect([mayLog('a'), mayLog('a')]).toEqual([true, false]);
});
