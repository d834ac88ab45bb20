import { OpusDecoder } from '../../src/audio/opus.ts';
import type { ZelloSimulator } from '../../src/simulator/zello/simulator.ts';
import { markReader } from './marks.ts';

const RATE = 8000;

/** Listens to the gateway's streams as a Zello user would, with a fresh decoder for each. */
export function listenOnZello(zello: ZelloSimulator, hear: (mark: number) => void): void {
  let play: (opus: Buffer) => void;
  zello.events.on('streamStart', () => {
    const decoder = new OpusDecoder(RATE);
    const read = markReader(RATE, hear);
    play = (opus) => read(decoder.decode(opus) ?? new Int16Array());
  });
  zello.events.on('streamPacket', (_stream, opus) => play(opus));
}
