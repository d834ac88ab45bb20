import { sameName } from '../../base/text.ts';
import type { IncomingStream } from '../../zello/api.ts';
import type { LinkContext } from '../context.ts';
import type { DropReason } from '../over.ts';
import { TrackedOver } from '../tracked-over.ts';
import { accessRefusal } from './access.ts';
import type { Arbiter } from './arbiter.ts';
import { JitterTarget, LiveMessage } from './live-message.ts';

/** Turns each Zello stream into a message for the arbiter. */
export class Downlink {
  courtesyTone: Int16Array | undefined;
  private readonly arriving = new Map<IncomingStream, LiveMessage>();
  private readonly jitter: JitterTarget;

  constructor(
    private readonly context: LinkContext,
    private readonly arbiter: Arbiter,
  ) {
    this.jitter = new JitterTarget(context.config.timing.jitterMs);
  }

  someoneIsTalkingOn(channel: string): boolean {
    for (const stream of this.arriving.keys()) if (!stream.for && sameName(stream.channel, channel)) return true;
    return false;
  }

  start(stream: IncomingStream, refusal: DropReason | undefined): void {
    const { context } = this;
    const about = { direction: 'tx', kind: 'traffic', channel: stream.channel, talker: stream.from } as const;
    const message = new LiveMessage(context, new TrackedOver(context, about), this.jitter);
    message.tracked.over.streamIds.push(stream.id);
    this.arriving.set(stream, message);
    this.arbiter.add(message, accessRefusal(context.config.access, stream) ?? refusal);
  }

  receive(stream: IncomingStream, packet: Buffer, lostBefore: number): void {
    const message = this.arriving.get(stream);
    if (!message) return;
    message.receive(packet, lostBefore);
    this.arbiter.follow(message);
  }

  stop(stream: IncomingStream): void {
    const message = this.arriving.get(stream);
    if (!message) return;
    this.arriving.delete(stream);
    if (!message.hasAudio) this.arbiter.drop(message, 'noAudio');
    else if (this.courtesyTone) message.append(this.courtesyTone);
    message.stop();
    this.arbiter.follow(message);
  }

  stopAll(): void {
    for (const stream of this.arriving.keys()) this.stop(stream);
  }
}
