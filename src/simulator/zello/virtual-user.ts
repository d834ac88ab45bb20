import { packetMs } from '../../audio/opus.ts';
import type { Address, Envelope, Image, Location } from '../../zello/api.ts';
import { AUDIO_FRAME, codecHeader, encodeFrame } from '../../zello/wire.ts';
import { imageFrames, locationEvent, textEvent } from './messages.ts';
import { streamStartEvent } from './voice.ts';
import type { Room, World } from './world.ts';

export interface StreamOptions extends Address {
  /** For the codec header. 16000 by default. */
  sampleRate?: number;
  /** Leaves out the start event, or the stop event. */
  omit?: 'start' | 'stop';
}

export interface TalkOptions extends StreamOptions {
  /** False sends the packets as given. By default, pairs of 60 ms frames are joined, as the apps send them. */
  join?: boolean;
  /** Sends this many packets at a time, keeping real time on average. Infinity sends all at once. */
  burst?: number;
  /** Talks at once. By default the user waits for the floor. */
  overlap?: boolean;
}

/** A stream that is fed by hand. */
export interface VirtualStream {
  id: number;
  /** `packetId` counts up by default. */
  send(opus: Buffer, packetId?: number): void;
  stop(): void;
}

/** Someone with the Zello app. */
export class VirtualUser {
  constructor(
    private readonly world: World,
    readonly name: string,
  ) {}

  /** Says Opus packets in real time. Resolves with the stream's id, when it has stopped. */
  async talk(packets: readonly Buffer[], options: TalkOptions = {}): Promise<number> {
    const { join = true, burst = 1, overlap = false } = options;
    const { clock } = this.world;
    const room = this.world.room(options.channel);
    while (!overlap && room.floor.size > 0) await room.nextRelease();
    const shaped = join ? joinPairs(packets) : packets;
    const stream = this.startStream(options, shaped[0] && packetMs(shaped[0]));
    let dueAt = clock.now();
    for (const [index, packet] of shaped.entries()) {
      const waitMs = index % burst === 0 ? dueAt - clock.now() : 0;
      if (waitMs > 0) await new Promise<void>((resolve) => clock.after(waitMs, resolve));
      if (this.world.closed) break;
      stream.send(packet);
      dueAt += packetMs(packet);
    }
    stream.stop();
    return stream.id;
  }

  /** Takes the floor at once, whoever has it. */
  startStream(options: StreamOptions = {}, durationMs = 120): VirtualStream {
    const { room, envelope, id } = this.address(options);
    const frames = durationMs > 60 ? 2 : 1;
    const header = codecHeader(options.sampleRate ?? 16_000, frames, durationMs / frames);
    let lastPacketId = 0;
    room.floor.add(id);
    if (options.omit !== 'start') room.broadcast(streamStartEvent(id, envelope, header, durationMs), options.for);
    return {
      id,
      send(opus, packetId = lastPacketId + 1) {
        lastPacketId = packetId;
        room.broadcast(encodeFrame(AUDIO_FRAME, id, packetId, opus), options.for);
      },
      stop() {
        if (options.omit !== 'stop') room.broadcast({ command: 'on_stream_stop', stream_id: id }, options.for);
        room.release(id);
      },
    };
  }

  sendText(text: string, to: Address = {}): void {
    const { room, envelope, id } = this.address(to);
    room.broadcast(textEvent(id, envelope, text), to.for);
  }

  sendLocation(location: Location, to: Address = {}): void {
    const { room, envelope, id } = this.address(to);
    room.broadcast(locationEvent(id, envelope, location), to.for);
  }

  sendImage(image: Image, to: Address = {}): void {
    const { room, envelope, id } = this.address(to);
    for (const frame of imageFrames(id, envelope, image)) room.broadcast(frame, to.for);
  }

  /** The service's transcript of one of this user's streams. Only clients that asked for transcripts get it. */
  sendTranscription(
    streamId: number,
    text: string,
    { confidence = 0.9, language = 'en', truncated = false } = {},
  ): void {
    const result = { stream_id: streamId, sender: this.name, text, confidence, language, truncated };
    for (const peer of this.world.peers) {
      if (peer.logon?.wantsTranscriptions) peer.send({ command: 'on_transcription', ...result });
    }
  }

  private address(to: Address): { room: Room; envelope: Envelope; id: number } {
    const room = this.world.room(to.channel);
    return { room, envelope: { channel: room.name, from: this.name, for: to.for }, id: this.world.nextId() };
  }
}

/** Makes 120 ms packets of neighbouring 60 ms frames of one mode (RFC 6716, section 3.2.4). The rest pass as they are. */
export function joinPairs(packets: readonly Buffer[]): Buffer[] {
  const joined: Buffer[] = [];
  for (const packet of packets) {
    const first = joined.at(-1);
    const toc = packet[0] ?? 0;
    if (first?.[0] === toc && (toc & 3) === 0 && packetMs(packet) === 60) {
      const bytes = first.length - 1;
      const length = bytes < 252 ? [bytes] : [252 + (bytes & 3), (bytes - 252) >> 2];
      joined.splice(-1, 1, Buffer.concat([Buffer.of(toc | 2, ...length), first.subarray(1), packet.subarray(1)]));
    } else {
      joined.push(packet);
    }
  }
  return joined;
}
