import { Resampler } from '../../audio/resampler.ts';
import { CARD_RATE, Pcm } from '../../hardware/alsa/pcm.ts';

const FRAMES_PER_MS = CARD_RATE / 1000;

/** A card's output, fed at the link's rate. It runs from the first frame of an over until `discard`. */
export class CardOutput {
  private readonly pcm: Pcm;
  private readonly resampler: Resampler;
  private readonly sides: number[];
  private interleaved = new Int16Array(0);
  private running = false;
  private written = 0;
  private playedAtLastCheck = -1;

  constructor(
    { playback, playbackChannel }: { playback: string; playbackChannel: 'both' | 'left' | 'right' },
    sampleRate: number,
    private readonly onGlitch: (kind: 'underrun' | 'overrun') => void,
  ) {
    this.pcm = new Pcm(playback, 'playback');
    this.resampler = new Resampler(sampleRate, CARD_RATE);
    this.sides = this.pcm.channels === 1 ? [0] : { both: [0, 1], left: [0], right: [1] }[playbackChannel];
  }

  card(): number | undefined {
    return this.pcm.card();
  }

  write(frame: Int16Array): void {
    const frames = this.interleave(this.resampler.process(frame));
    // What is written behind the card's position would never be played, so it starts afresh.
    if (this.running && this.hasRunDry()) this.restart();
    let taken = this.pcm.write(this.interleaved, frames);
    if (taken === 'xrun') {
      this.restart();
      taken = this.pcm.write(this.interleaved, frames);
    }
    if (taken !== frames) this.onGlitch('overrun');
    this.written += taken === 'xrun' ? 0 : taken;
    this.running = true;
  }

  queuedMs(): number {
    return this.queuedFrames() / FRAMES_PER_MS;
  }

  discard(): void {
    if (!this.running) return;
    this.running = false;
    this.resampler.reset();
    this.pcm.reset();
  }

  /** Throws if the card has gone. Returns whether it is empty, or has played on since the last call. */
  isPlaying(): boolean {
    this.pcm.checkPresent();
    const queued = this.queuedFrames();
    const before = this.playedAtLastCheck;
    this.playedAtLastCheck = this.written - queued;
    return queued === 0 || this.playedAtLastCheck !== before;
  }

  close(): void {
    this.pcm.close();
  }

  private queuedFrames(): number {
    const frames = this.running ? this.pcm.delay() : 0;
    return frames === 'xrun' ? 0 : Math.max(0, frames);
  }

  private hasRunDry(): boolean {
    const room = this.pcm.available();
    return room === 'xrun' || room > this.pcm.bufferFrames;
  }

  private restart(): void {
    this.pcm.reset();
    this.onGlitch('underrun');
  }

  private interleave(mono: Int16Array): number {
    const { channels } = this.pcm;
    if (mono.length * channels > this.interleaved.length) this.interleaved = new Int16Array(mono.length * channels);
    for (const side of this.sides) {
      for (let i = 0; i < mono.length; i++) this.interleaved[i * channels + side] = mono[i] ?? 0;
    }
    return mono.length;
  }
}
