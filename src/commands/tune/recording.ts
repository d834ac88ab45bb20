import { HighPass } from '../../audio/high-pass.ts';
import { peakDb, rmsDb } from '../../audio/levels.ts';
import { msIn } from '../../audio/pcm.ts';

/** Just under the largest sample that G.711 can carry. */
const CLIPPING_DB = -0.2;

/** One piece of received audio, of about 20 ms. */
export interface Frame {
  ms: number;
  /** As it came from the radio. */
  inputPeakDb: number;
  clipped: boolean;
  /** After the high-pass, which is where VOX listens and the gain is applied. */
  peakDb: number;
  rmsDb: number;
  /** The COS line, or the protocol's key. */
  carrier: boolean;
}

export interface Phase {
  ms: number;
  frames: Frame[];
}

export const lengthOf = (frames: Frame[]): number => frames.reduce((sum, { ms }) => sum + ms, 0);

export class FrameMeter {
  private readonly highPass: HighPass | undefined;

  constructor(
    highPassHz: number,
    private readonly sampleRate: number,
  ) {
    if (highPassHz > 0) this.highPass = new HighPass(highPassHz, sampleRate);
  }

  measure(samples: Int16Array, carrier: boolean): Frame {
    const inputPeakDb = peakDb(samples);
    const filtered = samples.slice();
    this.highPass?.process(filtered);
    return {
      ms: msIn(samples.length, this.sampleRate),
      inputPeakDb,
      clipped: inputPeakDb > CLIPPING_DB,
      peakDb: peakDb(filtered),
      rmsDb: rmsDb(filtered),
      carrier,
    };
  }
}
