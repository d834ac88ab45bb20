import { expect, onTestFinished } from 'vitest';
import { concat } from '../../src/audio/pcm.ts';
import { Emitter } from '../../src/base/emitter.ts';
import { resolveConfig } from '../../src/config/load.ts';
import { RadioLink } from '../../src/link/link.ts';
import { SimulatedRadio } from '../../src/simulator/radio.ts';
import { captureLog } from './log.ts';
import { ManualClock } from './manual-clock.ts';
import { MemoryZello } from './memory-zello.ts';
import { fromOpus, toOpus } from './speech.ts';
import { tempDir } from './temp.ts';

/** A valid config for a GPIO-wired radio and a Zello on loopback, with `settings` laid over it. */
export function testConfig(settings = {}) {
  return resolveConfig({
    ...settings,
    stateDir: settings.stateDir ?? tempDir(),
    zello: { url: 'ws://127.0.0.1:9', username: 'gateway', password: 'pw', channels: ['Dispatch'], ...settings.zello },
    radio: {
      capture: 'null',
      playback: 'null',
      ptt: { type: 'gpio', pin: 17 },
      cos: { type: 'gpio', pin: 27 },
      ...settings.radio,
    },
    web: { enabled: false, ...settings.web },
  });
}

/**
 * The real link between a simulated radio and an in-memory Zello, on a manual clock. Hand `context` to a feature's
 * `start`. `radioOptions` go to the SimulatedRadio, except `openGpio`.
 */
export async function startScenario(settings = {}, { openGpio = undefined, ...radioOptions } = {}) {
  const config = testConfig(settings);
  const clock = new ManualClock();
  const { log, lines, matching } = captureLog();
  const radio = new SimulatedRadio(clock, radioOptions);
  const zello = new MemoryZello(clock, config.zello.channels);
  const listenerErrors = [];
  const onError = (error) => listenerErrors.push(error);
  const link = new RadioLink({ config, log, clock, port: radio, zello }, onError);
  const bus = new Emitter(onError);
  const noGpio = () => Promise.reject(new Error('This scenario has no GPIO.'));

  const transmissions = [];
  const results = [];
  radio.air.on('unkey', (transmission) => transmissions.push(transmission));
  link.events.on('overResult', (over, result) => results.push({ ...over, ...result }));
  await radio.start();
  onTestFinished(() => expect(listenerErrors).toEqual([]));

  const rate = radio.sampleRate;
  return {
    ...{ config, clock, radio, zello, link, bus, rate, lines, matching, transmissions, results },
    context: { config, log, clock, link, zello, bus, openGpio: openGpio ?? noGpio },
    /** Someone talks on the radio, and time runs until they have finished. */
    async radioSays(samples: Int16Array) {
      radio.talk(samples);
      await clock.advance(Math.ceil((samples.length * 50) / rate) * 20);
    },
    /** Someone starts to talk on Zello. Time does not run. */
    zelloSays: (from: string, samples: Int16Array, options = {}) => zello.talk(from, toOpus(samples, rate), options),
    heardOnZello: () =>
      fromOpus(
        zello.streams.flatMap((stream) => stream.packets),
        rate,
      ),
    heardOnAir: () => concat(transmissions.map((transmission) => transmission.samples)),
  };
}
