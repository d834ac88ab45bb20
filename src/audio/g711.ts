/** One of G.711's two laws: a sample in a byte, as a sign, a 3-bit exponent and a 4-bit mantissa. */
export class G711 {
  /** The sample for each byte. */
  readonly samples: Int16Array;

  constructor(
    private readonly compress: (sample: number) => number,
    expand: (byte: number) => number,
  ) {
    this.samples = Int16Array.from({ length: 256 }, (_, byte) => expand(byte));
  }

  encode(samples: Int16Array, into: Uint8Array): void {
    for (let i = 0; i < samples.length; i++) into[i] = this.compress(samples[i] ?? 0);
  }

  decode(bytes: Uint8Array, into: Int16Array): void {
    for (let i = 0; i < bytes.length; i++) into[i] = this.samples[bytes[i] ?? 0] ?? 0;
  }
}

const SIGN = 0x80;
const MU_BIAS = 0x84;
/** A-law inverts every other bit on the line. */
const A_INVERSION = 0x55;

/** How far the highest set bit is above bit 7. */
function exponentOf(magnitude: number): number {
  return Math.max(0, 24 - Math.clz32(magnitude));
}

export const MU_LAW = new G711(
  (sample) => {
    const biased = Math.min(Math.abs(sample) + MU_BIAS, 0x7fff);
    const exponent = exponentOf(biased);
    return ~((sample < 0 ? SIGN : 0) | (exponent << 4) | ((biased >> (exponent + 3)) & 0xf)) & 0xff;
  },
  (byte) => {
    const code = ~byte;
    const magnitude = ((((code & 0xf) << 3) + MU_BIAS) << ((code >> 4) & 7)) - MU_BIAS;
    return code & SIGN ? -magnitude : magnitude;
  },
);

export const A_LAW = new G711(
  (sample) => {
    const magnitude = sample < 0 ? ~sample : sample;
    const exponent = exponentOf(magnitude);
    const mantissa = (magnitude >> (Math.max(exponent, 1) + 3)) & 0xf;
    return ((sample < 0 ? 0 : SIGN) | (exponent << 4) | mantissa) ^ A_INVERSION;
  },
  (byte) => {
    const code = byte ^ A_INVERSION;
    const exponent = (code >> 4) & 7;
    const step = ((code & 0xf) << 4) + 8;
    const magnitude = exponent === 0 ? step : (step + 0x100) << (exponent - 1);
    return code & SIGN ? magnitude : -magnitude;
  },
);
