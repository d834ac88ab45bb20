import { describe, expect, test } from 'vitest';
import { packet, packets, settle, talkingRig, watch } from './rig.ts';

describe('errors about outgoing voice', () => {
  const refusals = [
    ['channel busy', 750],
    ['woodpecker prohibited', 5000],
    ['empty message', 1000],
    ['failed to start sending message', 1000],
    ['failed to start stream', 1000],
    ['channel is not ready', 1000],
    ['no permission', 30_000],
    ['no phone', undefined],
    ['listen only connection', undefined],
  ];
  test.each(refusals)('"%s" refuses a start in any form, and the session goes on', async (error, retryAfterMs) => {
    const { start, simulator, clock } = await talkingRig();
    for (const as of ['reply', 'on_error', 'bare']) {
      simulator.faults.next('start_stream', { error, as });
      await expect(start()).rejects.toMatchObject({ retryAfterMs });
      await clock.pass(5000);
    }
    await expect(start()).resolves.toBeDefined();
    expect(simulator.attempts).toHaveLength(1);
  });

  test('"channel busy" lasts while someone has the floor', async () => {
    const { start, simulator, clock } = await talkingRig();
    const ann = simulator.user('ann').startStream();
    await expect(start()).rejects.toMatchObject({
      message: expect.stringMatching(/Someone else is talking/),
      retryAfterMs: 750,
    });
    ann.stop();
    await clock.pass(1000);
    await expect(start()).resolves.toBeDefined();
  });

  test('"woodpecker prohibited" holds back a caller that does not wait', async () => {
    const { start, simulator, clock } = await talkingRig();
    simulator.faults.next('start_stream', { error: 'woodpecker prohibited' });
    await expect(start()).rejects.toThrow(/too often/);
    watch(start());
    await clock.pass(6000);
    expect(simulator.streams).toMatchObject([{ startedAt: 5000 }]);
  });

  test('"empty message" at the stop is a loss that no retry mends', async () => {
    const { start } = await talkingRig();
    await expect((await start()).stop()).rejects.toMatchObject({ retryAfterMs: undefined });
  });

  test('"audio data sent too fast" kills a burst of 13, and the next stream opens after 1 s', async () => {
    const { start, simulator, clock, broken } = await talkingRig();
    const stream = await start();
    for (const opus of packets(12)) stream.send(opus);
    await settle();
    expect(broken).toEqual([]);
    stream.send(packet(12));
    await settle();
    expect(broken).toMatchObject([{ error: 'audio data sent too fast', retryAfterMs: 1000 }]);
    watch(start());
    await clock.pass(1000);
    expect(simulator.streams).toMatchObject([{ ending: 'killed' }, { startedAt: 1000 }]);
  });

  test.each(['invalid stream id', 'bad mid'])('"%s" ends its own stream, and not a newer one', async (error) => {
    const { start, say, simulator, clock, broken } = await talkingRig();
    const old = await start();
    simulator.send({ error });
    await clock.pass(1000);
    expect(broken).toHaveLength(1);
    const newer = await start();
    simulator.send({ command: 'on_error', error, stream_id: old.id });
    simulator.send({ command: 'on_stream_stop', stream_id: old.id });
    simulator.send({ error });
    simulator.send({ error });
    await say(newer, 40);
    await newer.stop();
    expect([broken.length, newer.confirmedPackets]).toEqual([1, 40]);
  });

  test('"invalid stream id" that keeps coming ends the newer stream too, with nothing confirmed', async () => {
    const { start, say, simulator, clock, broken } = await talkingRig();
    await start();
    simulator.killStream();
    await clock.pass(1000);
    const newer = await start();
    simulator.events.on('streamPacket', () => simulator.send({ error: 'invalid stream id' }));
    await say(newer, 40);
    expect([broken.length, newer.confirmedPackets]).toEqual([2, 0]);
  });

  test.each(['failed to stop sending message', 'failed to stop stream'])('"%s" is ignored', async (error) => {
    const { start, say, simulator } = await talkingRig();
    const stream = await start();
    await say(stream, 2);
    simulator.faults.next('stop_stream', { error });
    await stream.stop();
    expect(stream.confirmedPackets).toBe(2);
  });

  test('"no phone" is explained once, and the gateway keeps listening', async () => {
    const parts = await talkingRig({ server: { channels: { Dispatch: { needsPhone: true } } } });
    for (let over = 0; over < 3; over++) {
      await expect(parts.start()).rejects.toThrow(/verified phone number/);
      await parts.clock.pass(1000);
    }
    await parts.simulator.user('ann').talk([packet(1)]);
    await settle();
    expect([parts.matching(/verified phone number/).length, parts.heard.length]).toEqual([1, 1]);
  });

  test('an unknown one is logged, and ends neither the stream nor the session', async () => {
    const { start, say, simulator, broken, matching } = await talkingRig();
    const stream = await start();
    simulator.send({ command: 'on_error', error: 'flux capacitor empty' });
    await say(stream, 2);
    await stream.stop();
    expect([broken, matching(/flux capacitor/).length, simulator.attempts.length]).toEqual([[], 1, 1]);
  });
});
