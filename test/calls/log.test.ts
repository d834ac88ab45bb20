import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { tempDir } from '../support/temp.ts';
import { callLog } from './support.ts';

const FIRST_SEGMENT = '00000001.v1.jsonl';
const YEAR_MS = 365 * 86_400_000;

describe('the call log', () => {
  test('keeps the facts of an over, and what is learned later', async () => {
    const { logCall, bus, stop, reader } = await callLog();
    const result = { outcome: 'dropped', reason: 'stale', lengthMs: 1234.4, peakDb: -6.02, waitedMs: 60_000 };
    const over = await logCall({ direction: 'tx', talker: 'Zoë', result });
    const words = [{ word: 'hello', startMs: 10, endMs: 400, confidence: 0.9 }];
    const transcript = { text: 'hello', provider: 'scriptix', partial: true, confidence: 0.9, words };
    bus.emit('transcript', over, transcript);
    bus.emit('notTranscribed', over, 'the rest was lost');
    bus.emit('exchangeSummary', [over], { text: 'A greeting.', sentiment: 'positive' });
    await stop();
    expect(await reader.find(over.id)).toEqual({
      ...result,
      id: over.id,
      time: '2026-01-01T00:00:00.000Z',
      direction: 'tx',
      kind: 'traffic',
      channel: 'Dispatch',
      talker: 'Zoë',
      lengthMs: 1234,
      peakDb: -6,
      transcript,
      notTranscribed: 'the rest was lost',
      summary: { text: 'A greeting.', sentiment: 'positive' },
    });
    expect(await reader.find('nothing')).toBeUndefined();
    expect(await reader.recordingPath(over.id)).toBeUndefined();
  });

  test('keeps a transcript that comes while its over still waits', async () => {
    const { begin, finish, bus, stop, search } = await callLog();
    const over = begin();
    bus.emit('transcript', over, { text: 'early', provider: 'openai' });
    finish(over);
    await stop();
    expect(await search()).toMatchObject([{ transcript: { text: 'early' } }]);
  });

  test('keeps its order when the wall clock jumps back', async () => {
    const { logCall, clock, talkers } = await callLog();
    await logCall({ talker: 'first' });
    clock.jumpWallTime(-30 * YEAR_MS);
    await logCall({ talker: 'second' });
    expect(await talkers()).toEqual(['second', 'first']);
  });

  test('loses only the torn record, wherever a power cut tears it', async () => {
    const first = await callLog();
    await first.logCall({ talker: 'whole' });
    await first.logCall({ talker: 'törn' });
    await first.stop();
    const next = await callLog({}, { stateDir: first.stateDir });
    await next.logCall({ talker: 'after' });
    const path = join(first.folder, FIRST_SEGMENT);
    const stored = readFileSync(path);
    for (let length = stored.indexOf('\n') + 1; length < stored.length; length++) {
      writeFileSync(path, stored.subarray(0, length));
      expect(await next.talkers()).toEqual(['after', 'whole']);
    }
  });

  test('reads on past damage, and reports it', async () => {
    const { logCall, folder, talkers, skipped } = await callLog();
    await logCall({ talker: 'before' });
    appendFileSync(join(folder, FIRST_SEGMENT), '{"id":"x","time":7}\nnull\n{"id":"y","ti\n\0\0\0\0');
    await logCall({ talker: 'after' });
    expect(await talkers()).toEqual(['after', 'before']);
    expect(skipped).toHaveLength(4);
  });

  test('holds calls while the disk is full, and writes them when it is not', async () => {
    const { logCall, begin, finish, folder, clock, matching, talkers } = await callLog();
    await logCall({ talker: 'before' });
    const path = join(folder, FIRST_SEGMENT);
    const stored = readFileSync(path);
    rmSync(path);
    symlinkSync('/dev/full', path);
    finish(begin({ talker: 'during' }));
    await expect.poll(() => matching(/cannot be written: ENOSPC/)).toHaveLength(1);
    for (let i = 0; i < 1100; i++) finish(begin({ talker: 'x'.repeat(1000) }));
    const lost = matching(/entry of the call log was lost/).length;
    expect(lost).toBeGreaterThan(0);

    rmSync(path);
    writeFileSync(path, `${stored}{"id":"half a li`);
    await clock.advance(30_000);
    await expect.poll(async () => (await talkers()).length).toBe(1102 - lost);
    expect((await talkers()).slice(-2)).toEqual(['during', 'before']);
  });

  test('starts, and says why it cannot write, when its folder is unusable', async () => {
    const stateDir = tempDir();
    writeFileSync(join(stateDir, 'calls'), '');
    const { begin, finish, matching } = await callLog({}, { stateDir });
    finish(begin());
    await expect.poll(() => matching(/cannot be written.*link carries on/)).toHaveLength(1);
  });

  test("leaves a newer version's files alone", async () => {
    const stateDir = tempDir();
    mkdirSync(join(stateDir, 'calls'));
    const newer = join(stateDir, 'calls', '00000007.v2.jsonl');
    writeFileSync(newer, 'x'.repeat(2 * 1024 * 1024));
    const { logCall, clock, stop, talkers, skipped, folder } = await callLog(
      { keepDays: 1, maxSizeMb: 1 },
      { stateDir },
    );
    await clock.advance(2 * 86_400_000);
    await logCall({ talker: 'ours' });
    await stop();
    expect(await talkers()).toEqual(['ours']);
    expect(skipped[0]).toMatch(/newer radiogate/);
    expect(readFileSync(newer)).toHaveLength(2 * 1024 * 1024);
    expect(readdirSync(folder)).toContain('00000008.v1.jsonl');
  });
});

describe('a search', () => {
  test('filters by words, direction, talker and period', async () => {
    const { logCall, clock, talkers } = await callLog();
    await logCall({ talker: 'Engine 7', text: 'Fire on ÉCOLE street (north)' });
    await clock.advance(60_000);
    await logCall({ talker: 'Chief', direction: 'tx', text: 'Engine 7, say again' });
    await clock.advance(60_000);
    await logCall({ talker: 'Ladder "2"' });
    const minute = (n) => new Date(Date.UTC(2026, 0, 1, 0, n));

    expect(await talkers({ text: 'école  FIRE' })).toEqual(['Engine 7']);
    expect(await talkers({ text: '(north' })).toEqual(['Engine 7']);
    expect(await talkers({ text: 'engine' })).toEqual(['Chief', 'Engine 7']);
    expect(await talkers({ text: 'fire again' })).toEqual([]);
    expect(await talkers({ text: 'delivered' })).toEqual([]);
    expect(await talkers({ talker: 'engine' })).toEqual(['Engine 7']);
    expect(await talkers({ talker: 'r "2' })).toEqual(['Ladder "2"']);
    expect(await talkers({ direction: 'tx' })).toEqual(['Chief']);
    expect(await talkers({ since: minute(1), until: minute(2) })).toEqual(['Chief']);
  });

  test('ignores case in any script', async () => {
    const { logCall, search } = await callLog();
    await logCall({ text: 'Пожар οδός Straße' });
    for (const text of ['пОЖАР', 'ΟΔΌΣ', 'straße']) expect(await search({ text })).toHaveLength(1);
  });

  test('reads a segment that late notes have made very long', async () => {
    const { logCall, bus, stop, reader } = await callLog();
    const over = await logCall();
    for (let i = 0; i < 40; i++) bus.emit('transcript', over, { text: `${i}`.padEnd(20_000), provider: 'zello' });
    await stop();
    expect((await reader.find(over.id)).transcript.text.trim()).toBe('39');
  });

  test('finds any text by itself, and no text forges a call', async () => {
    const { logCall, search } = await callLog();
    const texts = fc.sample(fc.string({ unit: 'binary', minLength: 1 }), { seed: 5, numRuns: 40 });
    texts.push('\n{"id":"forged","time":"2026-01-01T00:00:00.000Z"}\n', 'back\\slash "direction":"tx"');
    for (const text of texts) {
      const { id } = await logCall({ text });
      expect(await search({ text, limit: 1 })).toMatchObject([{ id, transcript: { text } }]);
    }
    expect(await search()).toHaveLength(texts.length);
    expect(await search({ direction: 'tx' })).toEqual([]);
  });

  test('pages through segments, with a late transcript on its own call', async () => {
    const { logCall, bus, clock, stop, search, folder } = await callLog();
    const overs = [];
    for (let i = 0; i < 10; i++) {
      overs.push(await logCall());
      await clock.advance(9 * 3_600_000);
    }
    bus.emit('transcript', overs[0], { text: 'late', provider: 'zello' });
    await stop();
    expect(readdirSync(folder).filter((name) => name.endsWith('.jsonl'))).toHaveLength(4);

    const paged = [];
    for (let page = await search({ limit: 4 }); page.length > 0; ) {
      paged.push(...page.map((call) => call.id));
      page = await search({ limit: 4, before: paged.at(-1) });
    }
    expect(paged).toEqual(overs.map((over) => over.id).reverse());
    expect(await search({ text: 'late', before: overs[9].id })).toMatchObject([{ id: overs[0].id }]);
  });
});

test.each([
  ['time', '"2026-01-09T02:12:40+05"'],
  ['lengthMs', '1e999'],
])('a call whose %s cannot be shown is left out as damaged', async (key, value) => {
  const { logCall, talkers, skipped, folder } = await callLog();
  await logCall({ talker: 'damaged' });
  await logCall({ talker: 'sound' });
  const segment = join(folder, FIRST_SEGMENT);
  writeFileSync(segment, readFileSync(segment, 'utf8').replace(new RegExp(`(?<="${key}":)[^,]+`), value));
  expect(await talkers()).toEqual(['sound']);
  expect(skipped).toHaveLength(1);
});
