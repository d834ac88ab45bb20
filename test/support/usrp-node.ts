import type { Socket } from 'node:dgram';
import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { bindUdp, freeUdpPort } from './udp.ts';

const FRAME = 160;

/** One keying of the node by the gateway. */
export class HeardOver {
  frames: Int16Array[] = [];
  /** `performance.now()` as each frame arrived. */
  times: number[] = [];
  unkeyed = false;
  talker: string | undefined;

  get samples() {
    const samples = new Int16Array(this.frames.length * FRAME);
    for (const [i, frame] of this.frames.entries()) samples.set(frame, i * FRAME);
    return samples;
  }
}

/**
 * Stands in for an AllStarLink node on loopback, at 8 kHz. It shares no code with the port, and needs no test runner.
 * Give `node.radio` to the gateway as its `radio` settings, and `close` the node afterwards.
 * Events: 'frame' (samples) and 'unkey' (over).
 */
export class UsrpNode extends EventEmitter {
  /** What the gateway has sent. A long run may empty this. */
  overs: HeardOver[] = [];
  gatewayPort: number;
  sequence = 0;
  private socket: Socket;
  private current: HeardOver | undefined;
  private talker: string | undefined;
  private closed = false;

  static async start() {
    const node = new UsrpNode();
    node.socket = await bindUdp();
    node.socket.on('message', (packet) => node.hear(packet));
    node.gatewayPort = await freeUdpPort();
    return node;
  }

  get radio() {
    const usrp = { listen: `127.0.0.1:${this.gatewayPort}`, peer: `127.0.0.1:${this.socket.address().port}` };
    return { type: 'usrp', usrp };
  }

  /** Whether the gateway has the node keyed. Unlike a real node, this one waits for the unkey packet. */
  get keyed() {
    return this.current !== undefined;
  }

  /** Sends one over in real time. */
  async talk(samples: Int16Array, { callSign = '', unkey = true } = {}) {
    if (callSign) this.sendCallSign(callSign);
    const start = performance.now();
    for (let at = 0; at < samples.length && !this.closed; at += FRAME) {
      this.sendFrame(samples.subarray(at, at + FRAME));
      await sleep(Math.max(0, start + (at + FRAME) / 8 - performance.now()));
    }
    if (unkey) this.sendUnkey();
  }

  sendFrame(samples: Int16Array) {
    const audio = Buffer.alloc(FRAME * 2);
    for (const [i, sample] of samples.entries()) audio.writeInt16LE(sample, i * 2);
    this.sendPacket({ keyup: 1, body: audio });
  }

  sendUnkey() {
    this.sendPacket({});
  }

  sendCallSign(callSign: string, sourceId = 0) {
    const body = Buffer.alloc(FRAME * 2);
    body[0] = 8;
    body[1] = 13 + body.write(callSign, 14);
    body.writeUIntBE(sourceId, 2, 3);
    this.sendPacket({ type: 2, body });
  }

  sendPacket({ keyup = 0, type = 0, body = Buffer.alloc(0) }) {
    const header = Buffer.alloc(32);
    header.write('USRP');
    header.writeUInt32BE(this.sequence++, 4);
    header.writeUInt32BE(keyup, 12);
    header.writeUInt32LE(type, 20);
    this.sendBytes(Buffer.concat([header, body]));
  }

  sendBytes(packet: Buffer) {
    if (!this.closed) this.socket.send(packet, this.gatewayPort, '127.0.0.1');
  }

  close() {
    if (!this.closed) this.socket.close();
    this.closed = true;
  }

  private hear(packet: Buffer) {
    if (packet.toString('latin1', 0, 4) !== 'USRP') throw new Error('The gateway sent a packet that is not USRP.');
    if (packet.readUInt32LE(20) === 2) {
      this.talker = packet.toString('utf8', 46, packet.indexOf(0, 46));
    } else if (packet.readUInt32BE(12) === 1) {
      this.hearFrame(Int16Array.from({ length: FRAME }, (_, i) => packet.readInt16LE(32 + i * 2)));
    } else {
      const over = this.current;
      this.current = this.talker = undefined;
      if (!over) return;
      over.unkeyed = true;
      this.emit('unkey', over);
    }
  }

  private hearFrame(frame: Int16Array) {
    if (!this.current) {
      this.current = new HeardOver();
      this.current.talker = this.talker;
      this.overs.push(this.current);
    }
    this.current.frames.push(frame);
    this.current.times.push(performance.now());
    this.emit('frame', frame);
  }
}
