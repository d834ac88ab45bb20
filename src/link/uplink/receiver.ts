import { HighPass } from '../../audio/high-pass.ts';
import { Limiter } from '../../audio/limiter.ts';
import { msIn, samplesIn } from '../../audio/pcm.ts';
import { Countdown } from '../../base/clock.ts';
import { seconds } from '../../base/text.ts';
import type { LinkContext } from '../context.ts';
import type { Over } from '../over.ts';
import { AudioHistory } from './audio-history.ts';
import type { OutboundOver } from './outbound-over.ts';
import { Squelch } from './squelch.ts';
import { stuckCarrierWarning } from './stuck-carrier.ts';

const TALKER_AHEAD_MS = 2000;

/** A signal, from its first rise until it has stayed away for the hang time. */
interface Reception {
  /** Audio heard under the carrier. */
  carrierMs: number;
  /** Set once the signal has outlasted the kerchunk filter. */
  outbound?: OutboundOver;
  stuck?: boolean;
}

/** Cuts what the radio hears into overs: pre-roll, kerchunk filter, hang, tail cut, stuck COS and inhibit. */
export class Receiver {
  readonly squelch: Squelch;
  private readonly history = new AudioHistory();
  private readonly highPass: HighPass | undefined;
  private readonly limiter: Limiter;
  private readonly hang: Countdown;
  private readonly timeOut: Countdown;
  private readonly inhibit: Countdown;
  private reception: Reception | undefined;
  private deaf = false;
  private wasOpen = false;
  /** Positions in the history. Nothing before `next` will be sent. */
  private next = 0;
  private roseAt = 0;
  private fellAt = 0;
  private eraserMs = 0;
  /** Samples of signals that ended within the present inhibit. */
  private inhibited = 0;
  private named: { talker: string; at: number } | undefined;

  constructor(
    private readonly context: LinkContext,
    private readonly startOver: (talker: string) => OutboundOver,
    private readonly onChange: () => void,
  ) {
    const { config, clock, port } = context;
    if (config.audio.highPassHz > 0) this.highPass = new HighPass(config.audio.highPassHz, port.sampleRate);
    this.limiter = new Limiter(config.audio.rxGainDb, port.sampleRate);
    this.squelch = new Squelch(context, () => this.followSquelch());
    this.hang = new Countdown(clock, () => this.finish());
    this.timeOut = new Countdown(clock, () => this.giveUp());
    this.inhibit = new Countdown(clock, () => this.endInhibit());
  }

  /** A simplex radio hears only itself while keyed. Packets from a network are someone else's. */
  get deafWhileKeyed(): boolean {
    return !this.context.config.radio.duplex && this.context.port.carrierSource !== 'packets';
  }

  /** The channel is in use, or too soon after our own transmission to tell. */
  get busy(): boolean {
    return this.carrier || this.reception !== undefined || (this.deafWhileKeyed && this.inhibit.running);
  }

  get carrier(): boolean {
    return !this.deaf && this.squelch.busy;
  }

  get stuck(): boolean {
    return this.reception?.stuck === true;
  }

  get over(): Over | undefined {
    return this.reception?.outbound?.tracked.over;
  }

  hear(samples: Int16Array): void {
    const { history, squelch } = this;
    const { config, events, port } = this.context;
    if (this.deaf || this.stuck || !port.canReceive) this.next = history.end + samples.length;
    else if (!this.reception) this.skipToPreRoll(squelch.open ? this.roseAt : history.end);
    const copy = history.append(samples, Math.min(this.next, history.end));
    this.highPass?.process(copy);
    squelch.hear(copy);
    events.emit('rxAudio', samples);

    const { reception } = this;
    if (!reception || reception.stuck || !port.canReceive) return;
    if (squelch.open) reception.carrierMs += msIn(samples.length, port.sampleRate);
    if (!reception.outbound && reception.carrierMs >= config.timing.kerchunkMs) this.confirm(reception);
    this.release(this.eraserMs);
    // Audio can outrun the clock, from a peer that sends too fast.
    if (reception.carrierMs > 2 * config.timing.rxTimeoutMs) this.giveUp();
  }

  setCarrier(present: boolean): void {
    // Between carriers nothing flows on such a port, so what came before is no pre-roll.
    if (present && !this.reception && this.context.port.carrierSource === 'packets') this.next = this.history.end;
    this.squelch.report(present);
  }

  setKeyed(keyed: boolean): void {
    this.deaf = keyed && this.deafWhileKeyed;
    if (!keyed) this.inhibit.start(this.context.config.timing.postTxInhibitMs);
  }

  nameTalker(talker: string): void {
    // Someone else who keys up within the hang time gets an over of their own.
    const betweenCarriers = this.hang.running || this.roseAt === this.history.end;
    if (betweenCarriers && this.over?.talker && this.over.talker !== talker) this.finish();
    if (this.over) this.over.talker = talker;
    else this.named = { talker, at: this.context.clock.now() };
    this.followSquelch();
  }

  addEraser(reachMs: number): (ms: number) => void {
    this.eraserMs = Math.max(this.eraserMs, reachMs);
    return (ms) => this.silenceFrom(this.history.end - this.samplesIn(ms));
  }

  /** Ends the over now, and forgets the signal. */
  reset(): void {
    this.squelch.reset();
    this.inhibit.cancel();
    this.wasOpen = false;
    this.finish();
  }

  private followSquelch(): void {
    const { open } = this.squelch;
    const { config, port, clock } = this.context;
    const fell = this.wasOpen && !open;
    if (open && !this.wasOpen) this.roseAt = this.history.end;
    if (fell) this.fellAt = this.history.end;
    if (fell && !this.reception && this.inhibit.running)
      this.inhibited += this.fellAt - Math.max(this.roseAt, this.next);
    this.wasOpen = open;

    if (open && !this.reception && !this.deaf && !this.inhibit.running) {
      if (this.named && clock.now() - this.named.at > TALKER_AHEAD_MS) this.named = undefined;
      this.reception = { carrierMs: 0 };
      this.timeOut.start(config.timing.rxTimeoutMs);
    }
    if (open) this.hang.cancel();
    else if (fell && this.reception) this.hang.start(config.timing.hangMs);
    this.onChange();

    // VOX falls between words too, so its tail is cut only if the over then ends.
    if (fell && port.carrierSource !== 'vox') this.silenceFrom(this.fellAt - this.samplesIn(this.tailCutMs));
    if (fell && port.carrierSource === 'packets') {
      this.release(0);
      this.reception?.outbound?.flush();
    }
  }

  private endInhibit(): void {
    const { config, log, port } = this.context;
    const ms = msIn(this.inhibited, port.sampleRate);
    this.inhibited = 0;
    if (ms > config.timing.kerchunkMs)
      log.info(`${seconds(ms)} of signal just after unkeying was not sent (timing.postTxInhibitMs).`);
    this.followSquelch();
  }

  private get tailCutMs(): number {
    const { tailCutMs } = this.context.config.timing;
    return tailCutMs > 0 ? tailCutMs + this.squelch.closingLagMs : 0;
  }

  private skipToPreRoll(signalAt: number): void {
    const reach = this.samplesIn(this.context.config.timing.preRollMs + this.squelch.openingLagMs);
    this.next = Math.max(this.next, signalAt - reach);
  }

  private confirm(reception: Reception): void {
    reception.outbound = this.startOver(this.named?.talker ?? '');
    this.named = undefined;
    this.onChange();
  }

  /** Passes on all the audio that can no longer turn out to be a squelch tail, but for the last `heldMs`. */
  private release(heldMs: number): void {
    const outbound = this.reception?.outbound;
    const { history, tailCutMs } = this;
    const signalEnd = tailCutMs > 0 && !this.squelch.open ? this.fellAt : history.end;
    const end = Math.min(signalEnd - this.samplesIn(tailCutMs), history.end - this.samplesIn(heldMs));
    if (!outbound || end <= this.next) return;
    const samples = history.between(this.next, end);
    this.next = end;
    this.limiter.process(samples);
    outbound.write(samples);
  }

  private giveUp(): void {
    const { config, log, events } = this.context;
    this.endOver();
    this.timeOut.cancel();
    this.reception = { carrierMs: 0, stuck: true };
    log.warn(stuckCarrierWarning(config));
    events.emit('rxTimeout');
    this.onChange();
  }

  private finish(): void {
    const { reception } = this;
    const { log, events, port } = this.context;
    if (reception?.stuck) log.info('The stuck carrier has closed. The radio is heard again.');
    else if (reception && !reception.outbound && port.canReceive) {
      log.info(`A kerchunk of ${Math.round(reception.carrierMs)} ms was not sent (timing.kerchunkMs).`);
      events.emit('kerchunk');
    }
    this.endOver();
    this.reception = undefined;
    this.hang.cancel();
    this.timeOut.cancel();
    this.onChange();
  }

  private endOver(): void {
    this.release(0);
    this.reception?.outbound?.end();
    if (this.reception?.outbound) this.next = this.history.end;
  }

  private silenceFrom(position: number): void {
    this.history.between(position, this.history.end).fill(0);
  }

  private samplesIn(ms: number): number {
    return samplesIn(ms, this.context.port.sampleRate);
  }
}
