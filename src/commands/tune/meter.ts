import { SILENCE_DB } from '../../audio/levels.ts';
import type { Frame } from './recording.ts';

const BAR_FLOOR_DB = -60;
const BAR_WIDTH = { min: 8, max: 40 };

export interface Reading {
  /** What was heard since the last reading. */
  recent: readonly Frame[];
  /** A longer stretch, so that a peak or a clip stays up for long enough to be seen. */
  held: readonly Frame[];
  squelch: string;
  status: string;
}

const loudest = (frames: readonly Frame[]) => frames.reduce((most, one) => Math.max(most, one.inputPeakDb), SILENCE_DB);

/** One line of plain ASCII, of at most `columns`. */
export function meterLine({ recent, held, squelch, status }: Reading, columns: number): string {
  const peak = String(Math.round(loudest(held))).padStart(3);
  const figures = ` peak ${peak} dBFS ${held.some(({ clipped }) => clipped) ? 'CLIP' : '    '} ${squelch}  ${status}`;
  const width = Math.min(BAR_WIDTH.max, Math.max(BAR_WIDTH.min, columns - 52));
  const lengthOf = (db: number) => Math.round(width * Math.max(0, 1 - db / BAR_FLOOR_DB));
  const bar = '#'.repeat(lengthOf(loudest(recent)));
  const marked = lengthOf(loudest(held)) > bar.length ? `${bar.padEnd(lengthOf(loudest(held)) - 1, '.')}|` : bar;
  return `[${marked.padEnd(width, '.')}]${figures}`.slice(0, columns).trimEnd();
}
