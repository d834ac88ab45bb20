import { expect, test } from 'vitest';
import { MU_LAW } from '../../../src/audio/g711.ts';
import { concat } from '../../../src/audio/pcm.ts';
import { checkCodecService } from '../../../src/radio/rtp/g729/codec-service.ts';
import { g729Decoder, g729Encoder, startCodecServer } from '../../support/codec-server.ts';
import { ManualClock } from '../../support/manual-clock.ts';
import { startRtpBox } from '../../support/rtp-box.ts';
import { realSpeech } from '../../support/speech.ts';
import { level, packetsRead, startPort } from '../network-port.ts';

const speech = realSpeech(8000, 1);
const withPause = concat([speech, new Int16Array(6400), realSpeech(8000, 2), new Int16Array(400)]);

async function setUp(options = {}) {
  const server = await startCodecServer(options);
  const box = await startRtpBox();
  const rig = await startPort(box.radio({ codec: 'g729', codecServiceUrl: server.url }));
  const sendFrames = (sequence: number, bytes = 20) =>
    box.send({ payloadType: 18, sequence, timestamp: sequence * 160, payload: Buffer.alloc(bytes, 0x55) });
  return { server, box, sendFrames, ...rig };
}

test.each([false, true])(
  'asks for capabilities, then keeps one session each way (as documented: %s)',
  async (asDocumented) => {
    const { server, port, clock } = await setUp({ asDocumented, annexB: true });
    expect(port.problem).toBeUndefined();
    const pcmu = { encodingName: 'PCMU', channels: '1', sampleRate: 8000 };
    const g729 = { encodingName: 'G729', channels: 1, sampleRate: 8000, config: 'annexb=yes' };
    expect(server.requests[0]).toEqual({ method: 'queryCapabilities' });
    expect(server.requests).toContainEqual({ inbound: pcmu, outbound: g729 });
    expect(server.requests).toContainEqual({ inbound: g729, outbound: pcmu });
    await expect.poll(() => server.clients.size).toBe(2);
    expect(clock.pendingTimers).toBe(0);
    await port.stop();
    await expect.poll(() => server.clients.size).toBe(0);
  },
);

test('fills the pauses of an Annex B sender by timestamp, under one carrier', async () => {
  const { box, heard, clock, matching } = await setUp();
  const encode = g729Encoder(true);
  const decode = g729Decoder();
  const expected = new Int16Array(withPause.length);
  const lengths = new Set();
  let [sequence, end] = [0, 0];
  for (let at = 0; at + 80 <= withPause.length; at += 80) {
    const payload = encode(withPause.slice(at, at + 80));
    lengths.add(payload.length);
    MU_LAW.decode(decode(payload).reply, expected.subarray(at));
    if (payload.length > 0) {
      box.send({ payloadType: 18, sequence: sequence++, timestamp: at, payload });
      end = at + 80;
      await expect.poll(() => heard.samples.length, { interval: 1 }).toBe(end);
    }
    await clock.advance(10);
  }
  expect(lengths).toEqual(new Set([10, 2, 0]));
  await clock.advance(1000);
  expect(heard.carrier.flat()).toEqual([true, 0, false, end]);
  expect(Int16Array.from(heard.samples)).toEqual(expected.slice(0, end));
  expect(matching(/lost|Ignored/)).toEqual([]);
});

test('with Annex B, sends valid packets through every pause and marks where speech resumes', async () => {
  const { box, port, clock } = await setUp({ annexB: true });
  port.key('alice');
  for (let at = 0; at + 160 <= withPause.length; at += 160) {
    const before = box.packets.length;
    port.write(withPause.subarray(at, at + 160));
    await expect.poll(() => box.packets.length, { interval: 1 }).toBeGreaterThan(before);
    await packetsRead();
    await clock.advance(20);
  }
  expect(box.packets.filter(({ payload }) => payload.length === 2).length).toBeGreaterThan(20);
  box.packets.reduce((last, packet) => {
    const wasSilent = last.payload.length % 10 === 2;
    const step = (packet.timestamp - last.timestamp) >>> 0;
    expect([2, 10, 12, 20]).toContain(packet.payload.length);
    expect(packet.marker).toBe(wasSilent && packet.payload.length >= 10);
    expect(wasSilent ? [80, 160, 240] : [last.payload.length * 8]).toContain(step);
    expect(packet.sequence).toBe((last.sequence + 1) & 0xffff);
    return packet;
  });
});

test('logs speech events, keys nothing by them, and refuses a payload of a wrong length', async () => {
  const { heard, sendFrames, matching } = await setUp();
  for (const [sequence, bytes] of [20, 15, 12].entries()) sendFrames(sequence, bytes);
  await expect.poll(() => matching(/decoder reports/).map((line) => line.speaking)).toEqual([true, false]);
  expect(heard).toMatchObject({ carrier: [[true, 0]], rejectedPacket: 1 });
});

test('drops the carrier only after the audio that a slow service still held', async () => {
  const { server, heard, sendFrames, clock } = await setUp();
  server.withheld = [];
  sendFrames(0);
  await expect.poll(() => server.audioMessages).toBe(1);
  await clock.advance(1000);
  server.release();
  await expect.poll(() => heard.carrier.flat()).toEqual([true, 0, false, 160]);
});

test.each([
  { lateMs: 150, sent: 1, lost: 0 },
  { lateMs: 250, sent: 0, lost: 1 },
])('sends $sent last frame when it comes back $lateMs ms after unkeying', async ({ lateMs, sent, lost }) => {
  const { server, port, box, heard, clock } = await setUp();
  server.withheld = [];
  port.key('alice');
  port.write(level(1000));
  port.unkey();
  await expect.poll(() => server.audioMessages).toBe(2);
  await clock.advance(lateMs);
  server.release();
  await expect.poll(() => [box.packets.length, heard.lostPacket]).toEqual([sent, lost]);
});

test('ends both overs when the service dies, and comes back with it', async () => {
  const { server, port, box, heard, sendFrames, clock } = await setUp();
  port.key('alice');
  port.write(level(1000));
  sendFrames(0);
  await expect.poll(() => [box.packets.length, heard.samples.length]).toEqual([1, 160]);
  await server.stop();
  await expect.poll(() => port.problem).toMatch(/codec service at 127.0.0.1:\d+ closed the connection/);
  expect(heard.carrier.flat()).toEqual([true, 0, false, 160]);
  await clock.advance(500);
  await expect.poll(() => port.problem).toMatch(/cannot be reached \(ECONNREFUSED\).*codecServiceUrl/);

  await startCodecServer({ port: server.port });
  await clock.advance(1000);
  await expect.poll(() => port.problem).toBeUndefined();
  port.write(level(1000));
  port.key('bob');
  port.write(level(1000));
  sendFrames(1);
  await expect.poll(() => [box.packets.map(({ marker }) => marker), heard.samples.length]).toEqual([[true, true], 320]);
});

test('goes down when the service stops answering, having held no more than its limit', async () => {
  const { server, port, heard, sendFrames, clock } = await setUp();
  server.withheld = [];
  for (let sequence = 0; sequence < 600; sequence++) {
    sendFrames(sequence);
    if (sequence % 20 === 19) await packetsRead();
  }
  await expect.poll(() => [server.audioMessages, heard.rejectedPacket]).toEqual([500, 100]);
  await clock.advance(2000);
  expect(port.problem).toMatch(/did not answer within 2 s/);
  expect(heard).toMatchObject({
    lostPacket: 500,
    carrier: [
      [true, 0],
      [false, 0],
    ],
  });
});

test("reopens sessions after the service's idle time-out without going down or losing audio", async () => {
  const { server, heard, sendFrames, clock } = await setUp();
  await clock.advance(600_000);
  server.withheld = [];
  server.dropSessions();
  await expect.poll(() => server.withheld.length).toBe(2);
  sendFrames(0);
  await packetsRead();
  expect(server.audioMessages).toBe(0);
  server.release();
  await expect.poll(() => heard.samples.length).toBe(160);
  expect(heard.problems).toEqual([undefined]);
});

test.each([false, true])('the check passes a frame each way and reports Annex B as %s', async (annexB) => {
  const server = await startCodecServer({ annexB });
  expect(await checkCodecService(server.url, new ManualClock())).toEqual({ annexB });
  expect(server.audioMessages).toBe(2);
  await expect.poll(() => server.clients.size).toBe(0);
});

test('the check names a wrong, silent or absent service, and never its password', async () => {
  const clock = new ManualClock();
  const server = await startCodecServer({ codec: 'AMR' });
  await expect(checkCodecService(server.url, clock)).rejects.toThrow(/offers AMR and PCMU instead of G729/);

  server.withheld = [];
  const silent = expect(checkCodecService(server.url, clock)).rejects.toThrow(/did not answer within 3 s/);
  await clock.advance(3000);
  await silent;

  await server.stop();
  const error = await checkCodecService(server.url.replace('//', '//me:hunter2@'), clock).catch((error) => error);
  expect(error.message).toMatch(/cannot be reached \(ECONNREFUSED\)/);
  expect(error.message).not.toContain('hunter2');
});
