// Audio that says which audio it is. A mark is a chord of three tones, each a hexadecimal digit.
import { samplesIn } from '../../src/audio/pcm.ts';

export const MARK_MS = 120;
export const MARK_COUNT = 4096;
/** A whole mark fills five or six windows. One that has lost a 60 ms packet fills three at most. */
export const WINDOWS_OF_A_WHOLE_MARK = 4;

const WINDOW_MS = 20;
const BANDS_HZ = [2300, 1400, 500];
/** Tones this far apart do not leak into each other over one window. */
const STEP_HZ = 1000 / WINDOW_MS;
const AMPLITUDE = 5000;
const LEAST_AMPLITUDE = AMPLITUDE / 16;

/** Neighbouring marks differ in every digit, and by much: Opus smears a step to the next tone. */
function chordOf(mark: number): number {
  return (mark * 0x777) % MARK_COUNT;
}

const MARK_OF_CHORD = new Map(Array.from({ length: MARK_COUNT }, (_, mark) => [chordOf(mark), mark]));

export function soundOf(marks: readonly number[], sampleRate: number): Int16Array {
  const window = new Int16Array(samplesIn(WINDOW_MS, sampleRate));
  const samples = new Int16Array(marks.length * samplesIn(MARK_MS, sampleRate));
  let at = 0;
  for (const mark of marks) {
    window.fill(0);
    for (const [band, lowestHz] of BANDS_HZ.entries()) {
      const turn = (2 * Math.PI * (lowestHz + STEP_HZ * ((chordOf(mark) >> (4 * band)) & 15))) / sampleRate;
      for (let i = 0; i < window.length; i++) window[i] += AMPLITUDE * Math.sin(turn * i);
    }
    for (let ms = 0; ms < MARK_MS; ms += WINDOW_MS, at += window.length) samples.set(window, at);
  }
  return samples;
}

/** Returns a function that takes one stream of audio, and calls `hear` with the mark in each window. */
export function markReader(sampleRate: number, hear: (mark: number) => void): (samples: Int16Array) => void {
  const length = samplesIn(WINDOW_MS, sampleRate);
  let expected: number[] = [];
  return (samples) => {
    for (let at = 0; at + length <= samples.length; at += length) {
      const tones = BANDS_HZ.map((lowestHz) => toneIn(samples.subarray(at, at + length), lowestHz, sampleRate));
      const agreeing = (mark: number) => tones.filter((tone, band) => tone === ((chordOf(mark) >> (4 * band)) & 15));
      const exact = MARK_OF_CHORD.get(tones[0] | (tones[1] << 4) | (tones[2] << 8));
      // Narrow-band Opus now and then loses one tone, so two will do for the mark that is due.
      const mark = expected.find((due) => agreeing(due).length >= 2) ?? exact;
      if (mark === undefined) continue;
      hear(mark);
      if (exact !== undefined && exact !== mark) hear(exact);
      expected = [mark, mark + 1];
    }
  };
}

/** The strongest tone in a band, by Goertzel's method, or -1 if it is silent. */
function toneIn(window: Int16Array, lowestHz: number, sampleRate: number): number {
  let [found, best] = [-1, ((LEAST_AMPLITUDE * window.length) / 2) ** 2];
  for (let tone = 0; tone < 16; tone++) {
    const factor = 2 * Math.cos((2 * Math.PI * (lowestHz + STEP_HZ * tone)) / sampleRate);
    let last = 0;
    let earlier = 0;
    for (let i = 0; i < window.length; i++) {
      const next = window[i] + factor * last - earlier;
      earlier = last;
      last = next;
    }
    const power = last * last + earlier * earlier - factor * last * earlier;
    if (power > best) [found, best] = [tone, power];
  }
  return found;
}
