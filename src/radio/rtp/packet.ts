import { randomInt } from 'node:crypto';

export const SAMPLES_PER_MS = 8;
export const PAYLOAD_TYPES = { pcmu: 0, pcma: 8, g729: 18 } as const;

const HEADER_BYTES = 12;
const VERSION = 2;
const HAS_PADDING = 0x20;
const HAS_EXTENSION = 0x10;
const MARKER = 0x80;

export interface RtpPacket {
  kind: 'media';
  payloadType: number;
  sequence: number;
  timestamp: number;
  ssrc: number;
  payload: Buffer;
}

/** `report` is RTCP, which some boxes send to the same port. */
export function parseRtp(packet: Buffer): RtpPacket | { kind: 'report' } | { kind: 'malformed'; why: string } {
  const flags = packet[0] ?? 0;
  const type = packet[1] ?? 0;
  const isVersion2 = flags >> 6 === VERSION;
  if (isVersion2 && packet.length >= 8 && type >= 200 && type <= 207) return { kind: 'report' };
  if (!isVersion2 || packet.length < HEADER_BYTES) return { kind: 'malformed', why: 'it has no RTP header' };

  let start = HEADER_BYTES + 4 * (flags & 0xf);
  if (flags & HAS_EXTENSION) start += 4 + (start + 4 <= packet.length ? 4 * packet.readUInt16BE(start + 2) : 0);
  const padding = flags & HAS_PADDING ? packet.readUInt8(packet.length - 1) : 0;
  const end = packet.length - padding;
  if (start > end) return { kind: 'malformed', why: 'it is shorter than its header says' };
  return {
    kind: 'media',
    payloadType: type & ~MARKER,
    sequence: packet.readUInt16BE(2),
    timestamp: packet.readUInt32BE(4),
    ssrc: packet.readUInt32BE(8),
    payload: packet.subarray(start, end),
  };
}

/** Builds the packets of one source, numbering them in turn. Each is valid until the next is built. */
export class RtpWriter {
  readonly ssrc = randomInt(2 ** 32);
  private readonly firstTimestamp = randomInt(2 ** 32);
  private sequence = randomInt(2 ** 16);
  private packet = Buffer.alloc(0);

  constructor(private readonly payloadType: number) {}

  /** `position` counts samples from any fixed moment. */
  build(payload: Uint8Array, position: number, marker: boolean): Buffer {
    if (this.packet.length !== HEADER_BYTES + payload.length) this.packet = Buffer.alloc(HEADER_BYTES + payload.length);
    this.packet[0] = VERSION << 6;
    this.packet[1] = this.payloadType | (marker ? MARKER : 0);
    this.packet.writeUInt16BE(this.sequence, 2);
    this.packet.writeUInt32BE((this.firstTimestamp + position) >>> 0, 4);
    this.packet.writeUInt32BE(this.ssrc, 8);
    this.packet.set(payload, HEADER_BYTES);
    this.sequence = (this.sequence + 1) & 0xffff;
    return this.packet;
  }
}
