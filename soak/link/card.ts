import type { Clock } from '../../src/base/clock.ts';
import type { Log } from '../../src/base/log.ts';
import type { Config } from '../../src/config/schema.ts';
import { createGateway, type Gateway } from '../../src/gateway/gateway.ts';
import { SimulatedGpio } from '../../src/simulator/gpio.ts';
import { SimulatedRadio } from '../../src/simulator/radio.ts';

/** A carrier that rose less than this before PTT could not yet have been noticed. */
const NOTICE_MS = 100;

export interface AirWatcher {
  keyed(): void;
  unkeyed(samples: Int16Array): void;
  fail(problem: string): void;
}

/** A whole gateway on a simulated sound card and GPIO chip, and the things that can be done to them. */
export class CardGateway {
  private readonly gpio = new SimulatedGpio();
  private readonly radio: SimulatedRadio;
  private speech: { since: number; audible: boolean } | undefined;

  constructor(
    private readonly clock: Clock,
    card: { sampleRate: 8000 | 16000; clockErrorPpm: number },
    watcher: AirWatcher,
  ) {
    this.radio = new SimulatedRadio(clock, card);
    this.radio.air.on('unkey', ({ samples }) => watcher.unkeyed(samples));
    this.radio.air.on('key', () => {
      watcher.keyed();
      if (!this.speech?.audible) return;
      this.speech.audible = false;
      if (clock.now() - this.speech.since > NOTICE_MS) watcher.fail('The gateway keyed over someone on the radio.');
    });
  }

  create(config: Config, log: Log, clock: Clock): Promise<Gateway> {
    return createGateway({ config, log, clock, port: this.radio, openGpio: async () => this.gpio });
  }

  /** Resolves with whether a simplex radio could have heard it all. */
  async say(talker: string, samples: Int16Array): Promise<boolean> {
    const { radio } = this;
    const speech = { since: this.clock.now(), audible: !radio.keyed && !radio.problem };
    this.speech = speech;
    radio.events.emit('talker', talker);
    await radio.talk(samples);
    this.speech = undefined;
    return speech.audible;
  }

  setPin(pin: number, active: boolean): void {
    this.gpio.set(pin, active);
  }

  setJammed(jammed: boolean): void {
    this.radio.jammed = jammed;
  }

  setUnplugged(unplugged: boolean): void {
    if (this.speech) this.speech.audible = false;
    if (unplugged) this.radio.unplug();
    else this.radio.plugIn();
  }
}
