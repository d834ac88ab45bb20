import type { Announcement, Link, LinkStatus } from './api.ts';
import type { LinkContext } from './context.ts';
import { Arbiter } from './downlink/arbiter.ts';
import { Downlink } from './downlink/downlink.ts';
import { Message } from './downlink/message.ts';
import { LinkEmitter } from './link-emitter.ts';
import type { DropReason, OverResult } from './over.ts';
import { watchPort } from './port-log.ts';
import { TrackedOver } from './tracked-over.ts';
import { Receiver } from './uplink/receiver.ts';
import { Uplink } from './uplink/uplink.ts';

/** Joins a radio port to Zello. It starts neither: it only listens to them, and speaks when it may. */
export class RadioLink implements Link {
  readonly events: LinkEmitter;
  readonly sampleRate: number;
  private readonly context: LinkContext;
  private readonly receiver: Receiver;
  private readonly uplink: Uplink;
  private readonly arbiter: Arbiter;
  private readonly downlink: Downlink;
  private readonly subscriptions: (() => void)[];
  private refusal: 'linkOff' | 'shutdown' | undefined;
  private enabled = true;

  constructor(parts: Omit<LinkContext, 'events'>, onListenerError: (error: unknown, event: string) => void) {
    const { port, zello } = parts;
    this.events = new LinkEmitter(onListenerError);
    this.sampleRate = port.sampleRate;
    this.context = { ...parts, events: this.events };
    this.uplink = new Uplink(this.context, (channel) => this.downlink.someoneIsTalkingOn(channel));
    this.receiver = new Receiver(
      this.context,
      (talker) => this.uplink.add({ kind: 'traffic', talker }, this.refusal),
      () => this.receiverChanged(),
    );
    this.arbiter = new Arbiter(this.context, this.receiver);
    this.downlink = new Downlink(this.context, this.arbiter);

    this.subscriptions = [
      watchPort(this.context),
      port.events.on('audio', (samples) => this.receiver.hear(samples)),
      port.events.on('carrier', (present) => this.receiver.setCarrier(present)),
      port.events.on('talker', (name) => this.receiver.nameTalker(name)),
      port.events.on('health', () => {
        if (port.problem !== undefined) this.receiver.reset();
        this.receiverChanged();
      }),
      zello.events.on('status', () => this.uplink.proceed()),
      zello.events.on('streamStart', (stream) => this.downlink.start(stream, this.refusal)),
      zello.events.on('streamPacket', (stream, opus, lost) => this.downlink.receive(stream, opus, lost)),
      zello.events.on('streamStop', (stream) => {
        this.downlink.stop(stream);
        this.uplink.proceed();
      }),
    ];
  }

  status(): LinkStatus {
    const { receiver, arbiter, uplink } = this;
    return {
      enabled: this.enabled,
      radioProblem: this.context.port.problem,
      carrier: receiver.carrier,
      cosStuck: receiver.stuck,
      keyed: arbiter.transmitter.keyed,
      receiving: receiver.over,
      transmitting: arbiter.transmitter.onAir?.tracked.over,
      txTimeLeftMs: arbiter.transmitter.timeLeftMs,
      coolingDown: arbiter.coolingDown,
      waiting: { rx: uplink.waiting, tx: arbiter.waiting },
    };
  }

  setEnabled(enabled: boolean, by: string): void {
    if (this.events.emitting) {
      queueMicrotask(() => this.setEnabled(enabled, by));
      return;
    }
    if (enabled === this.enabled || this.refusal === 'shutdown') return;
    this.enabled = enabled;
    this.refusal = enabled ? undefined : 'linkOff';
    if (!enabled) {
      this.arbiter.clear('linkOff');
      this.uplink.dropWhere('linkOff', (over) => over.kind === 'traffic');
    }
    this.context.log[enabled ? 'info' : 'warn']({ by }, `The link was switched ${enabled ? 'on' : 'off'} by ${by}.`);
    this.events.emit('status');
  }

  async announce({ direction, label, samples, urgent, needsClearChannel, ...to }: Announcement): Promise<OverResult> {
    // A feature may call this from within one of the link's own events.
    await Promise.resolve();
    const about = { kind: 'announcement', talker: label } as const;
    const empty: DropReason | undefined = samples.length === 0 ? 'noAudio' : undefined;
    if (direction === 'rx') {
      const outbound = this.uplink.add({ ...about, ...to, urgent }, this.refusal === 'shutdown' ? 'shutdown' : empty);
      outbound.load(samples);
      this.uplink.proceed();
      return outbound.tracked.result;
    }
    const channel = this.context.config.zello.channels[0] ?? '';
    const tracked = new TrackedOver(this.context, { ...about, direction, channel });
    const message = new Message(tracked, this.sampleRate, { urgent, needsClearChannel });
    tracked.addAudio(samples);
    message.append(samples);
    tracked.end();
    this.arbiter.add(message, this.refusal ?? empty);
    return tracked.result;
  }

  nameTalker(name: string): void {
    this.receiver.nameTalker(name);
  }

  addEraser(reachMs: number): (ms: number) => void {
    return this.receiver.addEraser(reachMs);
  }

  requireTone({ alone, detectMs }: { alone: boolean; detectMs: number }): (present: boolean) => void {
    return this.receiver.squelch.requireTone(alone, detectMs);
  }

  setUndertone(mix: (frame: Int16Array) => void): void {
    this.arbiter.transmitter.undertone = mix;
  }

  setCourtesyTone(samples: Int16Array): void {
    this.downlink.courtesyTone = samples;
  }

  /** Unkeys before it returns its promise, then settles every over. */
  async stop(): Promise<void> {
    this.refusal = 'shutdown';
    this.arbiter.stop();
    for (const unsubscribe of this.subscriptions) unsubscribe();
    this.downlink.stopAll();
    this.receiver.reset();
    await this.uplink.stop();
  }

  private receiverChanged(): void {
    this.arbiter.proceed();
    this.events.emit('status');
  }
}
