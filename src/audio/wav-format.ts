import { OperatorError } from '../base/errors.ts';
import { A_LAW, MU_LAW } from './g711.ts';
import { toSample } from './pcm.ts';

export interface WavFormat {
  sampleRate: number;
  /** Bytes in one sample of every channel. */
  blockBytes: number;
  dataOffset: number;
  /** Infinity when the writer never went back to fill it in, as happens on a pipe. */
  dataBytes: number;
  /** Mixes whole blocks down to mono. */
  decode(bytes: Buffer): Int16Array;
}

type SampleReader = (bytes: Buffer, offset: number) => number;

const MIN_RATE = 4000;
const MAX_RATE = 384_000;
const MAX_CHANNELS = 32;
const EXTENSIBLE = 0xfffe;
const CONVERT = 'Convert it to PCM WAV, for example with: ffmpeg -i FILE out.wav';

/** By format tag and bits. */
const READERS: Record<string, SampleReader> = {
  '1/8': (bytes, offset) => (bytes.readUInt8(offset) - 128) * 256,
  '1/16': (bytes, offset) => bytes.readInt16LE(offset),
  '1/24': (bytes, offset) => bytes.readIntLE(offset, 3) / 256,
  '1/32': (bytes, offset) => bytes.readInt32LE(offset) / 65536,
  '3/32': (bytes, offset) => bytes.readFloatLE(offset) * 32768,
  '3/64': (bytes, offset) => bytes.readDoubleLE(offset) * 32768,
  '6/8': (bytes, offset) => A_LAW.samples[bytes.readUInt8(offset)] ?? 0,
  '7/8': (bytes, offset) => MU_LAW.samples[bytes.readUInt8(offset)] ?? 0,
};

/** Reads the header at the start of `head`. Returns undefined if more bytes are needed to tell. */
export function readWavFormat(head: Buffer, name: string): WavFormat | undefined {
  if (head.length < 12) return undefined;
  if (!/^(RIFF|RF64).{4}WAVE$/s.test(head.toString('latin1', 0, 12))) {
    throw new OperatorError(`${name} is not a WAV file. ${CONVERT}`);
  }
  let description: Buffer | undefined;
  for (let offset = 12; offset + 8 <= head.length; ) {
    const id = head.toString('latin1', offset, offset + 4);
    const size = head.readUInt32LE(offset + 4);
    offset += 8;
    if (id === 'fmt ') description = head.subarray(offset, offset + size);
    if (id === 'data') {
      const dataBytes = size === 0 || size >= 0x7fff0000 ? Number.POSITIVE_INFINITY : size;
      return { ...describe(description, name), dataOffset: offset, dataBytes };
    }
    offset += size + (size % 2);
  }
  return undefined;
}

function describe(fmt: Buffer | undefined, name: string): Omit<WavFormat, 'dataOffset' | 'dataBytes'> {
  if (!fmt || fmt.length < 16) throw new OperatorError(`${name} is a damaged WAV file: it does not state its format.`);
  const tag = fmt.readUInt16LE(fmt.readUInt16LE(0) === EXTENSIBLE && fmt.length >= 26 ? 24 : 0);
  const channels = fmt.readUInt16LE(2);
  const sampleRate = fmt.readUInt32LE(4);
  const sampleBytes = Math.ceil(fmt.readUInt16LE(14) / 8);
  const read = READERS[`${tag}/${sampleBytes * 8}`];
  if (!read) throw new OperatorError(`${name} is a WAV file in an encoding that cannot be read (${tag}). ${CONVERT}`);
  if (channels < 1 || channels > MAX_CHANNELS) {
    throw new OperatorError(`${name} claims ${channels} channels. A WAV file may have 1 to ${MAX_CHANNELS}.`);
  }
  if (sampleRate < MIN_RATE || sampleRate > MAX_RATE) {
    throw new OperatorError(`${name} claims a rate of ${sampleRate} Hz. It must be from ${MIN_RATE} to ${MAX_RATE}.`);
  }

  const blockBytes = channels * sampleBytes;
  const decode = (bytes: Buffer): Int16Array => {
    const samples = new Int16Array(Math.floor(bytes.length / blockBytes));
    for (let i = 0; i < samples.length; i++) {
      let sum = 0;
      for (let channel = 0; channel < channels; channel++) sum += read(bytes, i * blockBytes + channel * sampleBytes);
      samples[i] = toSample(sum / channels);
    }
    return samples;
  };
  return { sampleRate, blockBytes, decode };
}
