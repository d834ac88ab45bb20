// snd-aloop stands in for the card and its cables: what plays into Loopback,0,N is captured at Loopback,1,N.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { bytesOf, concat } from '../../../src/audio/pcm.ts';
import { resample } from '../../../src/audio/resampler.ts';
import { CARD_RATE, Pcm } from '../../../src/hardware/alsa/pcm.ts';

export const RATE = 16000;
/** The gateway's ends of the cables, for its `radio` section. */
export const CARD = { capture: 'plughw:CARD=Loopback,DEV=1,SUBDEV=0', playback: 'plughw:CARD=Loopback,DEV=0,SUBDEV=1' };

const DRIVER = '/sys/bus/platform/drivers/snd_aloop';
const POLL_MS = 4;

/** Resolves only once every program has closed the card. */
export const unplugCard = () => writeFile(`${DRIVER}/unbind`, 'snd_aloop.0');

export async function plugCard() {
  if (!existsSync(`${DRIVER}/snd_aloop.0`)) await writeFile(`${DRIVER}/bind`, 'snd_aloop.0');
}

/** Plays into the gateway's input, as a receiver does. Resolves when it has played, or the card has gone. */
export async function playToGateway(left: Int16Array, { right = new Int16Array(0), rate = RATE } = {}) {
  const sides = [left, right].map((side) => resample(side, rate, CARD_RATE));
  const stereo = new Int16Array(2 * Math.max(sides[0].length, sides[1].length));
  for (let i = 0; i < stereo.length; i++) stereo[i] = sides[i & 1][i >> 1];
  const format = ['-t', 'raw', '-f', 'S16_LE', '-c', '2', '-r', String(CARD_RATE)];
  const file = `/tmp/receiver-${performance.now()}.raw`;
  await writeFile(file, bytesOf(stereo));
  await once(spawn('aplay', ['-q', '-D', 'hw:Loopback,0,0', ...format, file], { stdio: 'ignore' }), 'exit');
}

/** Listens to the gateway's output as a transmitter does: audio is on the air only if PTT was up all through it. */
export function listenToGateway(isKeyed: () => boolean) {
  const pcm = new Pcm('hw:Loopback,1,1', 'capture');
  const stereo = new Int16Array(2 * pcm.bufferFrames);
  const chunks = [];
  let wasKeyed = isKeyed();
  const stop = () => {
    clearInterval(timer);
    pcm.close();
  };
  const timer = setInterval(() => {
    try {
      const frames = pcm.read(stereo);
      const keyed = isKeyed();
      if (frames === 'xrun') chunks.push({ lost: true });
      else chunks.push({ samples: stereo.slice(0, 2 * frames), keyed: keyed + wasKeyed });
      wasKeyed = keyed;
    } catch {
      stop();
    }
  }, POLL_MS);
  pcm.start();

  const select = (keyed: number, side: number) => {
    if (chunks.some((chunk) => chunk.lost)) throw new Error('The rig fell behind the sound card.');
    const both = concat(chunks.filter((chunk) => chunk.keyed === keyed).map((chunk) => chunk.samples));
    const one = new Int16Array(both.length / 2);
    for (let i = 0; i < one.length; i++) one[i] = both[2 * i + side];
    return one;
  };
  return {
    stop,
    onAir: (side = 0) => resample(select(2, side), CARD_RATE, RATE),
    /** The largest sample that was played while PTT was down. */
    peakOffAir: () => select(0, 0).reduce((most, sample) => Math.max(most, Math.abs(sample)), 0),
    /** Whether sound is on the air just now. */
    isTalking: () => chunks.at(-1)?.keyed === 2 && chunks.at(-1).samples.some((sample) => Math.abs(sample) > 500),
  };
}
