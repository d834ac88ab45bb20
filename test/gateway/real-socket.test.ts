import { expect, test } from 'vitest';
import { concat } from '../../src/audio/pcm.ts';
import { startSite } from '../support/daemon.ts';
import { assertWhole, fromOpus, realSpeech, toOpus } from '../support/speech.ts';

const speech = concat([realSpeech(8000, 1), realSpeech(8000, 2)]);

const midOver = (fault) => (zello) => {
  const stop = zello.events.on('streamPacket', (stream) => {
    if (stream.packetCount < 30) return;
    stop();
    fault(zello);
  });
};

test.each([
  ['a busy channel', (zello) => zello.faults.next('start_stream', { error: 'channel busy' }, 3)],
  ['a slow start reply', (zello) => zello.faults.next('start_stream', { delayMs: 4000 })],
  ['a killed stream', midOver((zello) => zello.killStream('audio data sent too fast'))],
  ['a dropped socket', midOver((zello) => zello.drop())],
  ['a half-open socket', midOver((zello) => zello.goSilent())],
])('after %s the daemon gets an over to Zello whole, without being killed for its pace', async (_, arrange) => {
  const { run, zello, node } = await startSite();
  const daemon = await run();
  arrange(zello);
  await node.talk(speech);
  await daemon.logged(/Radio to Zello: .*delivered after waiting/);
  const packets = zello.streams.flatMap((stream) => stream.packets);
  assertWhole(speech, fromOpus(packets, 8000), 8000);
  expect(zello.streams.at(-1).ending).toBe('stopped');
  expect(zello.streams.length).toBeLessThanOrEqual(2);
});

test('a message sent in one burst plays on after its stop, to the last word', async () => {
  const { run, zello, node } = await startSite();
  const daemon = await run();
  await zello.user('alice').talk(toOpus(speech, 8000), { burst: Number.POSITIVE_INFINITY });
  await daemon.logged(/Zello to radio, alice: .*delivered/);
  await expect.poll(() => node.keyed).toBe(false);
  expect(node.overs).toHaveLength(1);
  expect(assertWhole(speech, node.overs[0].samples, 8000).gapMs).toBe(0);
});
