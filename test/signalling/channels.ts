import { HighPass } from '../../src/audio/high-pass.ts';
import { fromOpus, toOpus } from '../support/speech.ts';
import { clip, deEmphasis, fromPcm, hum, preEmphasis, RATE, scale, toPcm, under } from './synth.ts';

/** The 300 Hz filter that a radio puts on speech. */
export function highPassed(audio: Float32Array) {
  const samples = toPcm(audio);
  new HighPass(300, RATE).process(samples);
  return fromPcm(samples);
}

/** What may befall a signal in the voice band on its way to the gateway. */
export const CHANNELS = {
  'a clean channel': (audio) => audio,
  'a faint signal': (audio) => scale(audio, 0.03),
  'inverted polarity': (audio) => scale(audio, -1),
  'a DC offset': (audio) => audio.map((value) => value + 0.3),
  'clipping by 6 dB': (audio) => clip(audio, 6.7),
  'clipping by 20 dB': (audio) => clip(audio, 33),
  '50 Hz hum': (audio) => hum(audio, 50, 0.15),
  '60 Hz hum': (audio) => hum(audio, 60, 0.15),
  'CTCSS of 67 Hz': (audio) => under(audio, 67, 0.2),
  'CTCSS of 254.1 Hz': (audio) => under(audio, 254.1, 0.06),
  'de-emphasis': deEmphasis,
  'pre-emphasis': preEmphasis,
  'a high-pass filter': highPassed,
  Opus: (audio) => fromPcm(fromOpus(toOpus(toPcm(audio), RATE), RATE)),
};
