import { once } from 'node:events';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { encodeFrame } from '../../src/zello/wire.ts';
import { configFor, onlineRig, SocketClock, settle, startClient, until, watch } from './rig.ts';

const COMMANDS = 'channel_status stream_start stream_stop error image text_message location transcription'.split(' ');
const FIELDS = `seq success error stream_id streamId message_id image_id channel from for status users_online codec text
  latitude longitude accuracy rgl ct type width source sender confidence refresh_token`.split(/\s+/);

const value = fc.oneof(
  fc.jsonValue({ maxDepth: 1 }),
  fc.nat(4),
  fc.constantFrom('Dispatch', 'online', 'opus', 'constructor', '__proto__', -1, 2 ** 32, 0.5, { toString: 1 }),
);
const command = fc.oneof(fc.constantFrom(...COMMANDS.map((name) => `on_${name}`)), value);
const frames = fc.oneof(
  {
    weight: 8,
    arbitrary: fc
      .tuple(command, fc.dictionary(fc.constantFrom(...FIELDS), value, { maxKeys: 14 }))
      .map(([name, fields]) => JSON.stringify({ ...fields, command: name })),
  },
  fc.json(),
  fc.string(),
  fc.uint8Array({ maxLength: 12 }).map((bytes) => Buffer.from(bytes)),
  fc
    .tuple(fc.nat(3), fc.nat(4), fc.nat(3), fc.nat(9000))
    .map(([type, id, part, size]) => encodeFrame(type, id, part, Buffer.alloc(size))),
);

test('thousands of malformed frames crash nothing, keep events well typed, and leave the session working', async () => {
  const { simulator, clock, zello, seen, heard, lines } = await onlineRig();
  for (let round = 0; round < 40; round++) {
    watch(zello.sendText('a'));
    watch(zello.startStream({ sampleRate: 16_000, packetMs: 60, onBroken() {} }).then((stream) => stream.stop()));
    for (const frame of fc.sample(frames, { numRuns: 100, seed: round })) simulator.send(frame);
    await settle(110);
    await clock.pass(1000);
  }
  simulator.setChannel({});
  simulator.user('ann').sendText('still here');
  await until(() => seen.text.at(-1)?.text === 'still here');
  await zello.sendText('so am I');

  expect(simulator.attempts).toHaveLength(1);
  expect(heard.length).toBeGreaterThan(5);
  const envelopes = [...seen.text, ...seen.location, ...seen.image, ...heard.map(({ stream }) => stream)];
  expect(envelopes).toMatchObject(envelopes.map(() => ({ channel: 'Dispatch', from: expect.any(String) })));
  expect(lines.filter(({ msg }) => /^Handling/.test(msg))).toEqual([]);
});

test('a flood of bad frames is logged once', async () => {
  const { simulator, matching } = await onlineRig();
  for (let count = 0; count < 100; count++) simulator.send(count % 2 ? '{"command":' : Buffer.alloc(3));
  await settle(140);
  expect(matching(/could not be understood/)).toHaveLength(1);
});

test('a frame past the size limit costs one reconnection', async () => {
  const { simulator, clock, zello, matching } = await onlineRig();
  simulator.send(Buffer.alloc(8 * 1024 * 1024 + 1));
  await until(() => matching(/Max payload/).length === 1);
  await clock.pass(1000);
  expect(zello.status.state).toBe('online');
});

test.each([
  ['a reserved opcode', [0x83, 0]],
  ['text that is not UTF-8', [0x81, 2, 0xff, 0xfe]],
  ['a close code that does not exist', [0x88, 2, 0, 1]],
  ['a length of 2^63', [0x82, 127, 0x80, 0, 0, 0, 0, 0, 0, 0]],
])('%s breaks the WebSocket, and the client connects again', async (_name, bytes) => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => server.close());
  server.once('connection', (ws, request) => ws.on('error', () => {}) && request.socket.write(Buffer.from(bytes)));
  await once(server, 'listening');
  const clock = new SocketClock();
  const { zello } = startClient(configFor(`ws://127.0.0.1:${server.address().port}`), clock);
  await expect.poll(() => zello.status.problem).toMatch(/connection to Zello broke/);
  await clock.pass(1000);
  expect(server.clients.size).toBe(1);
});
