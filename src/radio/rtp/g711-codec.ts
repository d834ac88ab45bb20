import type { G711 } from '../../audio/g711.ts';
import { type CodecOutput, FRAME_SAMPLES, type RtpCodec, Scratch } from './codec.ts';

/** PCMU and PCMA: done in this process, so nothing waits and nothing can fail. */
export class G711Codec implements RtpCodec {
  readonly problem = undefined;
  readonly overloaded = false;
  private readonly scratch = new Scratch();
  private readonly payload = new Uint8Array(FRAME_SAMPLES);

  constructor(
    private readonly law: G711,
    private readonly output: CodecOutput,
  ) {}

  async start(): Promise<void> {}

  stop(): void {}

  samplesIn(payload: Buffer): number {
    return payload.length;
  }

  beginsPause(): boolean {
    return false;
  }

  decode(payload: Buffer): void {
    const samples = this.scratch.ofLength(payload.length);
    this.law.decode(payload, samples);
    this.output.decoded(samples);
  }

  afterDecoding(action: () => void): void {
    action();
  }

  encode(frame: Int16Array, position: number, beginsOver: boolean): void {
    this.law.encode(frame, this.payload);
    this.output.encoded(this.payload, position, beginsOver);
  }

  endOver(): void {}
}
