import type { Clock } from '../../base/clock.ts';
import { QuietTimer } from '../quiet-timer.ts';

/** How long the stream is held up for a missing packet. */
const WAIT_MS = 100;
/** A packet further than this from the one expected means that the sender began its numbering afresh. */
const MAX_DISTANCE = 100;

export interface InOrder<Packet> {
  packet(packet: Packet): void;
  lost(count: number): void;
}

/** Puts one source's packets in order, each once. A packet that is in order passes at once. */
export class ReorderBuffer<Packet extends { sequence: number }> {
  private expected: number | undefined;
  /** Packets that came early, by sequence number: at most MAX_DISTANCE. */
  private readonly early = new Map<number, { packet: Packet; at: number }>();
  /** A packet from further behind than this is no duplicate: the stream's first packet overtook it. */
  private passed = 0;
  private readonly patience: QuietTimer;

  constructor(
    private readonly clock: Clock,
    private readonly output: InOrder<Packet>,
  ) {
    this.patience = new QuietTimer(clock, () => this.giveUpWaiting());
  }

  push(packet: Packet): void {
    const ahead = ((packet.sequence - (this.expected ?? packet.sequence)) << 16) >> 16;
    if (Math.abs(ahead) > MAX_DISTANCE) {
      this.flush();
      this.pass(packet);
    } else if (ahead === 0) {
      this.pass(packet);
      if (this.early.size > 0) this.passWaiting();
    } else if (ahead > 0) {
      if (this.early.size === 0) this.patience.touch(WAIT_MS);
      if (!this.early.has(packet.sequence)) this.early.set(packet.sequence, { packet, at: this.clock.now() });
    } else if (-ahead > this.passed) {
      this.output.lost(1);
    }
  }

  /** Passes on all that is held, and takes the next packet as the first of a new stream. */
  flush(): void {
    while (this.early.size > 0) this.skipGap();
    this.expected = undefined;
    this.passed = 0;
  }

  private pass(packet: Packet): void {
    this.expected = (packet.sequence + 1) & 0xffff;
    this.passed++;
    this.output.packet(packet);
  }

  private passWaiting(): void {
    for (let next = this.takeExpected(); next; next = this.takeExpected()) this.pass(next);
    // While the stream moves, an early packet is a stray, and no reason to skip those before it.
    if (this.early.size > 0) this.patience.touch(WAIT_MS);
    else this.patience.cancel();
  }

  private takeExpected(): Packet | undefined {
    const sequence = this.expected ?? -1;
    const held = this.early.get(sequence);
    this.early.delete(sequence);
    return held?.packet;
  }

  /** Each gap is waited for from when it showed, so that the waits of a lossy stream do not add up. */
  private giveUpWaiting(): void {
    const now = this.clock.now();
    for (const [sequence, { at }] of this.early) {
      if (now < at + WAIT_MS) {
        this.patience.touch(at + WAIT_MS - now);
        return;
      }
      while (this.early.has(sequence)) this.skipGap();
    }
  }

  private skipGap(): void {
    const from = this.expected ?? 0;
    const missing = Math.min(...Array.from(this.early.keys(), (sequence) => (sequence - from) & 0xffff));
    this.expected = (from + missing) & 0xffff;
    this.passed += missing;
    this.output.lost(missing);
    this.passWaiting();
  }
}
