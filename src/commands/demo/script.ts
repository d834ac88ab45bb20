import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { OpusDecoder, OpusEncoder } from '../../audio/opus.ts';
import { concat, samplesIn } from '../../audio/pcm.ts';
import { encodeWav } from '../../audio/wav.ts';
import type { Direction, OverResult } from '../../link/over.ts';
import { DOOR_PIN, type Stage } from './stage.ts';

const PAUSE_MS = 1000;

export interface Lines {
  radio: Int16Array;
  zello: Int16Array;
}

/** Plays the people around the gateway, and saves what each side hears. */
export class Script {
  private heardOnZello: Int16Array[] = [];
  private heardOnAir: Int16Array[] = [];

  constructor(
    private readonly stage: Stage,
    private readonly lines: Lines,
    private readonly outputFolder: string,
  ) {
    const { radio, zello, gateway } = stage;
    const decoder = new OpusDecoder(radio.sampleRate);
    zello.events.on('streamPacket', (_, opus) => this.heardOnZello.push(decoder.decode(opus) ?? new Int16Array(0)));
    zello.events.on('text', ({ text }) => gateway.log.info(`Zello users get the text "${text}".`));
    radio.air.on('key', () => gateway.log.info('The radio is keyed.'));
    radio.air.on('unkey', ({ samples }) => {
      this.heardOnAir.push(samples);
      gateway.log.info('The radio is unkeyed.');
    });
  }

  /** A call from the radio, and its answer from Zello. */
  async exchange(): Promise<OverResult[]> {
    const { radio, zello, gateway } = this.stage;
    this.heardOnZello = [];
    this.heardOnAir = [];
    gateway.log.info('Engine 1 talks on the radio.');
    gateway.link.nameTalker('Engine 1');
    const [call] = await Promise.all([this.nextResult('rx'), radio.talk(this.lines.radio)]);
    await this.save('heard-on-zello.wav', this.heardOnZello);
    await sleep(PAUSE_MS);

    gateway.log.info('The dispatcher talks on Zello.');
    const packets = encode(this.lines.zello, radio.sampleRate);
    const [answer] = await Promise.all([this.nextResult('tx'), zello.user('dispatcher').talk(packets)]);
    await sleep(PAUSE_MS);
    await this.save('heard-on-air.wav', this.heardOnAir);
    return [call, answer];
  }

  async openDoor(): Promise<OverResult> {
    const { gpio, gateway } = this.stage;
    this.heardOnZello = [];
    gateway.log.info('Someone opens the shelter door.');
    gpio.set(DOOR_PIN, true);
    const result = await this.nextResult('rx');
    await this.save('alarm-on-zello.wav', this.heardOnZello);
    return result;
  }

  closeDoor(): void {
    this.stage.gpio.set(DOOR_PIN, false);
  }

  private nextResult(direction: Direction): Promise<OverResult> {
    return new Promise((resolve) => {
      const stop = this.stage.gateway.link.events.on('overResult', (over, result) => {
        if (over.direction !== direction) return;
        stop();
        resolve(result);
      });
    });
  }

  private async save(name: string, heard: Int16Array[]): Promise<void> {
    if (heard.length === 0) return;
    const path = join(this.outputFolder, name);
    await writeFile(path, encodeWav(concat(heard), this.stage.radio.sampleRate));
    this.stage.gateway.log.info(`Saved ${path}`);
  }
}

function encode(samples: Int16Array, sampleRate: number): Buffer[] {
  const encoder = new OpusEncoder(sampleRate);
  const size = samplesIn(60, sampleRate);
  const padded = concat([samples, new Int16Array(2 * size)]);
  const count = Math.floor(padded.length / size);
  return Array.from({ length: count }, (_, index) => encoder.encode(padded.subarray(index * size, (index + 1) * size)));
}
