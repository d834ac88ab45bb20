import type { Envelope, Image, Location } from '../../zello/api.ts';
import type { Message } from '../../zello/wire.ts';

/** A voice message from a connected client. Times are on the simulator's clock. */
export interface StreamRecord extends Envelope {
  id: number;
  sampleRate: number;
  packetMs: number;
  startedAt: number;
  packetCount: number;
  /** The Opus packets and when each came. Both stay empty while recording is off. */
  packets: Buffer[];
  times: number[];
  endedAt?: number;
  /** By its sender, by the server, or with its socket. */
  ending?: 'stopped' | 'killed' | 'dropped';
}

export type TextRecord = Envelope & { text: string };
export type ImageRecord = Envelope & Image;
export type LocationRecord = Envelope & Location;

/** What connected clients do. */
export interface SimulatorEvents {
  /** A request for a connection, whether or not it is then refused. */
  attempt: [at: number];
  command: [command: Message];
  /** A client has joined a channel. */
  online: [username: string, channel: string];
  disconnect: [username: string];
  streamStart: [stream: StreamRecord];
  streamPacket: [stream: StreamRecord, opus: Buffer];
  streamEnd: [stream: StreamRecord];
  text: [message: TextRecord];
  image: [message: ImageRecord];
  location: [message: LocationRecord];
}
