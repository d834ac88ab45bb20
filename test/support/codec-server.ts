import { once } from 'node:events';
import koffi from 'koffi';
import { onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { MU_LAW } from '../../src/audio/g711.ts';

const bcg729 = koffi.load('libbcg729.so.0');
const newEncoder = bcg729.func('void *initBcg729EncoderChannel(uint8_t vad)');
const newDecoder = bcg729.func('void *initBcg729DecoderChannel()');
const encodeFrame = bcg729.func('void bcg729Encoder(void *, int16_t *pcm, uint8_t *bits, uint8_t *length)');
const decodeFrame = bcg729.func(
  'void bcg729Decoder(void *, uint8_t *bits, uint8_t, uint8_t, uint8_t, uint8_t, void *)',
);

/** Returns a function that encodes 80 samples to 10, 2 or 0 bytes. */
export function g729Encoder(annexB: boolean) {
  const encoder = newEncoder(annexB ? 1 : 0);
  return (samples: Int16Array) => {
    const [bits, length] = [Buffer.alloc(10), Buffer.alloc(1)];
    encodeFrame(encoder, samples, bits, length);
    return bits.subarray(0, length[0]);
  };
}

/** As in the real service, each frame goes in a 10-byte slot, and the reply is cut to the sum of their lengths. */
function encoding(annexB: boolean) {
  const encode = g729Encoder(annexB);
  return (pcmu: Buffer) => {
    const samples = new Int16Array(pcmu.length);
    MU_LAW.decode(pcmu, samples);
    const slots = Buffer.alloc(Math.floor(pcmu.length / 80) * 10);
    let length = 0;
    for (let i = 0; i < slots.length / 10; i++)
      length += encode(samples.slice(i * 80, i * 80 + 80)).copy(slots, i * 10);
    return { reply: slots.subarray(0, length), speaking: length < 2 || length > 12 };
  };
}

/** As in the real service, a SID frame decodes to nothing. */
export function g729Decoder() {
  const decoder = newDecoder();
  return (bits: Buffer) => {
    const reply = Buffer.alloc(Math.floor(bits.length / 10) * 80);
    const samples = new Int16Array(80);
    for (let i = 0; i < reply.length / 80; i++) {
      decodeFrame(decoder, bits.subarray(i * 10, i * 10 + 10), 10, 0, 0, 0, samples);
      MU_LAW.encode(samples, reply.subarray(i * 80));
    }
    return { reply, speaking: bits.length >= 20 };
  };
}

/**
 * Stands in for the G.729 codec service, on Debian's libbcg729. It behaves as the service's source does,
 * or with `asDocumented` as its API page says. It stops when the test ends.
 */
export async function startCodecServer({ annexB = false, asDocumented = false, port = 0, codec = 'G729' } = {}) {
  const server = new WebSocketServer({ host: '127.0.0.1', port, maxPayload: 16 * 1024 });
  await once(server, 'listening');
  const service = {
    port: server.address().port,
    url: `ws://127.0.0.1:${server.address().port}`,
    clients: server.clients,
    /** Every text message received. */
    requests: [],
    audioMessages: 0,
    /** While this is an array, answers collect in it instead of being sent. */
    withheld: undefined,
    release() {
      for (const send of service.withheld) send();
      service.withheld = undefined;
    },
    /** With no close frame, as after the service's idle time-out. */
    dropSessions() {
      for (const client of server.clients) client.terminate();
    },
    async stop() {
      service.dropSessions();
      await new Promise((resolve) => server.close(resolve));
    },
  };
  const capabilities = {
    type: 'Codec',
    inbound: { encodingName: codec, channels: 1, sampleRate: 8000, config: `annexb=${annexB ? 'yes' : 'no'}` },
    outbound: { encodingName: 'PCMU', channels: '1', [asDocumented ? 'sampleRate' : 'clockRate']: 8000 },
  };

  server.on('connection', (socket) => {
    const send = (data) => (service.withheld ? service.withheld.push(() => socket.send(data)) : socket.send(data));
    let convert;
    let wasSpeaking = false;
    socket.on('message', (data, isBinary) => {
      if (isBinary) {
        service.audioMessages++;
        const { reply, speaking } = convert(data);
        if (speaking !== wasSpeaking) send(JSON.stringify({ event: speaking ? 'START_OF_SPEECH' : 'END_OF_SPEECH' }));
        wasSpeaking = speaking;
        send(reply);
        return;
      }
      const request = JSON.parse(data);
      service.requests.push(request);
      if (request.method) {
        send(JSON.stringify(capabilities));
        if (asDocumented) socket.close(1000);
      } else {
        convert = request.inbound.encodingName === 'G729' ? g729Decoder() : encoding(annexB);
        send('{"state":"listening"}');
      }
    });
  });
  onTestFinished(service.stop);
  return service;
}
