import { Resampler } from '../../audio/resampler.ts';
import type { Clock } from '../../base/clock.ts';
import { type Capture, openCapture } from '../../hardware/alsa/capture.ts';
import { CARD_RATE } from '../../hardware/alsa/pcm.ts';

export interface InputListener {
  audio(samples: Int16Array): void;
  overrun(): void;
  failed(error: unknown): void;
}

/** One channel of a card's input, at the link's rate. */
export function openInput(
  { capture, captureChannel }: { capture: string; captureChannel: 'left' | 'right' },
  sampleRate: number,
  clock: Clock,
  listener: InputListener,
): Capture {
  const resampler = new Resampler(CARD_RATE, sampleRate);
  let mono = new Int16Array(0);
  return openCapture(capture, clock, {
    ...listener,
    audio(samples, channels) {
      const frames = samples.length / channels;
      const side = captureChannel === 'right' ? channels - 1 : 0;
      if (frames > mono.length) mono = new Int16Array(frames);
      for (let i = 0; i < frames; i++) mono[i] = samples[i * channels + side] ?? 0;
      listener.audio(resampler.process(mono.subarray(0, frames)));
    },
  });
}
