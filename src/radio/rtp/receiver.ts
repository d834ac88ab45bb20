import type { Clock } from '../../base/clock.ts';
import type { PacketFaults } from '../packet-faults.ts';
import { QuietTimer } from '../quiet-timer.ts';
import { FRAME_SAMPLES, type RtpCodec } from './codec.ts';
import { type RtpPacket, SAMPLES_PER_MS } from './packet.ts';
import { ReorderBuffer } from './reorder-buffer.ts';

/** The stream has ended when the next packet is this overdue. */
const OVERDUE_MS = 250;
/** The longest gap that is filled with silence, and how long a pause that the sender announced may last. */
const MAX_GAP_MS = 1000;
/** A new source takes over if the present one sends nothing for this long, or for this many of the new one's packets. */
const TAKE_OVER_MS = 100;
const TAKE_OVER_PACKETS = 50;

export interface ReceiverOutput {
  flowing(flowing: boolean): void;
  silence(samples: Int16Array): void;
}

/** Makes one unbroken stream of audio out of RTP packets, from one source at a time. */
export class RtpReceiver {
  private ssrc: number | undefined;
  private nextTimestamp: number | undefined;
  /** A second source's packets, held until it is clear whether the first has finished. */
  private readonly challenger: RtpPacket[] = [];
  private readonly takeOverTimer: QuietTimer;
  private readonly endTimer: QuietTimer;
  private readonly order: ReorderBuffer<RtpPacket>;
  private readonly silence = new Int16Array(FRAME_SAMPLES);

  constructor(
    clock: Clock,
    private readonly codec: RtpCodec,
    private readonly faults: PacketFaults,
    private readonly output: ReceiverOutput,
  ) {
    this.takeOverTimer = new QuietTimer(clock, () => this.takeOver());
    this.endTimer = new QuietTimer(clock, () => (this.challenger.length > 0 ? this.takeOver() : this.end()));
    this.order = new ReorderBuffer(clock, {
      packet: (packet) => this.play(packet),
      lost: (count) => faults.lost(count, 'RTP packets were lost or came too late. Check the network to the radio.'),
    });
  }

  /** Takes a packet of the codec's audio. */
  push(packet: RtpPacket): void {
    if (this.ssrc === undefined) {
      this.ssrc = packet.ssrc;
      this.codec.afterDecoding(() => this.output.flowing(true));
    }
    if (packet.ssrc === this.ssrc) {
      if (this.challenger.length > 0) this.refuseChallenger();
      this.order.push(packet);
      return;
    }
    if (this.challenger.length === 0) this.takeOverTimer.touch(TAKE_OVER_MS);
    if (this.challenger.push(packet) >= TAKE_OVER_PACKETS) this.takeOver();
  }

  /** Takes a packet with nothing to play, so that its number is not waited for. */
  skip(packet: RtpPacket): void {
    if (packet.ssrc === this.ssrc) this.order.push({ ...packet, payload: Buffer.alloc(0) });
  }

  end(): void {
    if (this.ssrc === undefined) return;
    this.refuseChallenger();
    this.finishSource();
    this.ssrc = undefined;
    this.endTimer.cancel();
    this.codec.afterDecoding(() => this.output.flowing(false));
  }

  private finishSource(): void {
    this.order.flush();
    this.nextTimestamp = undefined;
  }

  private takeOver(): void {
    const held = this.takeChallenger();
    this.finishSource();
    this.ssrc = held[0]?.ssrc;
    for (const packet of held) this.push(packet);
  }

  private refuseChallenger(): void {
    for (const { ssrc } of this.takeChallenger()) {
      this.faults.rejected('doubling', `Ignored RTP source ${ssrc}, as another was already talking.`);
    }
  }

  private takeChallenger(): RtpPacket[] {
    this.takeOverTimer.cancel();
    return this.challenger.splice(0);
  }

  private play({ payload, timestamp }: RtpPacket): void {
    const samples = this.codec.samplesIn(payload);
    if (!samples) return;
    const gap = (timestamp - (this.nextTimestamp ?? timestamp)) | 0;
    if (gap > 0 && gap <= MAX_GAP_MS * SAMPLES_PER_MS) this.codec.afterDecoding(() => this.fill(gap));
    this.nextTimestamp = timestamp + samples;
    this.endTimer.touch(this.codec.beginsPause(payload) ? MAX_GAP_MS : samples / SAMPLES_PER_MS + OVERDUE_MS);
    this.codec.decode(payload);
  }

  private fill(samples: number): void {
    for (let left = samples; left > 0; left -= FRAME_SAMPLES) {
      this.output.silence(this.silence.subarray(0, left).fill(0));
    }
  }
}
