import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { OpusDecoder, OpusEncoder } from '../../src/audio/opus.ts';
import { concat, samplesOf } from '../../src/audio/pcm.ts';
import { resample } from '../../src/audio/resampler.ts';

const RECORDINGS = [
  { path: '/usr/share/pocketsphinx/test/data/goforward.raw', rate: 16000 },
  { path: '/usr/share/codec2/raw/hts1a.raw', rate: 8000 },
  { path: '/usr/share/codec2/raw/hts2a.raw', rate: 8000 },
];

/** One of three people saying a sentence of about 2 s. Trimmed to the words, so that a clipped start or end shows. */
export function realSpeech(sampleRate: number, which = 0) {
  const { path, rate } = RECORDINGS[which];
  const samples = samplesOf(readFileSync(path));
  const peak = samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
  const loud = (sample) => Math.abs(sample) > peak / 4;
  const words = samples.subarray(samples.findIndex(loud), samples.findLastIndex(loud));
  return resample(
    words.map((sample) => (sample * 16000) / peak),
    rate,
    sampleRate,
  );
}

export function tone(hz: number, ms: number, sampleRate: number, amplitude = 8000) {
  const length = Math.round((ms * sampleRate) / 1000);
  return Int16Array.from({ length }, (_, i) => Math.round(amplitude * Math.sin((2 * Math.PI * hz * i) / sampleRate)));
}

export function toOpus(samples: Int16Array, sampleRate: number, packetMs = 60) {
  const encoder = new OpusEncoder(sampleRate);
  const size = (packetMs * sampleRate) / 1000;
  const padded = concat([samples, new Int16Array(size + sampleRate / 100)]);
  const count = Math.floor((padded.length - 1) / size);
  return Array.from({ length: count }, (_, i) => encoder.encode(padded.subarray(i * size, (i + 1) * size)));
}

export function fromOpus(packets: Buffer[], sampleRate: number) {
  const decoder = new OpusDecoder(sampleRate);
  return concat(packets.map((packet) => decoder.decode(packet) ?? assert.fail('A packet is not Opus.')));
}

const STEP_MS = 10;
const BANDS_HZ = [450, 600, 800, 1050, 1400, 1850, 2400, 3000];
const RANGE_DB = 40;
/** A step that differs by more than this, on average over the bands, is counted as missing. */
const MISMATCH_DB = 6;
const JUMP_COST = 30;

/** The level in each band at each step, in dB below the loudest passage. */
function spectrogram(samples: Int16Array, sampleRate: number, gainDb = 0) {
  const step = (STEP_MS * sampleRate) / 1000;
  const steps = Array.from({ length: Math.floor(samples.length / step) }, () => new Float64Array(BANDS_HZ.length));
  BANDS_HZ.forEach((hz, band) => {
    const angle = (2 * Math.PI * hz) / sampleRate;
    const alpha = Math.sin(angle) / 8;
    const feedback = 2 * Math.cos(angle);
    let [y1, y2, energy] = [0, 0, 0];
    for (let i = 0; i < steps.length * step; i++) {
      const y = (alpha * (samples[i] - (i < 2 ? 0 : samples[i - 2])) + feedback * y1 - (1 - alpha) * y2) / (1 + alpha);
      y2 = y1;
      y1 = y;
      energy += (y * y - energy) / step;
      steps[Math.floor(i / step)][band] += energy / step;
    }
  });
  const loudest = steps
    .map((bands) => Math.max(...bands))
    .sort((a, b) => b - a)
    .slice(0, 10);
  const reference = Math.max(1, loudest.reduce((sum, energy) => sum + energy, 0) / 10);
  return steps.map((bands) => bands.map((energy) => Math.max(-RANGE_DB, gainDb + 10 * Math.log10(energy / reference))));
}

/**
 * Finds `sent` within `heard`, whatever the gain, delay and codec, by aligning their spectra.
 * `missingMs` is speech that never came; `gapMs` is time put in between the first word and the last.
 */
export function compareSpeech(sent: Int16Array, heard: Int16Array, sampleRate: number) {
  const wanted = spectrogram(sent, sampleRate);
  let best = align(wanted, spectrogram(heard, sampleRate));
  // Levels are relative to the loudest thing heard, which may be something else.
  for (let gainDb = 3; gainDb <= 12 && best.missing > 0; gainDb += 3) {
    const other = align(wanted, spectrogram(heard, sampleRate, gainDb));
    if (other.cost < best.cost) best = other;
  }
  return {
    missingMs: best.missing * STEP_MS,
    gapMs: best.gaps * STEP_MS,
    startMs: best.first * STEP_MS,
    endMs: (best.last + 1) * STEP_MS,
  };
}

function align(wanted: Float64Array[], got: Float64Array[]) {
  // paths[j] is the cheapest way to account for the steps so far, using the first j steps of what was heard.
  let paths = Array.from({ length: got.length + 1 }, () => ({ cost: 0, missing: 0, gaps: 0, first: -1, last: -1 }));
  for (const bands of wanted) {
    const missed = Math.max(...bands) > 15 - RANGE_DB ? 1 : 0;
    const next = paths.map((path) => ({ ...path, cost: path.cost + MISMATCH_DB, missing: path.missing + missed }));
    let cheapest = 0;
    for (let j = 0; j < got.length; j++) {
      if (paths[j].cost < paths[cheapest].cost) cheapest = j;
      const jumps = paths[cheapest].cost + JUMP_COST < paths[j].cost;
      const from = paths[jumps ? cheapest : j];
      const distance = bands.reduce((sum, db, band) => sum + Math.abs(db - got[j][band]), 0) / bands.length;
      const cost = from.cost + (jumps ? JUMP_COST : 0) + Math.min(distance, MISMATCH_DB);
      if (cost >= next[j + 1].cost) continue;
      const matched = distance < MISMATCH_DB;
      next[j + 1] = {
        cost,
        missing: from.missing + (matched ? 0 : missed),
        gaps: from.gaps + (jumps ? j - cheapest : 0),
        first: from.first < 0 && matched ? j : from.first,
        last: matched ? j : from.last,
      };
    }
    paths = next;
  }
  return paths.reduce((a, b) => (b.cost < a.cost ? b : a));
}

/** Fails unless all of `sent` is in `heard`, in order. 30 ms is the judge's own margin: less than any syllable. */
export function assertWhole(sent: Int16Array, heard: Int16Array, sampleRate: number, { maxMissingMs = 30 } = {}) {
  const result = compareSpeech(sent, heard, sampleRate);
  assert.ok(result.missingMs <= maxMissingMs, `${result.missingMs} ms of the speech is missing.`);
  return result;
}
