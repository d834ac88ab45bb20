import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ManualClock } from '../support/manual-clock.ts';
import { callLog } from './support.ts';

const DAY_MS = 86_400_000;
const MB = 1024 * 1024;
/** 100 kB in packets whose first byte says 20 ms. */
const LONG_OVER = Array(500).fill(Buffer.alloc(200, 0x08));

function sizeOf(folder) {
  const files = readdirSync(folder, { recursive: true }).map((name) => statSync(join(folder, name)));
  return files.reduce((bytes, file) => bytes + (file.isFile() ? file.size : 0), 0);
}

test('calls and recordings go when they are old, counting across restarts', async () => {
  const settings = { keepDays: 3, record: true };
  const first = await callLog(settings);
  const old = await first.logCall({ talker: 'old', packets: LONG_OVER });
  const recording = await first.reader.recordingPath(old.id);
  await first.clock.advance(2 * DAY_MS);
  await first.logCall({ talker: 'new' });
  await first.stop();
  expect(await first.talkers()).toEqual(['new', 'old']);
  expect(existsSync(recording)).toBe(true);

  const second = await callLog(settings, { stateDir: first.stateDir });
  await second.stop();
  const third = await callLog(settings, { stateDir: first.stateDir });
  await third.clock.advance(1.5 * DAY_MS);
  await third.stop();
  expect(await third.talkers()).toEqual(['new']);
  expect(existsSync(recording)).toBe(false);
});

test('a wall clock that jumps by years deletes nothing, running or between runs', async () => {
  const first = await callLog({ keepDays: 1 });
  await first.logCall({ talker: 'kept' });
  first.clock.jumpWallTime(3650 * DAY_MS);
  await first.clock.advance(DAY_MS / 4);
  await first.stop();

  const clock = new ManualClock();
  clock.jumpWallTime(7300 * DAY_MS);
  const second = await callLog({ keepDays: 1 }, { stateDir: first.stateDir, clock });
  await clock.advance(DAY_MS / 4);
  await second.stop();
  expect(await second.talkers()).toEqual(['kept']);
});

test.each(['{"1":', '{"1":1e999}', '{"1":-5}', '{"1":null}'])('damaged ages delete nothing: %s', async (ages) => {
  const first = await callLog();
  await first.logCall({ talker: 'kept' });
  await first.stop();
  writeFileSync(join(first.folder, 'ages.v1.json'), ages);
  const second = await callLog({}, { stateDir: first.stateDir });
  await second.stop();
  expect(second.matching(/count as new/)).toHaveLength(1);
  expect(await second.talkers()).toEqual(['kept']);
});

test('past the size limit the oldest recordings go, and their calls stay', async () => {
  const { logCall, stop, search, folder } = await callLog({ record: true, maxSizeMb: 1 });
  for (let i = 0; i < 30; i++) await logCall({ packets: LONG_OVER });
  await stop();
  expect(sizeOf(folder)).toBeLessThan(MB);
  const recorded = (await search()).map((call) => call.recording !== undefined && existsSync(call.recording));
  expect(recorded).toEqual([...Array(10).fill(true), ...Array(20).fill(false)]);
});

test('a lower size limit deletes the oldest calls at the next start', async () => {
  const first = await callLog();
  for (let i = 0; i < 100; i++) await first.logCall({ talker: `${i}`, text: 'word '.repeat(4000) });
  await first.stop();
  const second = await callLog({ maxSizeMb: 1 }, { stateDir: first.stateDir });
  await second.stop();
  expect(sizeOf(first.folder)).toBeLessThan(MB);
  const kept = await second.talkers();
  expect(kept.length).toBeGreaterThan(35);
  expect(kept).toEqual(kept.map((_, i) => `${99 - i}`));
});
