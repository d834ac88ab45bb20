import { FULL_SCALE, gainOf, peakOf } from './levels.ts';

const CEILING = FULL_SCALE * gainOf(-1);
const RELEASE_MS = 100;

/** Applies a gain, turning it down at once wherever the result would pass -1 dBFS. It adds no delay. */
export class Limiter {
  private readonly gain: number;
  private readonly release: number;
  private envelope = 0;

  constructor(gainDb: number, sampleRate: number) {
    this.gain = gainOf(gainDb);
    this.release = Math.exp(-1000 / (RELEASE_MS * sampleRate));
  }

  /** Works in place. */
  process(samples: Int16Array): void {
    const { gain, release } = this;
    if (gain === 1 && this.envelope === 0 && peakOf(samples) <= CEILING) return;
    let { envelope } = this;
    for (let i = 0; i < samples.length; i++) {
      const value = (samples[i] ?? 0) * gain;
      envelope = Math.max(Math.abs(value), envelope * release);
      samples[i] = Math.round(envelope > CEILING ? (value * CEILING) / envelope : value);
    }
    this.envelope = envelope > CEILING ? envelope : 0;
  }
}
