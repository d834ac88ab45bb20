import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type * as Opus from '@discordjs/opus';
import { bytesOf, msIn, samplesOf } from './pcm.ts';

const SET_APPLICATION = 4000;
const APPLICATION_VOIP = 2048;
const SET_COMPLEXITY = 4010;
const COMPLEXITY = 5;
const FRAME_LENGTHS_MS = [10, 20, 40, 60];

/** The encoder holds back this much, so a stream needs as much again after its last word. */
export const LOOK_AHEAD_MS = 6.5;

/** The package's own entry point loads its whole installer, 5 MB of it, only to work out where this file is. */
function loadAddon(): typeof Opus {
  const load = createRequire(import.meta.url);
  const builds = join(dirname(load.resolve('@discordjs/opus/package.json')), 'prebuild');
  const [build, another] = existsSync(builds) ? readdirSync(builds) : [];
  return load(build && !another ? join(builds, build, 'opus.node') : '@discordjs/opus');
}

const opus = loadAddon();

export class OpusEncoder {
  private readonly codec: Opus.OpusEncoder;

  constructor(private readonly sampleRate: number) {
    this.codec = new opus.OpusEncoder(sampleRate, 1);
    // Refused once anything has been encoded.
    this.codec.applyEncoderCTL(SET_APPLICATION, APPLICATION_VOIP);
    this.codec.applyEncoderCTL(SET_COMPLEXITY, COMPLEXITY);
    this.codec.setBitrate(sampleRate > 8000 ? 24_000 : 16_000);
  }

  encode(frame: Int16Array): Buffer {
    // The library aborts the whole process on any other length.
    if (!FRAME_LENGTHS_MS.includes(msIn(frame.length, this.sampleRate))) {
      throw new RangeError(`${frame.length} samples at ${this.sampleRate} Hz are not an Opus frame.`);
    }
    return this.codec.encode(bytesOf(frame));
  }
}

/** Decodes any Opus stream to mono at one rate, whatever rate it was made at. */
export class OpusDecoder {
  private readonly codec: Opus.OpusEncoder;

  constructor(sampleRate: number) {
    this.codec = new opus.OpusEncoder(sampleRate, 1);
  }

  /** Undefined for a packet that is not Opus. */
  decode(packet: Buffer): Int16Array | undefined {
    if (packetMs(packet) === 0) return undefined;
    try {
      return samplesOf(this.codec.decode(packet));
    } catch {
      return undefined;
    }
  }
}

/** A packet that makes a decoder conceal one lost frame like those in `packet`: its first byte alone. */
export function lostFrameLike(packet: Buffer): Buffer {
  return Buffer.of((packet[0] ?? 0) & 0xfc);
}

/** A packet's length, from its table of contents (RFC 6716, section 3.1). 0 if that is not valid. */
export function packetMs(packet: Uint8Array): number {
  const toc = packet[0];
  if (toc === undefined) return 0;
  const mode = toc >> 3;
  const frameMs =
    mode < 12 ? (FRAME_LENGTHS_MS[mode & 3] ?? 0) : mode < 16 ? 10 << (mode & 1) : 2.5 * (1 << (mode & 3));
  const code = toc & 3;
  const frames = code === 0 ? 1 : code < 3 ? 2 : (packet[1] ?? 0) & 0x3f;
  return frames * frameMs <= 120 ? frames * frameMs : 0;
}
